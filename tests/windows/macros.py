"""The VBA of a built file, run by pyOpenVBA's interpreter, into xlwings' real DLL and real processes.

Only what that interpreter lacks is stood in for: the two declared DLL calls, WScript, and files.
"""

import ctypes
import itertools
import os
import re
import subprocess
import time
from pathlib import Path

import pythoncom
import win32con
import win32event
import win32gui
from pyopenvba import ExcelFile
from pyopenvba import interpreter as vba
from pyopenvba.interpreter._runtime import UNRESOLVED
from win32com.client import VARIANT

from ..support.bridge import OMITTED, for_platform
from .stand_in import NA, Many, Thing, to_com

_STOOD_IN = {
    "XLPy": "XLPyLoadDLL\r\nSet XLPy = Host.Activate(XLPyCommand)",
    "FileExists": "FileExists = Host.IsFile(FileSpec)",
    "GetConfigFromFile": 'sValue = Host.Setting(sFile, sName)\r\nGetConfigFromFile = sValue <> ""',
    "WScript": "Set WScript = Host",
    "ReadFile": "ReadFile = Host.Text(FileName)",
}
_ADDED = "Function LoadLibrary(path)\r\nLoadLibrary = Host.Load(path)\r\nEnd Function\r\n"
_ADDED += "Function Environ(name)\r\nEnviron = Host.Variable(name)\r\nEnd Function\r\n"


class _Wrapped(vba.VBAObject):
    def __init__(self, thing):
        self.thing = thing

    def vba_get(self, name, args=(), named=None):
        given = [from_vba(one) for one in args]
        try:
            member = getattr(self.thing, next(one for one in dir(self.thing) if one.casefold() == name.casefold()))
            return to_vba(member(*given) if callable(member) else member.Item(*given) if given else member)
        except (KeyError, RuntimeError, pythoncom.com_error) as error:
            raise vba.VBARuntimeError(1000, str(error)) from None

    def vba_set(self, name, value, *options, **more):
        setattr(self.thing, name, from_vba(value))

    def vba_iterate(self):
        return map(_Wrapped, self.thing.items)


def to_vba(value):
    if isinstance(value, Thing):
        return _Wrapped(value)
    if isinstance(value, list | tuple):
        bounds = [(1, len(value)), (1, len(value[0]))]
        return vba.VBAArray(bounds, items=[to_vba(cell) for column in zip(*value, strict=True) for cell in column])
    if type(value) is int:
        return vba.VBAErrorValue(2042) if value == NA else vba.VBAInt(value, "Long")
    return vba.EMPTY if value is None else value


class _Flat(list):
    """What VBA's Array(...) makes."""


def from_vba(value):
    if isinstance(value, _Wrapped):
        return value.thing
    if isinstance(value, vba.VBAArray):
        items, height = [from_vba(item) for item in value.items], value.bounds[0][1] - value.bounds[0][0] + 1
        return _Flat(items) if value.dimensions == 1 else [items[row::height] for row in range(height)]
    if isinstance(value, vba.VBAErrorValue):
        return -2146828288 + value.number
    if value is vba.MISSING:
        return OMITTED
    return None if value in (vba.EMPTY, vba.NULL) else int(value) if isinstance(value, vba.VBAInt) else value


def _marshalled(value):
    if isinstance(value, list):
        items = [_marshalled(item) for item in value] if isinstance(value, _Flat) else to_com(value)
        return VARIANT(pythoncom.VT_ARRAY | pythoncom.VT_VARIANT, items)
    return VARIANT(pythoncom.VT_ERROR, value) if value == OMITTED else to_com(value)


class _Server(Thing):
    def CallUDF(self, *arguments):
        return self.com.Invoke(
            self.com.GetIDsOfNames("CallUDF"), 0, pythoncom.DISPATCH_METHOD, True, *map(_marshalled, arguments)
        )


