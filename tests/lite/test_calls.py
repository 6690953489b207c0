"""What plain values cannot tell: blanks that arrive as zeros, and numbers with no format."""

import pytest

from charlie_xl import CharlieError, InputError, optimize
from charlie_xl.formulas import grid_of_values
from charlie_xl.lite.calls import call
from charlie_xl.reading.cells.formats import Points
from charlie_xl.reading.grid import Grids
from charlie_xl.reading.read import read
from charlie_xl.studying import study_of

from ..support.layouts import LAYOUTS, Writer

WIDE = ["Company", "Price", "Bear", "Bear probability", "Bull", "Bull probability"]
COIN = ["X", 100, 50, 0.5, 200, 0.5]


def allocation(companies, **settings):
    table = [["Setting", "Value"], *([name.replace("_", " "), value] for name, value in settings.items())]
    return call("KELLY_ALLOC", [companies, None, table if settings else None, None, None, None])


def weight(spill):
    return spill[1][1]


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#BUSY!", "#GETTING_DATA", {"type": "Entity"}])
def test_an_error_is_never_a_blank(error):
    (message, mark), *_ = allocation([[*WIDE, "Max weight"], [*COIN, error]])
    assert (message.startswith("Companies argument!G2: Max weight is the error"), mark) == (True, "#VALUE!")


@pytest.mark.parametrize(
    ("companies", "settings"),
    [
        ([[*WIDE, "Max weight"], [*COIN, 0]], {}),
        ([[*WIDE, "Max weight", "A formula"], [*COIN, 0, None]], {}),
        ([[*WIDE, "Include"], [*COIN, 0], ["Y", *COIN[1:], "yes"]], {}),
        ([WIDE, COIN, [0] * 6], {}),
        ([WIDE, COIN], {"Max_weight": 0}),
        ([WIDE, COIN], {"Long_only": 0}),
        ([WIDE, COIN], {"Caution": "yes", "Co-movement": 0}),
    ],
)
def test_a_zero_that_may_be_a_blank_gives_no_answer(companies, settings):
    (message, mark), *_ = allocation(companies, **settings)
    assert ("ISBLANK" in message, mark) == (True, "#VALUE!")


@pytest.mark.parametrize(
    ("company", "table", "words"),
    [
        ([["Z"]], [WIDE, COIN], '"Z" is not the name or ticker'),
        ([[None]], [WIDE, COIN], "is not the name or ticker"),
        ([["#N/A"]], [WIDE, COIN], "is not the name or ticker"),
        ([["X"], ["X"]], [WIDE, COIN], "must be one company"),
        ([["X"]], [WIDE, ["X", "#REF!", *COIN[2:]]], "Companies argument!B2"),
        ([["X"]], [[*WIDE, "Max weight"], [*COIN, 0]], "ISBLANK"),
        ([["X"]], None, "pass each table"),
    ],
)
def test_a_weight_that_fails_is_raised_since_some_offices_show_a_returned_error_as_text(company, table, words):
    with pytest.raises(CharlieError, match=words):
        call("KELLY_WEIGHT", [table, *[None] * 5], company)


def test_an_empty_row_shows_that_a_zero_is_meant():
    assert allocation([[*WIDE, "Max weight"], [*COIN, 0], [None] * 7]) == [["Company", "Weight"], ["X", 0], ["Cash", 1]]


def test_a_zero_that_is_as_good_as_a_blank_passes_and_a_total_loss_is_remarked():
    assert len(allocation([[*WIDE, "Shares held"], [*COIN, 0]], Max_leverage=0)) == 3
    spill = allocation([WIDE, ["X", 100, 0, 0.25, 200, 0.75]])
    assert (weight(spill), spill[3][0][:52]) == (
        pytest.approx(0.5),
        "Warning: Companies argument!C2: this arrived as 0, w",
    )


@pytest.mark.parametrize(
    ("companies", "settings", "words"),
    [
        ([WIDE, COIN], {"Max_leverage": 1.5}, "with an apostrophe: '150%"),
        ([[*WIDE, "Max weight (%)"], [*COIN, 1]], {}, "1% or 100%"),
        ([WIDE, ["X", 1.2, 0.5, 0.5, 2, 0.5]], {}, '"Bear value", "Bear return" or "Bear multiple"'),
        (
            [["Company", "Bear return (%)", WIDE[3], "Bull return (%)", WIDE[5]], ["X", -0.5, 0.5, 4, 0.5]],
            {},
            "take the % out",
        ),
    ],
)
def test_a_number_that_only_its_format_could_settle_is_refused(companies, settings, words):
    assert words in allocation(companies, **settings)[0][0]


def test_what_those_messages_ask_for_works():
    assert weight(allocation([WIDE, ["X", 100, 90, 0.5, 200, 0.5]], Max_leverage="150%")) == 2.5
    named = ["Company", "Price", "Bear value", WIDE[3], "Bull value", WIDE[5]]
    assert weight(allocation([named, ["X", 1, 0.5, 0.5, 2, 0.5]])) == pytest.approx(0.5)


def test_a_date_is_a_number():
    on = {"Round_length": 1, "As_of": 46_387}
    by_date, by_length = (allocation([[*WIDE, "Horizon"], [*COIN, time]], **on) for time in (46_387 + 1461, 4))
    assert by_date == by_length


@pytest.mark.parametrize("layout", LAYOUTS)
def test_with_its_formats_gone_a_table_gives_the_same_weights_or_none(layout):
    same = 0
    for seed in range(150):
        writer = Writer(seed)
        sheets, settings, columns = writer.write(layout)
        if any(isinstance(cell, Points) and abs(cell) <= 1 for rows in sheets.values() for row in rows for cell in row):
            continue  # a format that merely prints a percent sign
        grids = {
            name: grid_of_values(
                name, [[float(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]
            )
            for name, rows in sheets.items()
        }
        try:
            weights = study_of(read(Grids(grids), settings, columns)).portfolio.weights
        except InputError:
            continue
        assert list(weights.values()) == pytest.approx(list(optimize(writer.companies).weights.values()), abs=1e-6), (
            seed,
            sheets,
        )
        same += 1
    assert same > 50
