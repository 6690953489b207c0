"""A line on the output sheets that lights up when the inputs have changed since the run.

Plain formulas keep checksums of what was read, so it works without macros. They can miss an edit (docs/workbook.md
says which), so the line only ever says that something changed, never that nothing did.

Whatever the line watches cannot look up a whole column of results, or the two would form a circle. So what is added
elsewhere on a company's sheet is left to a second line, the hint, which stands in column A where no lookup reaches.
"""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date

from ..reading.cells.stocks import Stock
from ..reading.columns import SHEETS
from ..reading.find.lines import Region
from ..reading.grid import (
    HEAD_ROWS,
    LAST_COLUMN,
    LAST_ROW,
    SEARCHED_ROWS,
    Area,
    Cell,
    Date,
    Grid,
    Source,
    Unusable,
    column_letter,
    sheet_prefix,
)
from .page import ALARM, Formula, Page, Style, Styled

# The next run knows our formulas by these words, so `our_formulas` must keep any wording that a release wrote.
CHANGED = "Your inputs have changed since this was computed. Run Optimize again."
UNCHECKED = "The check for changed inputs is gone with some deleted cells. Run Optimize again."
ADDED = "A sheet, or a number on a company's sheet, was added after this run. If it is input, run Optimize again."
SHEET_COUNT = "IFERROR(_xlfn.SHEETS(),0)"
_CHECK = re.compile(r"=IFERROR\(IF\(AND\(.*\)[,;]0[,;]1\)[,;]1\)", re.S)
_COLUMN_OF_CHECKS = re.compile(r"(SUM|COUNT)\((?:'[^']*'|[^()',;])*\)(?:<\d+)?")
_SPARE_ROWS, _SPARE_COLUMNS = 200, 26  # A company's sheet is watched this far past its last cell.
_ALPHABET = "0123456789.,%-ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
_LETTERS = 10
_SPELT_UP_TO = 1000  # With more cells than this, only the lengths of texts are compared, to keep Excel quick.
# The numbers under each size are also summed alone, or a market cap would hide a change in a share price.
_SIZES = (1e6, 1e12)
_EPOCH = date(1904, 1, 2)  # Both of Excel's calendars have this day.


def red_line(checks_column: str, count: int) -> Formula:
    """Returns the formula that warns of changed inputs. The column at `checks_column` holds `count` checks."""
    lit = f'IF(SUM({checks_column})>0,"{CHANGED}","")'
    return Formula(f'IFERROR(IF(COUNT({checks_column})<{count},"{UNCHECKED}",{lit}),"{UNCHECKED}")', "")


def _hint_line(hints_column: str) -> Formula:
    return Formula(f'IF(SUM({hints_column})>0,"{ADDED}","")', "")


def _check(tests: Sequence[str]) -> Formula:
    return Formula(f"IFERROR(IF(AND({','.join(tests)}),0,1),1)", 0)


def our_formulas(formulas: Mapping[tuple[int, int], str], checks_column: int) -> set[tuple[int, int]]:
    """Returns the places of those formulas on a result sheet that this or an earlier release wrote."""

    def shape(formula: str) -> str:
        """Drops the references, which renaming a sheet rewrites, and the semicolons that some programs use."""
        return _COLUMN_OF_CHECKS.sub(r"\1", formula).replace(";", ",")

    lines = (red_line("", 0).text, _hint_line("").text, f'IF(SUM()>0,"{CHANGED}","")')
    unseen, ours = {shape(f"={line}") for line in lines}, set()
    for (row, column), formula in sorted(formulas.items()):
        if checks_column - 1 <= column <= checks_column and _CHECK.fullmatch(formula):
            ours.add((row, column))
        elif shape(formula) in unseen:
            unseen.remove(shape(formula))
            ours.add((row, column))
    return ours


def checks(regions: Sequence[Region], book: Source) -> list[Formula]:
    """Returns a formula for each part of the input, which is 0 while that part is as it was, and otherwise 1."""
    company_sheets = {region.grid.name for region in regions if region.is_company_sheet}
    groups = [tests for region in regions for tests in _tests_of_region(region, region.grid.name in company_sheets)]
    groups.append(list(_tests_of_sheets(regions, book)))
    return [_check(tests) for tests in groups if tests]


def hints(regions: Sequence[Region], sheet_count: int) -> list[Formula]:
    """Returns checks for additions that may or may not be input. `sheet_count` includes our sheets and chart sheets."""
    grids = [region.grid for region in regions if region.is_company_sheet]
    if not grids:
        return []
    tests = [f"{SHEET_COUNT}<={sheet_count}", *(test for grid in grids for test in _no_new_number(grid))]
    return [_check([test]) for test in tests]


