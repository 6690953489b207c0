"""A line on the output sheets that lights up when the inputs have changed since the run.

Plain formulas keep checksums of what was read, so it works without macros. They can miss an edit (docs/workbook.md
says which), so the line only ever says that something changed, never that nothing did.

Whatever the line watches cannot look up a whole column of results, or the two would form a circle. So what is added
elsewhere on a company's sheet is left to a second line, the hint, which stands in column A where no lookup reaches.
"""

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from ..reading.cells.stocks import Stock
from ..reading.columns import SHEETS
from ..reading.find.lines import Region
from ..reading.grid import (
    HEAD_ROWS,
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
_SPARE_ROWS, _SPARE_COLUMNS = 200, 26  # how far past its last cell a company's sheet is watched
_ALPHABET = "0123456789.,%-ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
_LETTERS = 10
_SPELT_UP_TO = 1000  # cells; past this only the lengths of texts are compared, to keep Excel quick
_SIZES = (1e6, 1e12)  # smaller numbers are also summed alone, or a market cap would hide a change in a share price
_EPOCH = date(1904, 1, 2)  # a day that both of Excel's calendars have


def red_line(checks_column: str, count: int) -> Formula:
    """`checks_column` is the address of the column that holds `count` checks."""
    lit = f'IF(SUM({checks_column})>0,"{CHANGED}","")'
    return Formula(f'IFERROR(IF(COUNT({checks_column})<{count},"{UNCHECKED}",{lit}),"{UNCHECKED}")', "")


def _hint_line(hints_column: str) -> Formula:
    return Formula(f'IF(SUM({hints_column})>0,"{ADDED}","")', "")


def _check(tests: Sequence[str]) -> Formula:
    return Formula(f"IFERROR(IF(AND({','.join(tests)}),0,1),1)", 0)


def our_formulas(formulas: Mapping[tuple[int, int], str], checks_column: int) -> set[tuple[int, int]]:
    """The places of those formulas of a result sheet that this or an earlier release wrote."""

    def shape(formula: str) -> str:
        """Renaming or deleting a sheet rewrites the references, and some programs put semicolons for commas."""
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
    """Each is 0 while its part of the input is as it was, and else 1."""
    company_sheets = {region.grid.name for region in regions if region.is_company_sheet}
    groups = [tests for region in regions for tests in _of_region(region, region.grid.name in company_sheets)]
    groups.append(list(_of_sheets(regions, book)))
    return [_check(tests) for tests in groups if tests]


def hints(regions: Sequence[Region], sheet_count: int) -> list[Formula]:
    """Checks for additions that may or may not be input. `sheet_count` includes our own sheets and chart sheets."""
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
    area = Area(1, 1, min(bottom + _SPARE_ROWS, 1_048_576), min(right + _SPARE_COLUMNS, 16_384))
    yield f"COUNT({_from_corner(area, grid.name)})<={sum(not isinstance(cell, str) for cell in cells)}"


def _from_corner(area: Area, sheet: str) -> str:
    """A reference through the first cell alone. LibreOffice takes 1.4 MB for each sheet on which it watches a range."""
    corner = Area(area.top, area.left, area.top, area.left).on(sheet)
    if area.size == 1:
        return corner
    return f"OFFSET({corner},0,0,{area.bottom - area.top + 1},{area.right - area.left + 1})"


def _of_region(region: Region, is_on_company_sheet: bool) -> Iterator[list[str]]:
    """The tests of each check on one table."""
    grid = region.grid
    for area in region.watched:
        address = _from_corner(area, grid.name) if is_on_company_sheet else area.on(grid.name)
        yield list(_checksums(grid, area, address))
    if region.header:
        yield list(_of_header(grid, region.header))
    if region.spare:
        # One cell alone is a note. It takes two to make a company, a scenario or a setting.
        filled = [_cells_in(grid, area).keys() for area in region.spare]
        count = sum(sum(place in cells for cells in filled) > 1 for place in set().union(*filled))
        terms = "+".join(f"(LEN({area.on(grid.name)})>0)" for area in region.spare)
        if all(map(_is_summable, (cell for area in region.spare for cell in _cells_in(grid, area).values()))):
            yield [f"SUMPRODUCT(--({terms}>1))={count}"]


def _of_sheets(regions: Sequence[Region], book: Source) -> Iterator[str]:
    """An input sheet that was absent or empty is still so."""
    present = {name.casefold(): name for name in book.names}
    read = {region.grid.name.casefold() for region in regions}
    for sheet in SHEETS:
        name = present.get(key := sheet.name.casefold())
        if key not in read and not (name and book.grid(name, HEAD_ROWS).rows):
            cells = f'INDIRECT("{sheet.name}!A1:Z200")'
            yield f"IF(ISREF({cells}),COUNTA({cells}),0)=0"


def _of_header(grid: Grid, area: Area) -> Iterator[str]:
    """No header was added or renamed. Their order does not matter, since each column is watched wherever it goes."""
    cells = _cells_in(grid, area)
    if all(map(_is_summable, cells.values())):
        texts = [(1.0, cell) for cell in cells.values() if isinstance(cell, str)]
        # A column inserted before the first pushes the area along, so the whole line's texts are counted too.
        line = f"${area.top}" if _is_across(area) else f"${column_letter(area.left)}"
        yield f'COUNTIF({sheet_prefix(grid.name)}{line}:{line},"?*")={len(texts)}'
        yield from _of_texts(area.on(grid.name), "1", texts, _is_across(area))


def _is_across(area: Area) -> bool:
    return area.top == area.bottom and area.left < area.right


def _cells_in(grid: Grid, area: Area) -> dict[int, Cell]:
    """The filled cells of one row or one column, by their place in it from 1."""
    if _is_across(area):
        line = grid.rows.get(area.top, {})
        return {at - area.left + 1: cell for at, cell in line.items() if area.left <= at <= area.right}
    rows = ((row, line) for row, line in grid.rows.items() if area.top <= row <= area.bottom)
    return {row - area.top + 1: line[area.left] for row, line in rows if area.left in line}


def _is_summable(cell: Cell) -> bool:
    if isinstance(cell, Stock):
        return False
    if isinstance(cell, str):  # versions of Excel disagree on the length of an emoji
        return max(cell, default=" ") <= "\ud7ff"
    if isinstance(cell, Unusable):
        return isinstance(cell, Date) and cell.day is not None
    return abs(cell or 0) < 1e100


def _agrees(formula: str, terms: Sequence[float], dates: float = 0.0) -> str:
    """`dates` is the total weight of the terms that are days from the epoch, which are good to a second."""
    epoch = f"-DATE(1904,1,2)*{dates:.15G}" if dates else ""
    tolerance = 1e-12 * sum(map(abs, terms)) + 2e-5 * dates
    return f"ABS(SUMPRODUCT({formula}){epoch}-({math.fsum(terms):.15G}))<={tolerance:.1E}"


def _checksums(grid: Grid, area: Area, address: str) -> Iterator[str]:
    """Of one row or one column. Places count from its own start, so that it may move."""
    cells = _cells_in(grid, area)
    if not all(map(_is_summable, cells.values())):
        return
    way = "COLUMN" if _is_across(area) else "ROW"
    places = f"({way}({address})-MIN({way}({address}))+1)"
    yield f"SUMPRODUCT(--(LEN({address})>0))={len(cells)}"
    yield from _of_numbers(address, places, cells, area.size == 1)
    texts = [(float(place), cell) for place, cell in cells.items() if isinstance(cell, str)]
    yield from _of_texts(address, places, texts, _is_across(area), is_spelt=area.size <= _SPELT_UP_TO)


def _of_numbers(address: str, places: str, cells: dict[int, Cell], is_one_cell: bool) -> Iterator[str]:
    """`places` is the formula for each cell's place, by which `cells` are keyed."""
    # Square roots of places, unlike the places themselves, cannot cancel when values swap or shift.
    roots, weights = f"SQRT{places}", ""
    numbers = {place: float(cell) for place, cell in cells.items() if isinstance(cell, float | int)}
    if any(isinstance(cell, bool) for cell in cells.values()):
        # TRUE is the number 1 to LibreOffice and no number to Excel, so the two are summed apart.
        ones = [math.sqrt(place) for place, number in numbers.items() if number == 1]
        yield _agrees(f"(({address}=TRUE)+({address}=1)>0)*{roots}", ones)
        numbers, weights = {place: number for place, number in numbers.items() if number != 1}, f"({address}<>1)*"
    days = {
        place: (cell.day - _EPOCH).days + (cell.serial or 0) % 1
        for place, cell in cells.items()
        if isinstance(cell, Date) and cell.day
    }
    sizes = [abs(number) for number in (*numbers.values(), *days.values())] or [0.0]
    # Older Excels give an error for SUMPRODUCT of a single cell that holds text, though not for SUM.
    values = f"SUM({address})*" if is_one_cell else f"{address},"
    for size in (*(size for size in _SIZES if min(sizes) < size <= max(sizes)), math.inf):
        within = f"({address}<{size:G})*({address}>-{size:G})*" if size < math.inf else ""
        terms = [number * math.sqrt(place) for place, number in (numbers | days).items() if abs(number) < size]
        yield _agrees(f"{values}{weights}{within}{roots}", terms, math.fsum(map(math.sqrt, days)))


def _of_texts(
    address: str, places: str, texts: Sequence[tuple[float, str]], is_across: bool, is_spelt: bool = True
) -> Iterator[str]:
    """`texts` have the places that the formula `places` gives them."""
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
