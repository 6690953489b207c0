"""The built files against every checker that we have, and each checker against a planted fault."""

import re
import shutil
import subprocess

import pytest
from lxml import etree
from oletools.olevba import VBA_Parser
from pyopenvba import ExcelFile
from pyopenvba.exceptions import PyOpenVBAError
from pyopenvba.interpreter import Interpreter
from pyopenvba.interpreter._parse import parse_module

from charlie_xl import InputError, optimize_file
from charlie_xl.excel import buttons
from charlie_xl.excel.setup import assemble, vba
from charlie_xl.new import new_file

from ..support.books import parts_of, rewrite, substitute
from ..support.bridge import for_platform
from ..support.tools import audit_errors, program, sdk_errors, validator_errors

RIBBON = "customUI/customUI14.xml"
SIGNATURES = {
    "onAction": "control As IRibbonControl",
    "getVisible": "control As IRibbonControl, ByRef visible",
    "onLoad": "ribbon As IRibbonUI",
}


@pytest.fixture
def xlsm(built, tmp_path):
    return shutil.copy(built("xlsm"), tmp_path / "copy.xlsm")


@pytest.mark.parametrize("name", ["example.xlsx", "example.xlsm", "example.xlam", "blank.xlsx", "blank.xlsm"])
def test_the_files_pass_both_validators(tmp_path, name):
    new_file(tmp_path / name, blank=name.startswith("blank"))
    assert validator_errors(tmp_path / name) == []


def test_each_validator_sees_a_planted_fault(xlsm):
    assert sdk_errors(substitute(xlsm, RIBBON, rb'size="large"', b'size="huge"'))
    assert audit_errors(rewrite(xlsm, lambda parts: parts.update({"xl/vbaProject.bin": b"corrupt"})))


