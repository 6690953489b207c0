"""The formulas' entry points through xlwings' own server code, on values as COM delivers them."""

import datetime
import io
import re
from decimal import Decimal
from types import SimpleNamespace

import pytest

from charlie_xl import Settings, formulas, optimize
from charlie_xl.excel.setup import vba
from charlie_xl.formulas import ERROR

from ..support.books import paper_sheets
from ..support.bridge import OMITTED, connected
from ..support.engine import COM_ERRORS
from ..support.examples import PAPER_OPTIMUM, company

HEADER = ("Ticker", "Price", "Bear", "Bear probability", "Bull", "Bull probability", "Max weight")
COIN = (HEADER, (700.0, Decimal("10.0000"), 5.0, 0.5, 20.0, 0.5, None))


def with_limit(value):
    return HEADER, (*COIN[1][:-1], value)


def test_ranges_of_currency_and_blanks(windows):
    assert windows.call("KELLY_ALLOC", COIN) == [
        ["Company", "Weight"],
        ["700", pytest.approx(0.5)],
        ["Cash", pytest.approx(0.5)],
    ]
    assert dict(windows.call("KELLY_STATS", COIN))["Worst case"] == pytest.approx(-0.25)


def test_an_omitted_argument_between_others(windows):
    assert windows.call("KELLY_WEIGHT", "0700", COIN, OMITTED, (("Setting", "Value"), ("Max weight", 0.2))) == 0.2


@pytest.mark.parametrize(
    ("asked", "answer"),
    [(700.0, 0.5), ("cash", 0.5), ("Z", ERROR), (None, ERROR), (COM_ERRORS["#N/A"], ERROR), ((("700", "700"),), ERROR)],
)
def test_the_company_asked_for(windows, asked, answer):
    assert windows.call("KELLY_WEIGHT", asked, COIN) == (answer if answer == ERROR else pytest.approx(answer))


@pytest.mark.parametrize(
    ("value", "found"),
    [
        *((code, f"the error {name}") for name, code in COM_ERRORS.items()),
        (-2146826243, "the error #SPILL!"),
        (-2146826238, "the error #CALC!"),
        (datetime.datetime(2026, 1, 30), "a date"),
    ],
)
def test_an_error_is_never_a_blank(windows, value, found):
    message, mark = windows.call("KELLY_ALLOC", with_limit(value))[0]
    assert (message.startswith(f"Companies argument!G2: Max weight is {found}"), mark) == (True, ERROR)


@pytest.mark.parametrize("arguments", [("one cell",), (5.0,), (COIN[1:],), ()])
def test_a_useless_argument_is_a_failure_of_two_rows_or_more(windows, arguments):
    rows = windows.call("KELLY_STATS", *arguments)
    assert len(rows) >= 2
    assert all(len(message) <= 255 and mark == ERROR for message, mark in rows)
    assert "fault in Charlie XL" not in rows[0][0]


def test_the_formulas_compute_only_what_they_show(windows):
    tables = [tuple(map(tuple, rows)) for rows in paper_sheets().values()]
    formulas._remembered.cache_clear()
    windows.call("KELLY_ALLOC", *tables)
    study = windows.functions._read([*tables, None, None, None], None, None).study
    assert "distribution" not in vars(study.portfolio)
    windows.call("KELLY_STATS", *tables)
    assert "distribution" in vars(study.portfolio)
    assert not {"entries", "sensitivities", "trades", "binding", "kelly_ladder"} & set(vars(study))


def test_whole_columns_as_the_live_sheet_passes_them(office, windows, built):
    with connected(office, windows, built("xlsx")) as book:
        ranges = [
            book.app.books.active.sheets(name).range("A1:Z1048576")
            for name in ("Companies", "Scenarios", "Settings", "States", "Sectors")
        ]
        assert dict(windows.call("KELLY_ALLOC", *ranges)[1:6]) == pytest.approx(PAPER_OPTIMUM, abs=1e-8)


def test_our_vba_makes_the_call_that_xlwings_would_generate(windows):
    module, ours = windows.functions, vba.modules("")[vba.OUR_MODULE]
    windows.udfs.generate_vba_wrapper(
        module.__name__, module, generated := io.StringIO(), SimpleNamespace(Name="book.xlsm")
    )
    wrappers = re.findall(r"Function (\w+)(\(.*\))\n(?:.*\n)*?.*= (XLPy.CallUDF\(.*)", generated.getvalue())
    assert [name for name, *_ in wrappers[:3]] == ["KELLY_ALLOC", "KELLY_STATS", "KELLY_WEIGHT"]
    assert {name for name, *_ in wrappers[3:]} == {"questions", *re.findall(r'CallUDF\(FORMULAS, "(\w+)"', ours)}
    # But for the workbook and the calling cell, which xlwings would use only to our harm.
    shared_call = re.search(r"= (XLPy.CallUDF\(FORMULAS, functionName.*), Empty, Empty\)", ours)[1]
    shared_call = shared_call.replace("FORMULAS", f'"{module.__name__}"') + ", ThisWorkbook, Application.Caller)"
    assert f'FORMULAS As String = "{module.__name__}"' in ours
    assert f'CHANGED_MARK As String = "{module.CHANGED}"' in ours
    for name, signature, call in wrappers[:3]:
        assert f"Public Function {name}{signature}" in ours
        passed = re.search(rf'Ask\(("{name}", Array\(.*\))\)', ours)[1]
        assert shared_call.replace("functionName, arguments", passed) == call
        assert f'{name}.VB_Description = "{getattr(module, name).__doc__}"' in ours
    assert f'ERROR_MARK As String = "{ERROR}"' in ours
    assert module.RANGES["companies"] in ours


def test_caution_through_the_formulas_tells_a_blank_from_an_outright_zero(windows):
    header = (*HEADER[:-1], "Horizon")
    table = (
        header,
        ("A", 10.0, 5.0, 0.5, 20.0, 0.5, "2 yr"),
        ("B", 10.0, 6.0, 0.5, 17.0, 0.5, datetime.datetime(2031, 1, 1)),
    )
    companies = [company("A", 10, (5, 0.5), (20, 0.5), horizon=2), company("B", 10, (6, 0.5), (17, 0.5), horizon=4)]
    for cell, more in ((None, {}), (0.0, {"co_movement": 0.0})):
        settings = (
            ("Setting", "Value"),
            ("Caution", "yes"),
            ("As of", datetime.datetime(2027, 1, 1)),
            ("Co-movement", cell),
        )
        expected = optimize(companies, Settings(caution=True, **more)).weights["A"]
        assert windows.call("KELLY_WEIGHT", "A", table, OMITTED, settings) == pytest.approx(expected)


def test_the_columns_table_as_a_range(windows):
    table = (("Aktie", "Kurs", *HEADER[2:]), COIN[1])
    meanings = (("Your header", "Means"), ("Aktie", "Ticker"), ("Kurs", "Price"))
    assert windows.call("KELLY_WEIGHT", "0700", table, *[OMITTED] * 4, meanings) == pytest.approx(0.5)
