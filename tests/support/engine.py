"""An xlwings engine on LibreOffice, so that real xlwings objects drive a real spreadsheet.

Values cross it as COM carries them: errors as integers, currency as four-place decimals, and written text
parsed as if typed. With `App.mac` they cross as AppleScript carries them, error cells dropped.
"""

import datetime
import re
from decimal import Decimal
from types import SimpleNamespace

from xlwings import base_classes as base

COM_ERRORS = {
    "#DIV/0!": -2146826281,
    "#N/A": -2146826246,
    "#NAME?": -2146826259,
    "#REF!": -2146826265,
    "#VALUE!": -2146826273,
}
_POINT = 2540 / 72  # in hundredths of a millimetre


def _mapped(name, convert=lambda value: value):
    """A write-only xlwings property that sets the UNO property `name`."""
    return property(fset=lambda self, value: setattr(self.uno, name, convert(value)))


def _rgb(color):
    return int(color[1:], 16) if isinstance(color, str) else color[0] << 16 | color[1] << 8 | color[2]


def _switch(value, on_windows, on_mac):
    return SimpleNamespace(**{on_windows: value, on_mac: SimpleNamespace(get=lambda: value)})


class Engine:
    name, type = "excel", "desktop"

    def __init__(self):
        self.apps = []

    @staticmethod
    def prepare_xl_data_element(value, options):
        return "" if value is None else value


class App(base.App):
    pid = 1
    has_decimal_comma = False  # whether number formats are parsed the other way round
    typed_cells = False  # whether to look for dates, currency and booleans
    screen_updating = enable_events = display_alerts = True
    calculation = "automatic"
    answer = "no"  # to any question in a message box
    engine = books = api = None

    def __init__(self, engine, document, mac=False):
        self.engine, self.mac, self.alerts, self.writes = engine, mac, [], 0
        self.books = Books([Book(self, document)])
        self.books.app = self
        self.api = SimpleNamespace(
            WorksheetFunction=SimpleNamespace(CountA=lambda cells: len(cells.filled().RangeAddresses))
        )

    def alert(self, prompt, title, buttons, mode, callback):
        self.alerts.append(prompt)
        return self.answer if buttons == "yes_no" else "ok"

    def activate(self, steal_focus):
        self.is_in_front = True

    def calculate(self):
        self.books.active.uno.calculateAll()


class Books(list):
    active = property(lambda self: self[0])

    def __call__(self, name):
        return {book.name: book for book in self}[name]

    def open(self, fullname, *options):
        self.append(SimpleNamespace(name=fullname))
        return self[-1]


class Book(base.Book):
    app = None
    name = property(lambda self: self.uno.Title)
    sheets = property(lambda self: Sheets(self))
    names = property(lambda self: Names(self))
    api = property(lambda self: _switch(self.uno.isProtected(), "ProtectStructure", "protect_structure"))

    def __init__(self, app, document):
        self.app, self.uno = app, document

    def activate(self):
        assert self is self.app.books.active


class Sheets(base.Sheets):
    def __init__(self, book):
        self.book, self.uno = book, book.uno.Sheets

    def __call__(self, key):
        return Sheet(self.book, self.uno.getByName(key) if isinstance(key, str) else self.uno.getByIndex(key - 1))

    def __len__(self):
        return self.uno.Count

    def __iter__(self):
        return map(self, self.uno.ElementNames)

    def add(self, before=None, after=None, name=None):
        self.uno.insertNewByName(name, after.uno.RangeAddress.Sheet + 1)
        return self(name)


class Names(base.Names):
    def __init__(self, book):
        self.uno = book.uno.NamedRanges
        self.origin = book.uno.Sheets.getByIndex(0).getCellByPosition(0, 0).CellAddress

    def contains(self, name):
        return self.uno.hasByName(name)

    def __call__(self, name):
        return Name(self.uno.getByName(name))

    def add(self, name, refers_to):
        self.uno.addNewByName(name, _native(refers_to), self.origin, 0)


def _native(reference):
    return "$" + reference[1:].replace("!", ".")


class Name(base.Name):
    refers_to = _mapped("Content", _native)

    def __init__(self, uno):
        self.uno = uno