def analysis_errors(modules, folder):
    for name, source in modules.items():
        (folder / f"{name}.bas").write_text(source, newline="")
    command = [program("pyvbaanalysis"), folder, "--only", vba.OUR_MODULE, "--fail-level", "warning"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return done.stdout if done.returncode else ""


@pytest.mark.parametrize("mac", [False, True])
def test_our_vba_passes_both_checkers_and_each_sees_a_planted_fault(tmp_path, mac):
    modules = {name: for_platform(source, mac) for name, source in vba.modules("C:\\Zoë\\python.exe").items()}
    ours = modules[vba.OUR_MODULE]
    assert analysis_errors(modules, tmp_path) == ""
    assert "RunPyton" in analysis_errors(modules | {vba.OUR_MODULE: ours.replace("RunPython ", "RunPyton ")}, tmp_path)
    for name in (vba.OUR_MODULE, "xlwings"):
        assert parse_module(modules[name])
    with pytest.raises(PyOpenVBAError):
        parse_module(ours.replace("    End If\r\n", "", 1))


def read_back(path):
    return {name.partition(".")[0]: code for *_, name, code in VBA_Parser(str(path)).extract_macros()}


@pytest.mark.parametrize("suffix", ["xlsm", "xlam"])
def test_olevba_reads_the_modules_back(built, suffix):
    modules = read_back(built(suffix))
    assert "Public Function KELLY_ALLOC(" in modules[vba.OUR_MODULE]
    assert f'XLWINGS_VERSION As String = "{vba.xlwings_version()}"' in modules["xlwings"]
    assert "Copyright (C) 2014-present, Zoomer Analytics" in modules["xlwings"]
    assert all(code.isascii() for code in modules.values())


def ribbon_faults(ribbon, source):
    elements = list(etree.fromstring(ribbon).iter("{*}*"))
    ids = [element.get("id") for element in elements if element.get("id")]
    callbacks = [
        (kind, name)
        for element in elements
        for kind, name in element.attrib.items()
        if re.match("on[A-Z]|get[A-Z]", kind)
    ]
    faults = [name for kind, name in callbacks if f"Public Sub {name}({SIGNATURES[kind]})" not in source]
    return faults + sorted({one for one in ids if ids.count(one) > 1})


def test_every_callback_exists_with_its_signature_and_every_button_has_an_icon_and_a_tip(built):
    ribbon, source = parts_of(built("xlam"))[RIBBON], read_back(built("xlam"))[vba.OUR_MODULE]
    assert ribbon_faults(ribbon, source) == []
    assert ribbon_faults(ribbon, source.replace("Check(control As IRibbonControl)", "Check()")) == ["CharlieAddInCheck"]
    assert ribbon_faults(ribbon.replace(b"CharlieNewButton", b"CharlieTab"), source) == ["CharlieTab"]
    shown = {
        b.get("label"): bool(b.get("imageMso") and b.get("supertip"))
        for b in etree.fromstring(ribbon).iter("{*}button")
    }
    assert shown == dict.fromkeys(["Optimize", "Analyze", "Check inputs", "New portfolio"], True)
    actions = re.findall(r'(?:Press "|; b\.)(\w+)', source)
    assert [callable(getattr(buttons, action)) for action in actions] == [True] * 5


def test_the_add_in_shares_no_callback_with_a_workbook_whose_names_stay_as_released(built):
    names = {
        suffix: set(re.findall(rb'(?:on|get)[A-Z]\w+="(\w+)"', parts_of(built(suffix))[RIBBON]))
        for suffix in ("xlsm", "xlam")
    }
    released = {b"Charlie" + name for name in b"Load TabVisible Optimize Analyze Check New".split()}
    assert (names["xlsm"], names["xlam"] & released) == (released, set())
    assert ribbon_faults(parts_of(built("xlsm"))[RIBBON], read_back(built("xlsm"))[vba.OUR_MODULE]) == []
    assert not any(name.decode() in read_back(built("xlam"))[vba.OUR_MODULE] for name in released)


def test_a_mac_compiles_nothing_that_only_windows_has():
    assert "Windows" in for_platform("#If Not Mac Then\nWindows\n#End If", mac=True)
    modules = vba.modules("")
    assert not re.search("ArgumentDescriptions|OnTime", for_platform(modules[vba.OUR_MODULE], mac=True))
    assert "Dictionary" not in "".join([*modules, *(for_platform(source, mac=True) for source in modules.values())])


@pytest.mark.parametrize(("is_add_in", "timers"), [(True, 1), (False, 0)])
def test_the_add_in_tries_its_descriptions_again_until_a_workbook_shows(is_add_in, timers):
    stand_ins = (
        "Public timers As Long\r\nSub Later(at, macroName)\r\ntimers = timers + 1\r\nEnd Sub\r\n"
        "Function Tried()\r\nCharlieDescribe\r\nTried = timers\r\nEnd Function\r\n"
    )
    ours = for_platform(vba.modules("")[vba.OUR_MODULE], mac=False)
    for real, fake in {
        r"Application\.MacroOptions.*": "Err.Raise 1004",
        r"Application\.OnTime": "Later",
        r"ThisWorkbook\.Saved = .*": "",
        r"ThisWorkbook\.(Saved|IsAddin)": str(is_add_in),
        r"ThisWorkbook\.Name": '"Book"',
    }.items():
        ours = re.sub(real, fake, ours)
    interpreter = Interpreter()
    interpreter.add_module(ours)
    interpreter.add_module(stand_ins, name="StandIns")
    assert interpreter.run("Tried") == timers


def test_no_command_line_puts_the_current_folder_on_the_path():
    theirs = vba.modules("")["xlwings"]
    assert "prepare_sys_path" not in "".join(line for line in theirs.splitlines() if not line.strip().startswith("'"))
    assert (theirs.count(' -B -c "'), theirs.count(' -P -B -c "')) == (2, 2)
    assert 'ParameterString = "false"' in theirs
    assert 'PYTHON_MAC & " -P"' in theirs


def test_no_workbook_can_choose_the_interpreter_or_reach_the_command_line():
    theirs = vba.modules("")["xlwings"]
    assert not re.search(
        r"ActiveWorkbook\.|ThisWorkbook\.(Full)?Name|Function GetConfig\(|^ *uses_embedded_code = True", theirs, re.M
    )


def test_a_headless_run_keeps_the_macros_the_ribbon_and_the_spilling_formulas(xlsm):
    before = parts_of(xlsm)
    optimize_file(xlsm)
    after = parts_of(xlsm)
    for part in ("xl/vbaProject.bin", RIBBON, "_rels/.rels", "xl/metadata.xml", "xl/worksheets/sheet12.xml"):
        assert after[part] == before[part]
    assert re.search(rb'cm="1" t="str"><f t="array" ref="B4:C10">KELLY_ALLOC\(', after["xl/worksheets/sheet12.xml"])
    names = [re.findall(rb'codeName="(\w+)"', parts["xl/worksheets/sheet7.xml"]) for parts in (before, after)]
    assert names[0] == names[1] != []
    assert validator_errors(xlsm) == []


def test_refresh_keeps_the_data_the_users_modules_and_their_tab(xlsm):
    with ExcelFile(xlsm) as file:
        file.set_module("xlwings", file.get_module("xlwings").replace(vba.xlwings_version(), "0.1.0"))
        file.vba_project().add_module("Mine", "Sub Hello()\r\nEnd Sub\r\n")
        file.save()
    substitute(xlsm, RIBBON, rb'label="Optimize"(.*)</tabs>', rb'label="Old"\1<tab id="Mine" label="Mine"/></tabs>')
    before = parts_of(xlsm)
    assemble.refresh(xlsm, "C:\\new\\python.exe")
    after, modules = parts_of(xlsm), read_back(xlsm)
    assert {part for part in before if before[part] != after[part]} == {"xl/vbaProject.bin", RIBBON}
    assert "Sub Hello()" in modules["Mine"]
    assert "0.1.0" not in modules["xlwings"]
    assert '"C:\\new\\python.exe"' in modules[vba.OUR_MODULE]
    assert re.findall(rb'label="(Optimize|Old|Mine)"', after[RIBBON]) == [b"Optimize", b"Mine"]


def test_refresh_leaves_other_files_alone(template):
    with pytest.raises(InputError, match="holds no Charlie XL macros"):
        assemble.refresh(template, "")
