"""A .csv, .yaml or .json file made into a workbook that holds all that the file held.

The input sheets have what was read, and also the columns that no setting has turned on yet. A last sheet has the file
as it was, for whatever we do not read, such as notes.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from .model.inputs import GATED, Company, Inputs
from .reading.cells.entry import Entry, as_text
from .reading.cells.parser import Parser
from .reading.cells.times import FIRST_DAY, Times, holds_date
from .reading.grid import COPY_MARK, Grid
from .reading.read import Reading
from .reading.records import CompanyRecord, When
from .report.guide import guide_page
from .report.holdings_page import holdings_page
from .report.input_pages import KeptCells, input_pages
from .report.page import NOTE, TEXT, Page, Styled, Value

_LONGEST_CELL = 32_000
# Any value turns a column on, and the reader makes no other use of these settings.
EVERY_COLUMN_ON = {gated.setting: 1.0 for gated in GATED.values()}


def converted_pages(inputs: Inputs, whole: Reading, original: Grid) -> list[Page]:
    """Returns the workbook's sheets. `whole` is the file read with every column on, and `original` is its cells."""
    times = Times(Parser(), lambda: (time.entry.cell for record in whole.records for time in record.times()))
    pairs = zip(whole.records, whole.inputs.companies, strict=True)
    kept = {record.name: _kept_cells(record, company, times) for record, company in pairs}
    if whole.holdings is None:
        return [guide_page(""), *input_pages(inputs, kept), _copy_page(original)]
    # What the export gave stays on its own sheet alone, or next month's export would contradict it.
    export, given_cash = whole.holdings.export, whole.overrides.get("cash_held")
    for record in whole.records:
        blanks = {name: None for name, entry in record.fields.items() if entry.place.grid is export.grid}
        kept[record.name] = kept[record.name]._replace(company={**kept[record.name].company, **blanks})
    pasted = holdings_page(export, with_cash=given_cash is None)
    inputs = replace(inputs, settings=replace(inputs.settings, cash_held=given_cash, holdings_sheet=pasted.name))
    return [guide_page(""), *input_pages(inputs, kept), pasted, _copy_page(original)]


def lines_as_grid(name: str, text: str) -> Grid:
    """Returns a file that is not a table as a grid, with a row for each line."""
    rows = {
        row: {at // _LONGEST_CELL + 1: line[at : at + _LONGEST_CELL] for at in range(0, len(line), _LONGEST_CELL)}
        for row, line in enumerate(text.splitlines(), 1)
        if line
    }
    return Grid(name, {row: {**cells} for row, cells in rows.items()})


def _kept_cells(record: CompanyRecord, company: Company, times: Times) -> KeptCells:
    """Returns one company's cells in the columns that a setting turns on, whether or not it is on."""
    own = {
        name: _as_typed(getattr(company, name), entry)
        for name in GATED
        if name != "horizon" and (entry := record.given(name))
    }
    own |= {"isin": record.isin} if record.isin else {}
    own_time = When.among(record.fields)
    each = [_time_cells(scenario.time or own_time, times) for scenario in record.scenarios]
    given = [cells for cells in each if cells] or [_time_cells(own_time, times)]
    if all(cells == given[0] for cells in given):
        return KeptCells({"horizon": None, **own, **given[0]}, [{}] * len(each))
    return KeptCells({"horizon": None, **own}, each)


def _time_cells(time: When | None, times: Times) -> Mapping[str, Value]:
    """Returns a Horizon or a Target date. A date stays a date, so that it goes on counting down."""
    if time is None:
        return {}
    if not holds_date(*time):
        return {"horizon": _as_typed(times.years(time.entry, "Horizon"), time.entry)}
    day = times.day(time.entry, "Target date")
    return {"target_date": float((day - FIRST_DAY).days) if day else as_text(time.entry.cell)}


def _as_typed(number: float | None, entry: Entry) -> Value:
    """Returns the number, or else the text that could not be read as one."""
    return as_text(entry.cell) if number is None or math.isnan(number) else number


def _copy_page(original: Grid) -> Page:
    width = max((max(cells) for cells in original.rows.values()), default=1)
    page = Page("Your file", [16.0] * max(width, 8))
    page.line(Styled(f"{COPY_MARK} {original.name}. It is not read: edit Companies and Scenarios.", NOTE), left=1)
    for row, cells in original.rows.items():
        page.cells |= {(row + 2, column): Styled(as_text(cell), TEXT) for column, cell in cells.items()}
    return page
