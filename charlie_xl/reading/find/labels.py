"""This module finds a company's name, price and limits in labelled cells: "Current price | 40", or "Price: $40"."""

from ...model.inputs import KEEP
from ..cells.entry import Place, has_number, is_switch
from ..columns import COMPANIES, SCENARIOS
from ..grid import Cell, Grid, Unusable
from .glossary import Glossary
from .headers import Fit, key_of, match, read_header
from .lines import Line, Option, Options

# These are good names for a column of prices or holdings, but in a valuation model they label other things.
_VAGUE = "business security candidate code quantity qty currentshares fx exchangerate spot spotprice now today"


def labelled_cells(grid: Grid, glossary: Glossary) -> Options:
    """Returns each label that we know, with the value beside or under it."""
    found: Options = {}
    for row, cells in grid.rows.items():
        for column, cell in cells.items():
            if not isinstance(cell, str) or len(cell) > 80:
                continue
            (text, _, inline), place = cell.partition(":"), Place(grid, row, column)
            header = glossary.header(text, place)
            name, fit = match(header, COMPANIES) or ("", Fit.LOOSE)
            if not name or (fit >= Fit.LOOSE and COMPANIES.column(name).setting):
                continue
            if key_of(header.name) in _VAGUE.split() and not header.renamed:
                continue
            if at := (row, column) if inline.strip() else _value_of(place, name, fit, glossary):
                header = header.per_share() if name == "price" else header
                line = Line(header, place, [at[0]], at[1], inline=inline.strip(), is_lone=True)
                found.setdefault(name, []).append(Option(fit, line))
    return found


def _value_of(label: Place, name: str, fit: Fit, glossary: Glossary) -> tuple[int, int] | None:
    """Returns where a label's value is, or None if the label heads a run of different cells instead."""
    grid, row, column, _ = label

    def is_label(row: int, column: int) -> bool:
        return _is_known_label(Place(grid, row, column), glossary)

    right = next((other for other in range(column + 1, column + 5) if other in grid.rows[row]), column + 1)
    beside, after = grid.cell(row, right), grid.cell(row, right + 1)
    below, further = grid.cell(row + 1, column), grid.cell(row + 2, column)
    is_text = COMPANIES.column(name).kind == "text"
    if suits(name, beside) and not is_label(row, right):
        is_series = after not in (None, beside) and (not is_label(row, right + 1) if is_text else has_number(after))
        return None if is_series else (row, right)
    if suits(name, below) and not is_label(row + 1, column):
        is_series = further not in (None, below) and (is_text or has_number(further))
        return None if is_series else (row + 1, column)
    return None if is_label(row, right) or fit > Fit.SYNONYM else (row, right)


def _is_known_label(place: Place, glossary: Glossary) -> bool:
    cell = place.grid.cell(place.row, place.column)
    if not isinstance(cell, str) or len(cell) < 2:
        return False
    header = glossary.header(cell, place)
    # A header that the user ignores is still a header, and so is not the value of the label before it.
    plain = read_header(cell) if header.is_ignored else header
    return bool(match(plain, COMPANIES) or match(plain, SCENARIOS))


def suits(name: str, cell: Cell) -> bool:
    """Says whether a cell could be the value of that column."""
    kind = COMPANIES.column(name).kind
    if isinstance(cell, Unusable) or cell is None:
        return cell is not None
    if name == "company":
        return not has_number(cell)
    if kind == "switch":
        return is_switch(str(cell).removesuffix(".0")) or str(cell).casefold() == KEEP
    return kind in ("text", "time") or has_number(cell)
