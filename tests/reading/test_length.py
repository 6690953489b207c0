"""A list one row past a limit is refused from its first rows and a count, and one at the limit is read."""

import pytest

from charlie_xl import InputError, optimize_file
from charlie_xl.files import csv_file
from charlie_xl.model import inputs
from charlie_xl.reading.records import Candidate

from ..support.books import write_book, write_table

MOST = 300  # This is more than the first rows that a layout is chosen from.
LONG = ["Company", "Price", "Scenario", "Intrinsic value", "Probability"]
WIDE = ["Company", "Price", "Bear", "P(Bear)", "Bull", "P(Bull)"]
NOTE = ["Source: the filings, as far as they go."]


def scenario_rows(count, price):
    """Each company has a total under its scenarios, and the last has three scenarios if `count` is odd."""
    for number in range(count // 2):
        third = [[f"N{number}x", *price, "Base", 9, 0]] if count % 2 and number == count // 2 - 1 else []
        yield from ([f"N{number}x", *price, "Bear", 5, 0.5], [f"N{number}x", *price, "Bull", 20, 0.5], *third)
        yield [None, *[None] * len(price), "Expected value", 12.5, 1]


def long_table(count):
    return {"Ideas": [["As of", "May", "by", "me"], [], LONG, *scenario_rows(count, [10]), [], NOTE]}


def two_sheets(count):
    companies = [[f"N{number}x", 10] for number in range(count // 2)]
    return {"Companies": [LONG[:2], *companies], "Scenarios": [[LONG[0], *LONG[2:]], *scenario_rows(count, [])]}


def wide_table(count):
    rows = [[f"N{number}x", 10, 5, 0.5, 20, 0.5] for number in range(count)]
    return {"Ideas": [["Fund size", 100], [], WIDE, *rows, ["Average", 10, 5, None, 20], [], NOTE]}


def returns_alone(count):
    rows = [[f"N{number}x", "-50%", "100%"] for number in range(count)]
    return {"Ideas": [["Company", "Bear return", "Bull return"], ["Probability", 0.5, 0.5], *rows]}


CASES = [
    (long_table, 1, "MAX_SCENARIO_ROWS"),
    (two_sheets, 1, "MAX_SCENARIO_ROWS"),
    (long_table, 2, "MAX_COMPANIES"),
    (two_sheets, 2, "MAX_COMPANIES"),
    (wide_table, 1, "MAX_COMPANIES"),
    (returns_alone, 1, "MAX_COMPANIES"),
]


@pytest.fixture(autouse=True)
def _short_files_count_as_long(monkeypatch):
    monkeypatch.setattr(csv_file, "MAX_COMPANIES", MOST // 2)


@pytest.mark.parametrize(
    ("suffix", "layout", "rows_each", "limit"),
    [(suffix, *case) for suffix in (".xlsx", ".csv") for case in CASES if (suffix, case[0]) != (".csv", two_sheets)],
)
def test_the_count_is_exact_at_the_limit(tmp_path, monkeypatch, suffix, layout, rows_each, limit):
    monkeypatch.setattr(inputs, limit, MOST)
    path = write_table(tmp_path / f"most{suffix}", layout(MOST * rows_each))
    assert len(optimize_file(path, dry_run=True).weights) == (MOST if limit == "MAX_COMPANIES" else MOST // 2)

    monkeypatch.delattr(Candidate, "records")  # So no row can be read as a record.
    with pytest.raises(InputError, match=f"more than {MOST} "):
        optimize_file(write_table(tmp_path / f"over{suffix}", layout((MOST + 1) * rows_each)), dry_run=True)


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
def test_rows_that_are_not_read_do_not_count(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(inputs, "MAX_COMPANIES", MOST)
    rows = wide_table(MOST)["Ideas"][2:-3]
    twice = write_table(tmp_path / f"twice{suffix}", {"Ideas": [*rows, [], WIDE, ["Old one", 10, 5, 0.5, 20, 0.5]]})
    assert len(optimize_file(twice, dry_run=True, columns={"Company (2nd)": "Ignore"}).weights) == MOST

    header, chances, *rows = returns_alone(MOST)["Ideas"]
    at_foot = write_table(tmp_path / f"foot{suffix}", {"Ideas": [header, *rows, chances]})
    assert len(optimize_file(at_foot, dry_run=True).weights) == MOST


def test_a_long_list_on_a_sheet_that_is_not_read_is_no_problem(tmp_path, monkeypatch):
    monkeypatch.setattr(inputs, "MAX_COMPANIES", MOST)
    sheets = {"Companies": wide_table(2)["Ideas"], "Universe": wide_table(MOST + 1)["Ideas"]}
    assert list(optimize_file(write_book(tmp_path / "book.xlsx", sheets), dry_run=True).weights) == ["N0x", "N1x"]
