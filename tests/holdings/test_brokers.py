"""Each broker's layout gives its shares, values and cash, however it is pasted, or is refused."""

import json
import random

import pytest

from charlie_xl.studying import read_as

from .exports import EXPECTED, FOLDER, PRIVATE, companies_in, pasted, rows_in, with_numbers

FORMS = {
    "text": rows_in,
    "numbers": lambda name: with_numbers(rows_in(name), name),
    "under a title": lambda name: [["Paste your export here."], [], *(["", *row] for row in rows_in(name))],
    "one column": lambda name: [[",".join(f'"{cell}"' for cell in row)] for row in rows_in(name)],
}
# Each layout's header of the shares, of the price and of the value.
FIGURES = {
    "degiro.csv": ("Amount", "Closing", "Value in EUR"),
    "fidelity.csv": ("Quantity", "Last Price", "Current Value"),
    "hargreaves-lansdown.csv": ("Units held", "Price (pence)", "Value (£)"),
    "ibkr-activity.csv": ("Quantity", "Close Price", "Value"),
    "schwab-2026.csv": ("Qty (Quantity)", "Price", "Mkt Val (Market Value)"),
    "vanguard-us.csv": ("Shares", "Share Price", "Total Value"),
    "zerodha-kite.csv": ("Qty.", "LTP", "Cur. val"),
}
NEEDED = ("Symbol", "Code", "Instrument", "Product", "Symbol/ISIN", "Local value", "Currency", "DataDiscriminator")


def assert_as_expected(reading, name, has_price=True):
    assert reading.problems == []
    expected, inputs = EXPECTED[name], reading.inputs
    found = {
        c.ticker: {"shares": c.shares_held, "price": c.price, "value": c.shares_held * c.price * c.fx_rate}
        for c in inputs.companies
    }
    for key, stock in expected["stocks"].items():
        checked = [figure for figure in stock if has_price or figure != "price"]
        assert [found[key][figure] for figure in checked] == pytest.approx([stock[figure] for figure in checked]), key
    assert inputs.settings.cash_held == pytest.approx(expected["cash"])
    assert [one.name for one in inputs.left_alone] == expected["left_alone"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", EXPECTED)
def test_each_layout_gives_its_shares_values_and_cash(name, form):
    reading = pasted(FORMS[form](name), companies_in(name))
    assert_as_expected(reading, name)
    assert (reading.log.warnings, reading.inputs.review) == ([], ())
    assert not PRIVATE.search(json.dumps(read_as(reading)).replace("US00000000", ""))


@pytest.mark.parametrize(
    ("name", "left_alone", "paid"),
    [
        ("fidelity.csv", [-100, 1980], {"ALDR": (3517.5 + 600) / 120.5, "BRCH": 100}),
        ("hargreaves-lansdown.csv", [], {"HOLY": 600, "YEW": 1000}),
        ("ibkr-activity.csv", [-90], {"FIRe": 18, "ALDR": 35, "BRCH": None}),
        ("schwab-2026.csv", [-100], {"ALDR": 35, "CEDR": 10}),
        ("zerodha-kite.csv", [], {"TEAK": 1100, "N&M": 900, "SALWOOD-BE": 10}),
    ],
)
def test_costs_are_for_one_share_and_what_is_left_alone_has_its_value(name, left_alone, paid):
    inputs = pasted(rows_in(name), companies_in(name), tax_rate=0.2).inputs
    assert {c.ticker: c.cost_basis for c in inputs.companies} == pytest.approx(paid)
    assert [one.value for one in inputs.left_alone] == pytest.approx(left_alone)


def altered(name, rng):
    """The export with some columns dropped, one renamed, and all reordered. Also the headers that it lost."""
    rows = FORMS[rng.choice(["text", "numbers"])](name)
    top = next(at for at, row in enumerate(rows) if FIGURES[name][0] in row)
    header, width = list(rows[top]), max(map(len, rows))
    rows = [[*row, *[""] * (width - len(row))] for row in rows]
    # A column with no header belongs to the one before it.
    groups = [[at, at + 1] if text == "Local value" else [at] for at, text in enumerate(header) if text]
    dropped = rng.sample(groups, rng.choice([0, 0, 1, 2]))
    renamed = rng.choice([None, *(text for text in header if text)])
    groups = [group for group in groups if group not in dropped]
    rng.shuffle(groups)
    order = [at for group in groups for at in group]
    bottom = max(at for at, row in enumerate(rows) if row[0] == rows[top][0]) if name.startswith("ibkr") else len(rows)
    for at in range(top, min(bottom + 1, len(rows))):
        rows[at] = ["Xyzzy" if rows[at][column] == renamed else rows[at][column] for column in order]
    return rows, {header[group[0]] for group in dropped}, renamed


@pytest.mark.parametrize("name", EXPECTED)
def test_whatever_is_done_to_the_columns_it_is_read_rightly_or_refused(name):
    rng, read = random.Random(name), 0
    for _ in range(150):
        rows, dropped, renamed = altered(name, rng)
        reading = pasted(rows, companies_in(name))
        assert not PRIVATE.search(" ".join(map(str, [*reading.problems, *reading.log.warnings])).replace("US0", ""))
        changed = (dropped | {renamed}) & {*NEEDED, *FIGURES[name]}
        # The arithmetic finds one renamed figure, unless another is already under a header that could mean anything.
        is_provable = changed == {renamed} - dropped and renamed in FIGURES[name] and name != "degiro.csv"
        if not changed or (is_provable and not dropped):
            assert reading.problems == [], (dropped, renamed)
        if not reading.problems:
            read += 1
            assert_as_expected(reading, name, has_price=FIGURES[name][1] not in dropped | {renamed})
    assert read > 20


def test_the_files_are_all_tested():
    assert {path.name for path in FOLDER.glob("*.csv")} == set(EXPECTED) == set(FIGURES)
