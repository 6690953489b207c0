"""How any input sheet looks: its table, the cells to type in, and their prompts and rules."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..reading.columns import COMPANIES, SCENARIOS, STATES, Column, Sheet
from ..reading.grid import Area, column_letter
from .page import (
    GREY,
    HEADER,
    NOTE,
    Formula,
    ListTable,
    Page,
    Style,
    Styled,
    Validation,
    Value,
    amount_format,
    name_width,
)

HEADER_ROW = 4
_LAST_VALIDATED = 2000
_INPUT = Style(color="0000FF", fill="FFFBEB", boxed=True)
_HELPER = Style("0.0%", color=GREY, align="right", boxed=True)
_WORDS = ("text", "switch")
# New rows inherit a column's format, so this one must suit both a market cap and a share price.
_MONEY_FORMAT = "[>=10000]#,##0;[=0]0;#,##0.00##"
_NUMBER_FORMATS = {
    "fraction": "0.0%",
    **dict.fromkeys(("count", "time", "years", "number"), "General"),
    "date": "d mmm yyyy",
    "probabilities": "@",  # In any other format, Excel would turn 10/20/70 into a date.
    "amount": amount_format(1e4),
}


class Helper(NamedTuple):
    """A column of formulas that helps while typing."""

    label: str
    formula: str
    is_total: bool = False  # A total turns red unless it is 100%.


def own_cell(table: str, label: str) -> str:
    """Returns a table formula's reference to the cell in its own row under `label`."""
    return f"{table}[[#This Row],[{label}]]"


def input_cell(value: Value, kind: str) -> Styled:
    """Returns a cell for the user to type in, formatted for its kind of value."""
    if kind in _WORDS:
        return Styled(value, _INPUT._replace(align="left", indent=True))
    known = None if isinstance(value, float) and not math.isfinite(value) else value
    number_format = _NUMBER_FORMATS.get(kind, _MONEY_FORMAT)
    if kind == "fraction" and isinstance(value, float) and round(value, 3) != value:
        number_format = "0.0#######%"
    return Styled(known, _INPUT._replace(number_format=number_format, align="right"))


def start_input_page(name: str, hint: str, widths: list[float], headers: Sequence[tuple[str, bool]]) -> Page:
    """Returns a page with its title, hint and headers. A header is a label, and whether its column holds words."""
    page = Page(name, widths)
    page.title(name, left=1)
    page.line(Styled(hint, NOTE), left=1)
    page.row = HEADER_ROW
    cells = [
        Styled(label, HEADER._replace(align="left" if words else "right", indent=words)) for label, words in headers
    ]
    page.heights[page.line(*cells, left=1)] = 20
    return page


def table_page(
    sheet: Sheet,
    columns: Sequence[Column],
    hint: str,
    rows: list[list[Value]],
    helpers: Sequence[Helper] = (),
    spare: int = 5,
) -> Page:
    """Returns an input sheet.

    Each row ends in the saved results of the `helpers`. With no `rows`, the table has `spare` empty ones.
    """
    widths = [*(_width(column, index, rows) for index, column in enumerate(columns)), *map(_helper_width, helpers)]
    headers = [(column.label, column.kind in _WORDS) for column in columns]
    headers += [(helper.label, False) for helper in helpers]
    page = start_input_page(sheet.name, hint, widths, headers)
    for row in rows or [[None] * len(headers)] * spare:
        typed = map(_column_cell, columns, row)
        page.line(*typed, *map(_helper_cell, helpers, row[len(columns) :]), left=1)
    page.table = ListTable(sheet.name, Area(HEADER_ROW, 1, page.row - 1, len(headers)))
    page.validations = [_validation(sheet, column, _cells_below(at)) for at, column in enumerate(columns, 1)]
    page.alarms = [_total_alarm(at) for at, helper in enumerate(helpers, len(columns) + 1) if helper.is_total]
    if len(columns) == 2:
        page.widths.append(50)  # Two columns alone would cut the hint off in print.
    return page


def _width(column: Column, index: int, rows: list[list[Value]]) -> float:
    least = 21 if column.name in ("market_cap", "value") else max(len(column.label) + 4, 12)
    if column.kind != "text":
        return least
    holds_names = index == 0 or column.name in ("scenario", "state", "sector", "means")
    return name_width([str(row[index] or "") for row in rows], 20 if holds_names else least)


def _helper_width(helper: Helper) -> float:
    fitted = len(helper.label) + 3
    return fitted if helper.is_total else max(fitted, 12)


def _column_cell(column: Column, value: Value) -> Styled:
    is_date = column.name == "target_date" and not isinstance(value, str)
    return input_cell(value, "date" if is_date else column.kind)


def _helper_cell(helper: Helper, cached: Value) -> Styled:
    shown = cached if isinstance(cached, float | int) and math.isfinite(cached) else ""
    return Styled(Formula(helper.formula, shown), _HELPER)


def _cells_below(column: int) -> Area:
    """Returns the cells under a header, with room for the table to grow."""
    return Area(HEADER_ROW + 1, column, _LAST_VALIDATED, column)


def _total_alarm(column: int) -> tuple[Area, str]:
    first = f"{column_letter(column)}{HEADER_ROW + 1}"
    return _cells_below(column), f"IF(ISNUMBER({first}),ABS({first}-1)>0.00001)"


def _validation(sheet: Sheet, column: Column, area: Area) -> Validation:
    source = {(SCENARIOS, "company"): COMPANIES, (SCENARIOS, "state"): STATES}.get((sheet, column.name))
    if source:
        names = _cells_below(1).on(source.name)
        return Validation(area, column.help, "list", [f"OFFSET({names},0,0,MAX(COUNTA({names}),1))"])
    if column.name == "include":
        return Validation(area, column.help, "list", ['"yes,no,keep"'], "Choose yes, no or keep.")
    if column.name == "probability":
        return Validation(area, column.help, "decimal", ["0", "1"], "Type a percentage from 0% to 100%.")
    if column.kind == "money":
        return Validation(area, column.help, "decimal", ["0", "1E+30"], "Type a number, zero or more.")
    return Validation(area, column.help)
