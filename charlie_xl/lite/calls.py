"""A formula's call as Lite delivers it: plain values, with no address, number format or workbook."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..errors import CharlieError, InputError, Notice, Problem, explained
from ..formulas import ARGUMENTS, ERROR, AnswerOrFailure, Spill, grid_of_values, shared_study
from ..model.caution import in_force
from ..model.inputs import Inputs
from ..reading.cells.entry import as_text
from ..reading.cells.stocks import stock_shown_as
from ..reading.grid import Cell, Grid, Grids, error_cell
from ..reading.read import Reading, read

_ERROR = re.compile(r"#(N/A|GETTING_DATA|[A-Z][A-Z/0_]+[!?])")
_PASS = (
    "this formula cannot see the workbook, so pass each table with its header row, as in "
    "KELLY_ALLOC(Companies!A1:Z300, Scenarios!A1:J1500, Settings!A1:D100). With a row for each company, "
    "leave the second out: KELLY_ALLOC(Companies!A1:Z300, , Settings!A1:D100)"
)
_ZERO = (
    "this arrived as 0, which is how older versions of Excel send a blank; take one empty row into the range, and "
    'if this message stays, write the range as IF(ISBLANK(A1:H50),"",A1:H50)'
)
_Zero = tuple[Grid, int, int]


def call(formula: str, ranges: Sequence[Any], company: Any = None) -> Spill:
    """Returns a formula's result. `ranges` are in the order of its arguments, and each is a list of rows or None."""
    answer = _answer(ranges)
    if formula == "KELLY_WEIGHT":
        return _weight(answer, _rows(company))
    # Where Office can hold an error inside a spill, Lite turns this text into one.
    return [["#VALUE!" if cell == ERROR else cell for cell in row] for row in answer.shown(formula)]


def _weight(answer: AnswerOrFailure, company: list[list[Cell]]) -> Spill:
    """Returns one weight, and raises any failure.

    Office 2021 and 2024 for Windows would show a returned error as text, which sums to zero.
    """
    if answer.failure:
        raise CharlieError(explained(answer.failure)[0])
    if list(map(len, company)) != [1]:
        raise CharlieError("the first argument must be one company's name or ticker, or Cash")
    spill = answer.shown("KELLY_WEIGHT", company[0][0])
    if spill == [[ERROR]]:
        raise CharlieError(f'"{as_text(company[0][0])}" is not the name or ticker of exactly one company, nor Cash')
    return spill


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return error_cell(value) if _ERROR.fullmatch(value) else value or None
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, dict) and (stock := stock_shown_as(value.get("text"))):
        return stock  # Office describes a cell of a data type by such a record.
    return float(value) if isinstance(value, int | float) else error_cell("value")


def _rows(given: Any) -> list[list[Cell]]:
    rows = given if isinstance(given, list | tuple) else [[given]]
    return [list(map(_cell, row)) for row in (rows if rows and isinstance(rows[0], list | tuple) else [rows])]


def _answer(ranges: Sequence[Any]) -> AnswerOrFailure:
    if ranges[0] is None:
        return AnswerOrFailure(None, failure=InputError(_PASS))
    tables = {name: _rows(given) for name, given in zip(ARGUMENTS, ranges, strict=False) if given is not None}
    grids = {name: grid_of_values(ARGUMENTS[name], rows) for name, rows in tables.items()}
    answer = AnswerOrFailure.to(partial(Grids, grids), shared_study)
    zeros = [(grids[name], *place) for name, rows in tables.items() for place in _doubtful_zeros(rows)]
    if not zeros:
        return answer
    if isinstance(answer.failure, InputError):
        return answer._replace(failure=InputError([_at(zeros[0], _ZERO), *answer.failure.problems]))
    return _with_zeros(answer, grids, zeros) if answer.study else answer


def _doubtful_zeros(rows: list[list[Cell]]) -> list[tuple[int, int]]:
    """Returns the places of zeros that may be blank cells, which older versions of Excel send as 0.

    A wholly blank row shows that this Excel sends blanks as they are. A blank in another column does not, since a
    formula may have returned it.
    """
    if any(all(cell is None for cell in row) for row in rows):
        return []
    columns = enumerate(zip(*rows, strict=False), 1)
    return [
        (row, column)
        for column, cells in columns
        if None not in cells
        for row, cell in enumerate(cells, 1)
        if cell == 0 and not isinstance(cell, bool)
    ]


def _at(place: _Zero, message: str) -> Problem:
    grid, row, column = place
    return Problem(message, grid.name, grid.address(row, column))


def _with_zeros(answer: AnswerOrFailure, grids: dict[str, Grid], zeros: list[_Zero]) -> AnswerOrFailure:
    """Refuses the answer if the input would mean something else with the doubtful zeros left blank.

    A scenario's value of zero is a total loss, which is too common to refuse, so it only gets a warning.
    """
    as_given = read(Grids(grids), looks_around=False)
    outcomes = {(s.outcome.place.grid.name, s.outcome.place.address) for r in as_given.records for s in r.scenarios}
    losses = [place for place in zeros if (place[0].name, place[0].address(*place[1:])) in outcomes]
    others = [place for place in zeros if place not in losses]
    for grid, row, column in others:
        del grid.rows[row][column]
    try:
        is_same = _meaning(read(Grids(grids), looks_around=False)) == _meaning(as_given)
    except InputError:
        is_same = False
    if not is_same:
        return AnswerOrFailure(None, failure=InputError([_at(others[0], _ZERO)]))
    notices = [Notice("zero_assumed", f"{_at(place, _ZERO)}. It was taken as typed.") for place in losses[:1]]
    return answer._replace(added_warnings=[*answer.added_warnings, *notices])


def _meaning(reading: Reading) -> Inputs | None:
    """Returns the input in a form that can be compared, in which a holding of zero is the same as none."""
    inputs = reading.inputs
    companies = [
        replace(one, shares_held=one.shares_held or None, current_weight=one.current_weight or None)
        for one in inputs.companies
    ]
    return None if reading.problems else replace(inputs, companies=companies, settings=in_force(inputs.settings))
