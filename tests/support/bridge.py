"""Our shipped VBA, running in LibreOffice, calling the real Python through xlwings' own UDF server code.

Only the ends that need Windows are stood in for: pywin32, and the VBA module that loads xlwings' DLL.
"""

import importlib
import re
import sys
import traceback
from contextlib import contextmanager
from types import SimpleNamespace
from unittest import mock

import xlwings as xw
from pyopenvba import ExcelFile

from . import engine
from .books import substitute
from .office import import_uno

OMITTED = -2147352572  # how COM delivers an argument that was left out
_PYWIN32 = [
    "pythoncom",
    "pywintypes",
    "win32api",
    "win32event",
    "win32com",
    "win32com.client",
    "win32com.server",
    "win32com.server.dispatcher",
    "win32com.server.policy",
    "win32com.server.util",
]

_XLWINGS = """
Public Const PROJECT_NAME As String = "charlie_xl"
Public Function CallPython(parts)
    Dim sent(0) As New com.sun.star.beans.NamedValue
    sent(0).Value = parts
    CallPython = GetDefaultContext().getValueByName("/charlie/python").execute(sent)
End Function
Public Function RunPython(command As String)
    CallPython Array("run", command)
End Function
Public Function GetConfigFilePath() As String
End Function
Public Function GetConfigFromFile(path As String, key As String, value As String) As Boolean
    value = "{python}"
    GetConfigFromFile = True
End Function
Public Sub Say(message, style, title)
    CallPython Array("say", message)
End Sub
Public Function Ping()
    Ping = "pong"
End Function
Public Sub Click(callback)
    On Error GoTo failed
    Select Case callback
{cases}
    End Select
    Exit Sub
failed:
    CallPython Array("error", Err.Description & " at line " & Erl)
End Sub
"""
_XLPY = """
Public Function CallUDF(moduleName, functionName, arguments, book, caller)
    Dim sent(), answer, table(), i As Long, j As Long
    ReDim sent(UBound(arguments))
    If functionName = "stages" Then
        CallUDF = "" ' LibreOffice cannot answer them as Excel does, so it always reads afresh
        Exit Function
    End If
    For i = 0 To UBound(arguments)
        If i = UBound(arguments) - 2 Then
            ' LibreOffice does not tell a function which cell calls it.
            sent(i) = Array("range", "Live", "A1")
        ElseIf IsError(arguments(i)) Then
            sent(i) = Array("omitted")
        ElseIf IsObject(arguments(i)) Then
            sent(i) = Array("range", arguments(i).Worksheet.Name, arguments(i).Address)
        Else
            sent(i) = Array("value", arguments(i))
        End If
    Next i
    answer = CallPython(Array("udf", moduleName, functionName, sent))
    If Not IsArray(answer) Then
        CallUDF = answer
        Exit Function
    End If
    ReDim table(0 To UBound(answer), 0 To UBound(answer(0)))
    For i = 0 To UBound(answer)
        For j = 0 To UBound(answer(0))
            table(i, j) = answer(i)(j)
        Next j
    Next i
    CallUDF = table
End Function
"""


def for_platform(source, mac):
    """The VBA with its #If blocks resolved, as 64-bit Excel would."""
    known = {
        "Mac": int(mac),  # 1, not VBA's True, which is -1
        "VBA7": 1,
        "Win64": int(not mac),
        "MAC_OFFICE_VERSION": 16 * mac,
        "App": "Microsoft Excel",
    }

    def holds(condition):
        """VBA's Not, And and Or work on bits, so Not 1 is -2, which is true."""
        for word, sign in {r"\bNot\b": "~", r"\bAnd\b": "&", r"\bOr\b": "|", " = ": " == "}.items():
            condition = re.sub(word, sign, condition)
        return bool(eval(condition, {}, known))

    kept, stack = [], []
    for line in source.splitlines():
        directive = re.match(r"\s*#(If|ElseIf|Else|End If|Const)\b ?(?:(.*?) Then)?", line)
        if directive is None:
            kept += [line] if all(active for active, _ in stack) else []
        elif directive[1] == "If":
            stack.append((holds(directive[2]),) * 2)
        elif directive[1] in ("ElseIf", "Else"):
            active = not stack[-1][1] and (directive[1] == "Else" or holds(directive[2]))
            stack[-1] = active, active or stack[-1][1]
        elif directive[1] == "End If":
            stack.pop()
    assert not stack
    return "\r\n".join(kept) + "\r\n"


