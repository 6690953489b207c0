"""A small stand-in for Excel's object model, served over real COM, with Excel's windows for xlwings to find."""

import ctypes
import datetime
import uuid
from collections import Counter

import openpyxl
import pythoncom
import pywintypes
import win32con
import win32gui
import winerror
from openpyxl.utils import get_column_letter, range_boundaries
from win32com.server import policy, util
from win32com.server.exception import COMException

RANGE_IID = "{00020846-0000-0000-C000-000000000046}"
NA = -2146826246
calls = Counter()  # those that came through COM
is_german = False  # whether formats are spelt in German for pywin32, which does not ask in English as VBA does


class Thing:
    def __init__(self, **members):
        vars(self).update(members)


class Decoration(Thing):
    """Fonts, fills and the like, which take any setting."""


class Many(Thing):
    Count = property(lambda self: len(self.items))

    def Item(self, key):
        if not isinstance(key, str):
            return self.items[int(key) - 1]
        return {item.Name.casefold(): item for item in self.items}[key.casefold()]

    def Add(self, name, refers_to):
        self.items.append(Thing(Name=name, RefersTo=refers_to))
        return self.items[-1]


class Sheets(Many):
    def Add(self):
        return Application.add_sheet(self.Parent, f"Sheet{self.Count + 1}")


class Worksheet(Thing):
    Visible = True
    Cells = property(lambda self: Range(Worksheet=self, box=(1, 1, 2**20, 2**14)))

    @property
    def UsedRange(self):
        places = [*self.values, *self.formulas] or [(1, 1)]
        return Range(Worksheet=self, box=(1, 1, max(row for row, _ in places), max(column for _, column in places)))

    def Range(self, address):
        left, top, right, bottom = range_boundaries(address.replace("$", ""))
        return Range(Worksheet=self, box=(top or 1, left, bottom or 2**20, right))

    def Activate(self):
        self.Parent.ActiveSheet = self

    def put(self, address, value, formula=None):
        place = self.Range(address).box[:2]
        self.values[place] = value
        self.formulas.update({place: formula} if formula else {})


class Range(Thing):
    Row, Column = (property(lambda self, at=at: self.box[at]) for at in (0, 1))
    Rows, Columns = (property(lambda self, at=at: Thing(Count=self.box[at + 2] - self.box[at] + 1)) for at in (0, 1))
    Count = property(lambda self: self.Rows.Count * self.Columns.Count)
    Font = Interior = property(lambda self: Decoration())
    FormulaArray = ""
    MergeCells, Text = False, "1,234,567.50"
    HasFormula = property(lambda self: None if any(map(self._holds, self.Worksheet.formulas)) else False)

    @property
    def Address(self):
        top, left, bottom, right = self.box
        return f"${get_column_letter(left)}${top}:${get_column_letter(right)}${bottom}"

    def _holds(self, place):
        return self.box[0] <= place[0] <= self.box[2] and self.box[1] <= place[1] <= self.box[3]

    def _each(self, read):
        top, left, bottom, right = self.box
        rows = [[read((row, column)) for column in range(left, right + 1)] for row in range(top, bottom + 1)]
        return rows[0][0] if self.Count == 1 else rows

    @property
    def Value(self):
        self.Worksheet.looked_at += [self.box]
        return self._each(self.Worksheet.values.get)

    @Value.setter
    def Value(self, rows):
        for row, line in enumerate([[rows]] if isinstance(rows, str) else rows, self.Row):
            for column, value in enumerate(line, self.Column):
                if value != "":
                    self.Worksheet.values[row, column] = value.removeprefix("'") if isinstance(value, str) else value

    Value2 = Value

    @property
    def Formula(self):
        sheet = self.Worksheet
        if any(self._holds(at) and len(str(value)) >= 8222 for at, value in sheet.values.items()):
            raise KeyError("formula for so long a text")
        return self._each(lambda at: sheet.formulas.get(at, "" if at in sheet.spilt else str(sheet.values.get(at, ""))))

    @Formula.setter
    def Formula(self, text):
        self.Worksheet.formulas[self.box[:2]] = text

    @property
    def NumberFormat(self):
        top, left, bottom, _ = self.box
        found = {self.Worksheet.formats.get((row, left), "General") for row in range(top, bottom + 1)}
        return found.pop() if len(found) == 1 else None

    @NumberFormat.setter
    def NumberFormat(self, code):
        self.Worksheet.formats[self.box[:2]] = code

    def ClearContents(self):
        self.Worksheet.values.clear()

    def Select(self):
        self.Worksheet.Parent.Application.selected = f"{self.Worksheet.Name}!{self.Address}"

    def Merge(self, across=False):
        self.MergeCells = True

    def ClearFormats(self):
        self.Worksheet.formats.clear()


class Application(Thing):
    Path, Name, Version, Hwnd = r"C:\Office", "Microsoft Excel", "16.0", 0
    Calculation, ScreenUpdating, EnableEvents, Visible = -4105, True, True, True
    Caller = ActiveWorkbook = selected = None

    def __init__(self):
        self.Application, self.Workbooks = self, Many(items=[], Application=self, Open=self.open)

    def Volatile(self, is_volatile=True):
        self.is_volatile = is_volatile

    def open(self, path, *options):
        book = Thing(Name=str(path).rpartition("\\")[2], FullName=str(path), Application=self, IsAddin=False)
        book.Activate, book.Names = lambda: None, Many(items=[])
        book.Worksheets = book.Sheets = Sheets(items=[], Parent=book)
        loaded = [openpyxl.load_workbook(path, data_only=values) for values in (True, False)]
        for shown, typed in zip(*loaded, strict=True):
            sheet = self.add_sheet(book, shown.title)
            for cell in (cell for row in shown.iter_rows() for cell in row if cell.value is not None):
                sheet.values[cell.row, cell.column] = float(cell.value) if type(cell.value) is int else cell.value
                sheet.formats[cell.row, cell.column] = cell.number_format
            formulas = (cell for row in typed.iter_rows() for cell in row if cell.data_type == "f")
            sheet.formulas = {(cell.row, cell.column): getattr(cell.value, "text", cell.value) for cell in formulas}
        self.Workbooks.items.append(book)
        self.ActiveWorkbook, self.ActiveSheet = book, book.Sheets.Item(1)
        book.ActiveSheet = self.ActiveSheet
        return book

    @staticmethod
    def add_sheet(book, name):
        book.Sheets.items.append(
            Worksheet(Name=name, Parent=book, values={}, formulas={}, formats={}, spilt=set(), looked_at=[])
        )
        return book.Sheets.items[-1]


