"""A line on the output sheets that lights up when the inputs have changed since the run.

Plain formulas keep a checksum of each input column, so it works without macros. They can miss an edit deep
inside a long text, so the line only ever says that something changed, never that nothing did.
"""

import math
from collections.abc import Iterator, Sequence

from ..reading.grid import Area, Cell, Date, Unusable
from ..reading.records import Region
from .page import Formula

CHANGED = "Your inputs have changed since this was computed. Run Optimize again."
_ALPHABET = "0123456789.,%-ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
_LETTERS = 10
_SPELT_UP_TO = 1000  # rows; past this only the lengths of texts are compared, to keep Excel quick


def checks(regions: Sequence[Region]) -> Iterator[Formula]:
    """One formula for each column of cells that was read: 0 while it is as it was, else 1."""
    for grid, _, _, watched in regions:
        for top, left, bottom, right in watched:
            for column in range(left, right + 1):
                cells = {
                    row: line[column] for row, line in grid.rows.items() if top <= row <= bottom and column in line
                }
                cells = {row: cell.serial or cell if isinstance(cell, Date) else cell for row, cell in cells.items()}
                if all(map(_is_summable, cells.values())):
                    tests = _tests(Area(top, column, bottom, column).on(grid.name), cells, bottom - top)
                    yield Formula(f"IFERROR(IF(AND({','.join(tests)}),0,1),1)", 0)


def _is_summable(cell: Cell) -> bool:
    if isinstance(cell, str):  # versions of Excel disagree on the length of an emoji
        return max(cell, default=" ") <= "\ud7ff"
    return not isinstance(cell, Unusable) and abs(cell or 0) < 1e100


def _tests(area: str, cells: dict[int, Cell], rows: int) -> Iterator[str]:
    def agrees(formula: str, terms: list[float]) -> str:
        return f"ABS(SUMPRODUCT({formula})-({math.fsum(terms):.15G}))<={1e-12 * sum(map(abs, terms)):.1E}"

    # Square roots of row numbers, unlike the numbers themselves, cannot cancel when values swap or shift.
    roots = f"SQRT(ROW({area}))"
    numbers = {row: cell * math.sqrt(row) for row, cell in cells.items() if isinstance(cell, float | int)}
    texts = {row: cell for row, cell in cells.items() if isinstance(cell, str)}
    if any(isinstance(cell, bool) for cell in cells.values()):
        # TRUE is the number 1 to LibreOffice and no number to Excel, so the two are summed apart.
        yield agrees(
            f"(({area}=TRUE)+({area}=1)>0)*{roots}", [term for row, term in numbers.items() if cells[row] == 1]
        )
        yield agrees(f"{area},({area}<>1)*{roots}", [term for row, term in numbers.items() if cells[row] != 1])
    else:
        yield agrees(f"{area},{roots}", list(numbers.values()))
    yield agrees(f"ISTEXT({area})*LEN({area})*{roots}", [len(text) * math.sqrt(row) for row, text in texts.items()])
    yield f"SUMPRODUCT(--(LEN({area})>0))={len(cells)}"
    if len(texts) > 1 and rows <= _SPELT_UP_TO:
        places = "{" + ",".join(map(str, range(1, _LETTERS + 1))) + "}"
        # The padding and the letter's own copy mean that FIND always finds something.
        letter = f'MID({area}&"{" " * _LETTERS}",{places},1)'
        codes = [
            ((_ALPHABET + character).find(character) + 1) * math.sqrt(row + place / 16)
            for row, text in texts.items()
            for place, character in enumerate(text.ljust(_LETTERS)[:_LETTERS], 1)
        ]
        found = f'FIND({letter},"{_ALPHABET}"&{letter})'
        yield agrees(f"ISTEXT({area})*(LEN({area})>0)*{found}*SQRT(ROW({area})+{places}/16)", codes)