def runnable_copy(built, path, mac=False):
    with ExcelFile(built) as file:
        ours = for_platform(file.get_module("CharlieXL"), mac)
        callbacks = re.findall(r"Public Sub (\w+)\(control As IRibbonControl\)", ours)
        cases = "\n".join(f'        Case "{name}"\n            {name} Nothing' for name in callbacks)
        file.set_module("CharlieXL", ours.replace("MsgBox ", "Say ").replace("Application.Path", '"Office"'))
        file.set_module(
            "xlwings", _XLWINGS.replace("{cases}", cases).replace("{python}", sys.executable).replace("\n", "\r\n")
        )
        file.vba_project().add_module("XLPy", _XLPY.replace("\n", "\r\n"))
        file.save(path)
    # LibreOffice takes half a minute to hand a whole column to VBA.
    return substitute(path, "xl/worksheets/sheet12.xml", rb"\$A:\$([A-Z])", rb"$A$1:$\1$60")


@contextmanager
def as_on_windows():
    """xlwings' real UDF decorators, converters and server, with our engine in place of COM."""
    stubs = {name: mock.MagicMock() for name in _PYWIN32}
    stubs["win32com"].server.util.unwrap.side_effect = TypeError
    windows = SimpleNamespace(
        Range=lambda xl: mock.Mock() if xl is None else xl,
        is_range_instance=lambda value: isinstance(value, engine.Range),
    )
    ours = engine.Engine()
    with mock.patch.dict(sys.modules, stubs):
        udfs, server = importlib.import_module("xlwings.udfs"), importlib.import_module("xlwings.com_server")
        decorators = {"func": udfs.xlfunc, "arg": udfs.xlarg, "ret": udfs.xlret, "_xlwindows": windows}
        with (
            mock.patch.multiple(xw, create=True, **decorators),
            mock.patch.object(xw.engines, "active", xw.Engine(impl=ours)),
        ):
            xw.engines.add(xw.engines.active)
            sys.modules.pop("charlie_xl.excel.functions", None)
            functions = importlib.import_module("charlie_xl.excel.functions")

            def call(name, *arguments, caller=None):
                names = [argument["name"] for argument in getattr(functions, name).__xlfunc__["args"]]
                sent = [*arguments, *[OMITTED] * (len(names) - 1 - len(arguments))]
                sent.insert(names.index("cell"), -2146826265 if caller is None else caller)
                return server.XLPython().CallUDF(functions.__name__, name, sent, None, caller)

            yield SimpleNamespace(engine=ours, udfs=udfs, functions=functions, call=call)


@contextmanager
def connected(office, windows, path, mac=False):
    """The workbook open in LibreOffice, as xlwings' active book, with its VBA able to reach Python."""
    uno, unohelper = import_uno()
    crashes = []

    class Python(unohelper.Base, uno.getClass("com.sun.star.task.XJob")):
        def execute(self, sent):
            try:
                return respond(*sent[0].Value)
            except Exception:
                crashes.append(traceback.format_exc())
                raise

    def respond(kind, *details):
        assert kind != "error", details
        if kind == "say":
            return app.alerts.append(details[0])
        if kind == "run":
            return exec(details[0], {})
        module, name, described = details
        assert module == windows.functions.__name__
        *arguments, caller, columns, _ = (argument(*one) for one in described)
        answer = windows.call(name, *arguments, columns, caller=caller)
        return tuple(map(tuple, answer)) if isinstance(answer, list) else answer

    def argument(kind, *details):
        if kind == "range":
            return app.books.active.sheets(details[0]).range(details[1])
        return OMITTED if kind == "omitted" else details[0]

    with office.opened(path) as document:
        app = engine.App(windows.engine, document, mac)
        windows.engine.apps[:] = [app]
        office.context.insertByName("/charlie/python", Python())

        def macro(name, *arguments, module="xlwings"):
            address = f"vnd.sun.star.script:VBAProject.{module}.{name}?language=Basic&location=document"
            return document.getScriptProvider().getScript(address).invoke(arguments, (), ())[0]

        try:
            yield SimpleNamespace(
                document=document,
                app=app,
                macro=macro,
                cell=lambda sheet, at: document.Sheets.getByName(sheet).getCellRangeByName(at),
            )
        finally:
            office.context.removeByName("/charlie/python")
            windows.engine.apps.clear()
    assert not crashes, crashes[0]