class Sheet(base.Sheet):
    book, show_gridlines = None, True
    name = property(lambda self: self.uno.Name)
    charts = property(lambda self: Charts(self))
    tables = property(lambda self: Tables(self))
    api = property(lambda self: _switch(self.uno.isProtected(), "ProtectContents", "protect_contents"))
    visible = _mapped("IsVisible")

    def __init__(self, book, uno):
        self.book, self.uno = book, uno

    def range(self, address, other=None):
        return Range(self, self.uno.getCellRangeByName(address))

    @property
    def used_range(self):
        cursor = self.uno.createCursor()
        cursor.gotoStartOfUsedArea(False)
        cursor.gotoEndOfUsedArea(True)
        return Range(self, cursor)

    def activate(self):
        self.book.uno.CurrentController.setActiveSheet(self.uno)

    def clear_contents(self):
        self.uno.clearContents(1 | 2 | 4 | 16)

    def clear_formats(self):
        self.used_range.uno.merge(False)
        self.uno.clearContents(32 | 64)


class Range(base.Range):
    sheet = None
    row = property(lambda self: self.uno.RangeAddress.StartRow + 1)
    column = property(lambda self: self.uno.RangeAddress.StartColumn + 1)
    shape = property(lambda self: (self.uno.Rows.Count, self.uno.Columns.Count))
    left, top = (property(lambda self, axis=axis: getattr(self.uno.Position, axis) / _POINT) for axis in "XY")
    width, height = (
        property(lambda self, side=side: getattr(self.uno.Size, side) / _POINT) for side in ("Width", "Height")
    )
    api = property(lambda self: self)
    font = property(lambda self: Font(self.uno))
    data_validation = property(lambda self: DataValidation(self.uno))
    color, wrap_text = _mapped("CellBackColor", _rgb), _mapped("IsTextWrapped")
    horizontal_alignment = _mapped("HoriJustify", {"left": 1, "right": 3}.get)
    vertical_alignment = _mapped("VertJustify", {"center": 2}.get)
    IndentLevel = _mapped("ParaIndent", lambda level: 350 * level)
    row_height = property(fset=lambda self, points: setattr(self.uno.Rows, "Height", round(points * _POINT)))
    Value2 = property(lambda self: self._values(lambda cell: cell.Value))
    string_value = property(
        lambda self: SimpleNamespace(get=lambda: self._shaped(self._each(lambda cell: cell.String)))
    )

    def __init__(self, sheet, uno):
        self.sheet, self.uno = sheet, uno

    def __len__(self):
        return self.shape[0] * self.shape[1]

    def _set_width(self, width):
        self.uno.Columns.Width, self.uno.Columns.IsVisible = round(width * 200) or 200, bool(width)

    column_width = property(fset=_set_width)

    def filled(self):
        return self.uno.queryContentCells(1 | 2 | 4 | 16)

    def _each(self, read, numbers=True):
        """Asking LibreOffice cell by cell is slow, so `read` sees only errors and, if asked, numbers."""
        rows = [list(row) for row in self.uno.DataArray]
        empty = "" if self.sheet.book.app.mac else None
        for row, line in enumerate(rows):
            for column, value in enumerate(line):
                if value == "":
                    line[column] = empty
                elif value is None or (isinstance(value, float) and numbers):
                    line[column] = read(self.uno.getCellByPosition(column, row))
        return rows

    def _shaped(self, rows):
        if self.shape == (1, 1):
            return rows[0][0] if rows[0] else ""
        return rows if self.sheet.book.app.mac else tuple(map(tuple, rows))

    def _values(self, number):
        rows = self._each(
            lambda cell: COM_ERRORS[cell.String] if cell.getError() else number(cell), self.sheet.book.app.typed_cells
        )
        if self.sheet.book.app.mac:
            rows = [[value for value in row if value not in COM_ERRORS.values()] for row in rows]
        return self._shaped(rows)

    def _number(self, cell):
        kind = self.sheet.book.uno.NumberFormats.getByKey(cell.NumberFormat).Type
        if kind & 2:
            return datetime.datetime(1899, 12, 30) + datetime.timedelta(cell.Value)
        if kind & 8 and not self.sheet.book.app.mac:
            return round(Decimal(cell.Value), 4)
        return bool(cell.Value) if kind & 1024 else cell.Value

    @property
    def raw_value(self):
        return self._values(self._number)

    @raw_value.setter
    def raw_value(self, rows):
        self.sheet.book.app.writes += 1
        if self.sheet.uno.isProtected():
            raise RuntimeError("The cell you are trying to change is on a protected sheet.")
        # LibreOffice drops the comments of the cells that are written to, and Excel keeps them.
        comments = [(comment.Position, comment.String) for comment in self.sheet.uno.Annotations]
        # Text with no apostrophe is parsed below. Written here too, it would give its cell the format of text.
        self.uno.DataArray = tuple(
            tuple(v[1:] * v.startswith("'") if isinstance(v, str) else v for v in row) for row in rows
        )
        for at, text in comments:
            if not self.sheet.uno.getCellByPosition(at.Column, at.Row).Annotation.String:
                self.sheet.uno.Annotations.insertNew(at, text)
        for row, line in enumerate(rows):
            for column, value in enumerate(line):
                if value and isinstance(value, str) and not value.startswith("'"):
                    self.uno.getCellByPosition(column, row).FormulaLocal = value

    @property
    def number_format(self):
        """None where the cells differ, as in Excel."""
        if self.uno.getPropertyState("NumberFormat").value == "AMBIGUOUS_VALUE":
            return None
        return self.sheet.book.uno.NumberFormats.getByKey(self.uno.NumberFormat).FormatString

    @number_format.setter
    def number_format(self, code):
        if self.sheet.book.app.has_decimal_comma:
            code = "".join(
                part if '"' in part else part.translate({46: ",", 44: "."}) for part in re.split('("[^"]*")', code)
            )
        formats, locale = self.sheet.book.uno.NumberFormats, self.uno.CharLocale
        key = formats.queryKey(code, locale, False)
        self.uno.NumberFormat = formats.addNew(code, locale) if key < 0 else key

    @property
    def HasFormula(self):
        return None if self.uno.queryContentCells(16).RangeAddresses else False

    @property
    def Text(self):
        return self.uno.String

    def _formulas(self):
        """As Excel writes them, near enough to trace references by."""
        rows = [
            [re.sub(r"\$?('[^']+'|\w+)\.(?=\$?[A-Z])", r"\1!", text).strip("{}") for text in row]
            for row in self.uno.FormulaArray
        ]
        return self._shaped(rows)

    def _set_formula(self, formula):
        parser = self.sheet.book.uno.createInstance("com.sun.star.sheet.FormulaParser")
        parser.CompileEnglish, parser.FormulaConvention = True, 3
        parser.OpCodeMap = self.sheet.book.uno.createInstance(
            "com.sun.star.sheet.FormulaOpCodeMapper"
        ).getAvailableMappings(5, 0x7FFFFFFF)
        self.uno.setTokens(parser.parseFormula(formula[1:], self.uno.CellAddress))
        if "SHEETS(" in formula:  # that parser lacks this function, and LibreOffice's own has it
            self.uno.Formula = self.uno.Formula

    formula = property(_formulas, _set_formula)

    @property
    def merge_area(self):
        cursor = self.sheet.uno.createCursorByRange(self.uno)
        cursor.collapseToMergedArea()
        return Range(self.sheet, cursor)

    @property
    def merge_cells(self):
        return None if self.uno.getIsMerged() or len(self.merge_area) > len(self) else False

    def merge(self, across):
        self.uno.merge(True)

    def select(self):
        self.sheet.book.uno.CurrentController.select(self.uno)