class Host(Thing):
    """Windows, as the macros use it."""

    _hosts = itertools.count()

    def __init__(self):
        self.starts, self.boxes, self.dll = [], [], None
        self._own = " " * next(self._hosts)  # the DLL keeps one server for each command line

    def IsFile(self, path):
        return os.path.isfile(path)

    def Variable(self, name):
        return os.environ.get(name, "")

    def Text(self, path):
        return Path(path).read_text(errors="replace")

    def Setting(self, path, key):
        found = os.path.isfile(path) and re.search(f'"{key}","(.*)"', Path(path).read_text("mbcs"))
        return found[1] if found else ""

    def Load(self, path):
        if os.path.isfile(path):
            self.dll = ctypes.WinDLL(path)
        return int(os.path.isfile(path))

    def Activate(self, command, mode=1):
        self.starts.append(command)
        variant = (ctypes.c_void_p * 3)()
        if self.dll.XLPyDLLActivateAuto(variant, (command + self._own).encode("mbcs"), mode):
            raise RuntimeError(ctypes.wstring_at(variant[1]))
        return _Server(com=pythoncom.ObjectFromAddress(variant[1], pythoncom.IID_IDispatch)) if mode > 0 else None

    def Popup(self, text, *options):
        self.boxes.append(text)

    def Run(self, command, style, wait):
        """Answers COM while the command runs, and reads and closes any message box."""
        process, deadline = subprocess.Popen(command, creationflags=subprocess.CREATE_NO_WINDOW), time.monotonic() + 120
        while process.poll() is None and time.monotonic() < deadline:
            win32event.MsgWaitForMultipleObjects([], False, 50, win32event.QS_ALLINPUT)
            pythoncom.PumpWaitingMessages()
            box = ctypes.windll.user32.FindWindowW("#32770", "Charlie XL")
            if box and win32gui.IsWindowVisible(box):
                text = ctypes.create_unicode_buffer(8000)
                label = ctypes.windll.user32.GetDlgItem(box, 0xFFFF) or ctypes.windll.user32.GetDlgItem(box, 100)
                ctypes.windll.user32.SendMessageW(label, win32con.WM_GETTEXT, len(text), text)
                self.boxes.append(text.value)
                win32gui.SendMessage(box, win32con.WM_COMMAND, win32con.IDOK, 0)
                time.sleep(0.2)
        process.kill()
        return process.wait()


class Macros(vba.HostBridge):
    def __init__(self, path, app, this_workbook=None, release=None):
        """With `release`, our module is the one that it shipped."""
        self.app, self.host, self.interpreter = app, Host(), vba.Interpreter(self)
        self.this_workbook = this_workbook or Thing(Name=path.name, IsAddin=True, Worksheets=Many(items=[]))
        with ExcelFile(path) as file:
            ours, theirs = (for_platform(file.get_module(name), mac=False) for name in ("CharlieXL", "xlwings"))
        if release:
            ours = for_platform((Path(__file__).with_name("released") / f"{release}.bas").read_text(), mac=False)
        for name, body in _STOOD_IN.items():
            theirs, count = re.subn(
                rf"^(Function {name}\([^\r]*\r\n).*?^End Function",
                rf"\1{body}\r\nEnd Function",
                theirs,
                flags=re.M | re.S,
            )
            assert count == 1, name
        # VBA compares the text "False" with a Boolean, which this interpreter cannot.
        theirs = theirs.replace(", False) = True", ', False) = "True"')
        self.interpreter.add_module(
            re.sub(r"^(.*Declare| *Kill) .*\n", "", theirs, flags=re.M) + _ADDED, name="xlwings"
        )
        self.interpreter.add_module(re.sub(r"^Attribute .*\n", "", ours, flags=re.M), name="CharlieXL")

    def global_object(self, name):
        things = {"application": self.app, "host": self.host, "thisworkbook": self.this_workbook}
        if name.casefold() == "activeworkbook":
            return to_vba(self.app.ActiveWorkbook) if self.app.ActiveWorkbook else vba.NOTHING
        return to_vba(things[name.casefold()]) if name.casefold() in things else UNRESOLVED

    def has_global_member(self, name):
        return name.casefold() == "workbooks"

    def call_global(self, name, args, named):
        return _Wrapped(self.app).vba_get(name, args)

    def constant(self, name):
        return vba.VBAInt(2015, "Long") if name.casefold() == "xlerrvalue" else UNRESOLVED

    def formula(self, name, cell, *arguments):
        self.app.Caller = cell
        return from_vba(self.interpreter.run(name, [to_vba(argument) for argument in arguments]))

    def press(self, callback):
        self.host.boxes.clear()
        self.interpreter.run(callback, [vba.NOTHING])
        return self.host.boxes

    def stop_server(self):
        if self.host.starts:
            self.host.Activate(self.host.starts[-1], -1)