def to_com(value):
    if isinstance(value, Thing):
        if "_com" not in vars(value):
            value._com = util.wrap(value, usePolicy=_Policy)
        return value._com
    if isinstance(value, list):
        return [to_com(item) for item in value]
    if isinstance(value, datetime.datetime):
        return pywintypes.Time(value)
    return value  # pywin32 cannot send an error value, but hands one to Python as just this number


_library, _infos = [], {}


def _type_info(name):
    """xlwings knows a Range by the interface that its type names."""
    if name not in _infos:
        _library.append(_library[0] if _library else pythoncom.CreateTypeLib2(3, "stand-in.tlb"))
        made = _library[0].CreateTypeInfo(name, pythoncom.TKIND_DISPATCH)
        made.SetGuid(pywintypes.IID(RANGE_IID if name == "Range" else f"{{{uuid.uuid4()}}}"))
        made.LayOut()
        _infos[name] = made.QueryInterface(pythoncom.IID_ITypeInfo)
    return _infos[name]


class _Policy(policy.BasicWrapPolicy):
    _names = ["Item"]  # noqa: RUF012

    def _wrap_(self, thing):
        self._obj_, self._com_interfaces_ = thing, [pythoncom.IID_IDispatch]
        self._name_to_dispid_ = {}

    def _GetTypeInfoCount_(self):
        return 1

    def _GetTypeInfo_(self, index, locale):
        calls["type"] += 1
        return 0, _type_info(type(self._obj_).__name__)

    def _getdispid_(self, name, flags):
        if name == "Formula2":  # as in Excel 2019
            raise COMException(scode=winerror.DISP_E_UNKNOWNNAME)
        self._names += [name] * (name not in self._names)
        return self._names.index(name)

    def _invokeex_(self, dispid, locale, flags, arguments, named, provider):
        thing = self._obj_
        if dispid == pythoncom.DISPID_NEWENUM:
            return util.NewEnum(to_com(list(thing.items)))
        name = self._names[dispid]
        calls[name] += 1
        given = [one for one in arguments if one is not pythoncom.Missing and one != winerror.DISP_E_PARAMNOTFOUND]
        if flags & (pythoncom.DISPATCH_PROPERTYPUT | pythoncom.DISPATCH_PROPERTYPUTREF):
            return setattr(thing, name, given[-1])
        if not hasattr(type(thing), name) and name not in vars(thing):
            raise COMException(f"the stand-in has no {name}", winerror.DISP_E_EXCEPTION)
        try:
            member = getattr(thing, name)
        except KeyError as missing:
            raise COMException(f"there is no {missing}", winerror.DISP_E_EXCEPTION) from None
        if name == "NumberFormat" and member and is_german:
            return member.replace("General", "Standard").translate(str.maketrans(".,", ",."))
        if callable(member) and not given and not flags & pythoncom.DISPATCH_METHOD:
            raise COMException(scode=winerror.DISP_E_BADPARAMCOUNT)
        try:
            return to_com(member(*given) if callable(member) else member)
        except KeyError as missing:
            raise COMException(f"there is no {missing}", winerror.DISP_E_EXCEPTION) from None


class Windows:
    """Excel's three nested windows. The innermost, which only a workbook has, hands out the object model."""

    shown = {}  # noqa: RUF012

    def __init__(self, app, with_workbook=True):
        parent = 0
        for name in ("XLMAIN", "XLDESK", "EXCEL7")[: 2 + with_workbook]:
            if name not in self.shown:
                kind = win32gui.WNDCLASS()
                kind.lpszClassName, kind.lpfnWndProc = name, {0x3D: self._hand_out}  # WM_GETOBJECT
                self.shown[name] = win32gui.RegisterClass(kind)
            style = win32con.WS_VISIBLE | (win32con.WS_CHILD if parent else win32con.WS_OVERLAPPEDWINDOW)
            parent = win32gui.CreateWindow(name, name, style, 0, 0, 300, 200, parent, 0, 0, None)
            app.Hwnd = app.Hwnd or parent
        self.shown[parent], self.main = Thing(Application=app), app.Hwnd

    @classmethod
    def _hand_out(cls, window, message, first, second):
        if second & 0xFFFFFFFF != 0xFFFFFFF0:  # OBJID_NATIVEOM
            return 0
        pointer, dispatch = ctypes.c_void_p(), uuid.UUID(str(pythoncom.IID_IDispatch)).bytes_le
        thing = ctypes.py_object(to_com(cls.shown[window]))
        ctypes.PyDLL(pythoncom.__file__).PyCom_InterfaceFromPyObject(thing, dispatch, ctypes.byref(pointer), False)
        return ctypes.windll.oleacc.LresultFromObject(dispatch, ctypes.c_void_p(first), pointer)

    def close(self):
        win32gui.DestroyWindow(self.main)