class DataValidation(base.DataValidation):
    api = property(lambda self: self)
    show_error = property(lambda self: SimpleNamespace(set=lambda shows: self._change(ShowErrorMessage=shows)))
    ShowError = property(fset=lambda self, shows: self._change(ShowErrorMessage=shows))

    def __init__(self, uno):
        self.uno = uno

    @property
    def type(self):
        rule = self.uno.Validation
        if rule.Type.value == "ANY":
            return "unknown" if rule.InputMessage else "none"
        return "list" if rule.Type.value == "LIST" else "custom"

    def set_list(self, source, in_cell_dropdown):
        """Excel's new validation refuses all other text until it is told not to."""
        formula = ";".join(f'"{choice}"' for choice in source)
        self._change(Type="LIST", Formula1=formula, ShowList=int(in_cell_dropdown), ShowErrorMessage=True)

    def _change(self, **properties):
        import uno

        rule = self.uno.Validation
        for name, value in properties.items():
            setattr(rule, name, uno.Enum("com.sun.star.sheet.ValidationType", value) if name == "Type" else value)
        self.uno.Validation = rule


class Tables(base.Tables):
    """LibreOffice keeps an Excel Table as a database range."""

    def __init__(self, sheet):
        self.sheet, self.uno = sheet, sheet.book.uno.DatabaseRanges

    def __iter__(self):
        ranges = map(self.uno.getByName, self.uno.ElementNames)
        return (Table(self.sheet, one) for one in ranges if one.DataArea.Sheet == self.sheet.uno.RangeAddress.Sheet)

    def add(self, source, name, **options):
        self.uno.addNewByName(name, source.impl.uno.RangeAddress)
        return Table(self.sheet, self.uno.getByName(name))