def add_hint(page: Page, hidden: Sequence[Formula], column: int) -> None:
    """Puts the `hints` in a hidden column, and their line in the first empty row, across which it can run."""
    if not hidden:
        return
    filled = {row for row, at in page.cells if at < column}
    empty_row, letter = next(row for row in itertools.count(1) if row not in filled), column_letter(column)
    page.cells[empty_row, 1] = Styled(_hint_line(f"${letter}:${letter}"), Style(bold=True, color=ALARM))
    page.cells |= {(row, column): Styled(check) for row, check in enumerate(hidden, 2)}
    page.hidden_column = column


def _no_new_number(grid: Grid) -> Iterator[str]:
    cells = [cell for line in grid.rows.values() for cell in line.values()]
    if len(grid.rows) >= SEARCHED_ROWS or any(isinstance(cell, bool) or not _is_summable(cell) for cell in cells):
        return
    bottom, right = max(grid.rows), max(max(line) for line in grid.rows.values())
    area = Area(1, 1, min(bottom + _SPARE_ROWS, LAST_ROW), min(right + _SPARE_COLUMNS, LAST_COLUMN))
    yield f"COUNT({_from_corner(area, grid.name)})<={sum(not isinstance(cell, str) for cell in cells)}"


def _from_corner(area: Area, sheet: str) -> str:
    """Refers to an area through its first cell, since LibreOffice takes 1.4 MB a sheet to watch a whole range."""
    corner = Area(area.top, area.left, area.top, area.left).on(sheet)
    if area.size == 1:
        return corner
    return f"OFFSET({corner},0,0,{area.bottom - area.top + 1},{area.right - area.left + 1})"


def _tests_of_region(region: Region, is_on_company_sheet: bool) -> Iterator[list[str]]:
    """Yields the tests of each check on one table."""
    grid = region.grid
    for area in region.watched:
        address = _from_corner(area, grid.name) if is_on_company_sheet else area.on(grid.name)
        yield list(_checksums(grid, area, address))
    if region.header:
        yield list(_tests_of_header(grid, region.header))
    if region.spare:
        # One filled cell alone is only a note, since it takes two to make a company, a scenario or a setting.
        filled = [_cells_in(grid, area).keys() for area in region.spare]
        count = sum(sum(place in cells for cells in filled) > 1 for place in set().union(*filled))
        terms = "+".join(f"(LEN({area.on(grid.name)})>0)" for area in region.spare)
        if all(map(_is_summable, (cell for area in region.spare for cell in _cells_in(grid, area).values()))):
            yield [f"SUMPRODUCT(--({terms}>1))={count}"]


def _tests_of_sheets(regions: Sequence[Region], book: Source) -> Iterator[str]:
    """Yields tests that each input sheet which was absent or empty is still so."""
    present = {name.casefold(): name for name in book.names}
    read = {region.grid.name.casefold() for region in regions}
    for sheet in SHEETS:
        name = present.get(key := sheet.name.casefold())
        if key not in read and not (name and book.grid(name, HEAD_ROWS).rows):
            cells = f'INDIRECT("{sheet.name}!A1:Z200")'
            yield f"IF(ISREF({cells}),COUNTA({cells}),0)=0"


def _tests_of_header(grid: Grid, area: Area) -> Iterator[str]:
    """Yields tests that no header was added or renamed. Their order is free, since each column is watched apart."""
    cells = _cells_in(grid, area)
    if all(map(_is_summable, cells.values())):
        texts = [(1.0, cell) for cell in cells.values() if isinstance(cell, str)]
        # A column inserted before the first pushes the area along, so the whole line's texts are counted too.
        line = f"${area.top}" if _is_across(area) else f"${column_letter(area.left)}"
        yield f'COUNTIF({sheet_prefix(grid.name)}{line}:{line},"?*")={len(texts)}'
        yield from _tests_of_texts(area.on(grid.name), "1", texts, _is_across(area))


def _is_across(area: Area) -> bool:
    return area.top == area.bottom and area.left < area.right


def _cells_in(grid: Grid, area: Area) -> dict[int, Cell]:
    """Returns the filled cells of one row or one column, by their place in it, counted from 1."""
    if _is_across(area):
        line = grid.rows.get(area.top, {})
        return {at - area.left + 1: cell for at, cell in line.items() if area.left <= at <= area.right}
    rows = ((row, line) for row, line in grid.rows.items() if area.top <= row <= area.bottom)
    return {row - area.top + 1: line[area.left] for row, line in rows if area.left in line}


def _is_summable(cell: Cell) -> bool:
    """Returns whether every spreadsheet program would get the same checksum from this cell."""
    if isinstance(cell, Stock):
        return False
    if isinstance(cell, str):  # Versions of Excel disagree on the length of an emoji.
        return max(cell, default=" ") <= "\ud7ff"
    if isinstance(cell, Unusable):
        return isinstance(cell, Date) and cell.day is not None
    return abs(cell or 0) < 1e100