class Table(base.Table):
    name = property(lambda self: self.uno.Name)
    range = property(lambda self: Range(self.sheet, self.uno.ReferredCells))
    show_totals = property(lambda self: self.uno.TotalsRow)

    def __init__(self, sheet, uno):
        self.sheet, self.uno = sheet, uno

    def resize(self, cells):
        self.uno.DataArea = cells.impl.uno.RangeAddress


class Font(base.Font):
    bold, size, color = (_mapped("CharWeight", lambda bold: 150.0), _mapped("CharHeight"), _mapped("CharColor", _rgb))

    def __init__(self, uno):
        self.uno = uno


class Charts(base.Charts):
    def __init__(self, sheet):
        self.sheet, self.page = sheet, sheet.uno.DrawPage

    def __iter__(self):
        return iter([Chart(self.sheet, self.page.getByIndex(index)) for index in range(self.page.Count)])

    def __contains__(self, name):
        return any(chart.name == name for chart in self)

    def __call__(self, name):
        return next(chart for chart in self if chart.name == name)

    def __len__(self):
        return self.page.Count

    def add(self, left, top, width, height, chart_type, source, plot_by, name, anchor, style):
        assert (chart_type, plot_by) in (("column_clustered", "columns"), ("line", "columns"))
        frame = _rectangle(left, top, width, height)
        self.sheet.uno.Charts.addNewByName(f"{self.sheet.name} {name}", frame, (source.uno.RangeAddress,), True, True)
        shape = self.page.getByIndex(self.page.Count - 1)
        shape.Name = name
        if chart_type == "line":
            shape.Model.Diagram = shape.Model.createInstance("com.sun.star.chart.LineDiagram")
        return Chart(self.sheet, shape)


def _rectangle(*points):
    import uno

    return uno.createUnoStruct("com.sun.star.awt.Rectangle", *(round(size * _POINT) for size in points))


class Chart(base.Chart):
    name = property(lambda self: self.shape.Name)
    legend = property(lambda self: Part(self.shape.Model))
    value_axis = property(lambda self: Part(None))

    def __init__(self, sheet, shape):
        self.sheet, self.shape = sheet, shape

    def _set_title(self, text):
        self.shape.Model.HasMainTitle = True
        self.shape.Model.Title.String = text

    title = property(fset=_set_title)

    @property
    def series(self):
        return [Part(one) for one in self.shape.Model.FirstDiagram.CoordinateSystems[0].ChartTypes[0].DataSeries]

    def delete(self):
        self.sheet.uno.Charts.removeByName(self.shape.PersistName)


class Part:
    """A legend, an axis or a series."""

    visible = _mapped("HasLegend")

    def __init__(self, uno):
        self.uno = uno

    def set(self, **values):
        for color in (values.get("fill_color"), values.get("line_color")):
            if isinstance(color, tuple):
                self.uno.Color = _rgb(color)