def _agrees(formula: str, terms: Sequence[float], dates: float = 0.0) -> str:
    """Returns a test that the formula's terms still add up to the sum of `terms`.

    Dates are counted from the epoch, and are good only to a second. `dates` is the total weight of those terms.
    """
    epoch = f"-DATE(1904,1,2)*{dates:.15G}" if dates else ""
    tolerance = 1e-12 * sum(map(abs, terms)) + 2e-5 * dates
    return f"ABS(SUMPRODUCT({formula}){epoch}-({math.fsum(terms):.15G}))<={tolerance:.1E}"


def _checksums(grid: Grid, area: Area, address: str) -> Iterator[str]:
    """Yields the tests of one row or one column. Places count from its own start, so that it may be moved."""
    cells = _cells_in(grid, area)
    if not all(map(_is_summable, cells.values())):
        return
    way = "COLUMN" if _is_across(area) else "ROW"
    places = f"({way}({address})-MIN({way}({address}))+1)"
    yield f"SUMPRODUCT(--(LEN({address})>0))={len(cells)}"
    yield from _tests_of_numbers(address, places, cells, area.size == 1)
    texts = [(float(place), cell) for place, cell in cells.items() if isinstance(cell, str)]
    yield from _tests_of_texts(address, places, texts, _is_across(area), is_spelt=area.size <= _SPELT_UP_TO)


def _tests_of_numbers(address: str, places: str, cells: dict[int, Cell], is_one_cell: bool) -> Iterator[str]:
    """Yields the tests of numbers and dates. `cells` are keyed by their places, which the formula `places` gives."""
    # Square roots of places, unlike the places themselves, cannot cancel when values swap or shift.
    roots, without_ones = f"SQRT{places}", ""
    numbers = {place: float(cell) for place, cell in cells.items() if isinstance(cell, float | int)}
    if any(isinstance(cell, bool) for cell in cells.values()):
        # TRUE is the number 1 to LibreOffice and no number to Excel, so the ones are summed apart from the rest.
        ones, numbers = _split_off_ones(numbers)
        yield _agrees(f"(({address}=TRUE)+({address}=1)>0)*{roots}", [math.sqrt(place) for place in ones])
        without_ones = f"({address}<>1)*"
    days = _days_from_epoch(cells)
    numbers |= days
    # Older Excels give an error for SUMPRODUCT of a single cell that holds text, though not for SUM.
    values = f"SUM({address})*" if is_one_cell else f"{address},"
    for size in _sizes_between(numbers.values()):
        within = f"({address}<{size:G})*({address}>-{size:G})*" if size < math.inf else ""
        terms = [number * math.sqrt(place) for place, number in numbers.items() if abs(number) < size]
        yield _agrees(f"{values}{without_ones}{within}{roots}", terms, math.fsum(map(math.sqrt, days)))


def _split_off_ones(numbers: Mapping[int, float]) -> tuple[list[int], dict[int, float]]:
    """Returns the places that hold 1, and the other numbers by their places."""
    others = {place: number for place, number in numbers.items() if number != 1}
    return [place for place in numbers if place not in others], others


def _days_from_epoch(cells: Mapping[int, Cell]) -> dict[int, float]:
    return {
        place: (cell.day - _EPOCH).days + (cell.serial or 0) % 1
        for place, cell in cells.items()
        if isinstance(cell, Date) and cell.day
    }


def _sizes_between(numbers: Iterable[float]) -> list[float]:
    """Returns each of `_SIZES` that has numbers on both sides of it, and then infinity, which covers them all."""
    sizes = [abs(number) for number in numbers] or [0.0]
    return [*(size for size in _SIZES if min(sizes) < size <= max(sizes)), math.inf]


def _tests_of_texts(
    address: str, places: str, texts: Sequence[tuple[float, str]], is_across: bool, is_spelt: bool = True
) -> Iterator[str]:
    """Yields tests of the texts' lengths and first letters. Each text comes with the place that `places` gives it."""
    yield _agrees(f"ISTEXT({address})*LEN({address})*SQRT({places})", [len(text) * math.sqrt(at) for at, text in texts])
    if texts and is_spelt:
        steps = "{" + (";" if is_across else ",").join(map(str, range(1, _LETTERS + 1))) + "}"
        # The padding and the letter's own copy mean that FIND always finds something.
        letter = f'MID({address}&"{" " * _LETTERS}",{steps},1)'
        codes = [
            ((_ALPHABET + character).find(character) + 1) * math.sqrt(at + step / 16)
            for at, text in texts
            for step, character in enumerate(text.ljust(_LETTERS)[:_LETTERS], 1)
        ]
        found = f'FIND({letter},"{_ALPHABET}"&{letter})'
        yield _agrees(f"ISTEXT({address})*(LEN({address})>0)*{found}*SQRT({places}+{steps}/16)", codes)
