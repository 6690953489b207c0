"""The glossary holds what the Columns sheet and `--column` say that the user's headers, labels and sheets mean."""

import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache

from ..cells.entry import Place, as_text, has_number, is_words
from ..cells.units import Unit
from ..columns import Sheet
from ..grid import Grid
from .headers import CHECK, IGNORE, USE, Fit, Header, key_of, match, read_header, spelt_out

_WORDS = {key_of(word): word for word in (IGNORE, CHECK, USE)}


@lru_cache(maxsize=4096)
def line_key(header: str) -> str:
    """Returns what a line of the Columns sheet is looked up by."""
    return key_of(spelt_out(unicodedata.normalize("NFKC", header))) or header.strip()


def text_at(place: Place) -> str:
    return as_text(place.grid.cell(place.row, place.column))


def group_over(place: Place) -> Place | None:
    """Returns the nearest words in the row above a header, over it or to its left.

    Those at a table's edge are its title.
    """
    grid, row, column, _ = place
    above, edge = grid.rows.get(row - 1, {}), min((*grid.rows[row], *grid.rows.get(row + 1, ())))
    at = max((at for at, cell in above.items() if edge < at <= column and is_words(cell)), default=None)
    is_label = at is not None and has_number(above.get(at + 1)) and not has_number(above.get(at - 1))
    return None if at is None or is_label else Place(grid, row - 1, at)


class Glossary:
    """It gives each header the meaning that the user chose for it, and hides the columns whose settings are off."""

    def __init__(self, meanings: Mapping[str, str] | None = None, sheets: Iterable[str] = ()) -> None:
        """`sheets` are the workbook's names, for which Use is never about a table."""
        self.off: set[str] = set()  # settings that are off, whose columns may hold anything and are not read
        self.met: set[str] = set()  # those of them whose columns the file has
        self.used: set[str] = set()  # the keys of the lines that applied to something
        self._meanings = {line_key(header): _WORDS.get(key_of(to), to) for header, to in (meanings or {}).items()}
        self.has_lines, self._sheets = bool(meanings), set(map(line_key, sheets))
        self._all_keys = " ".join(self._meanings)
        self._places: dict[Grid, dict[str, list[tuple[int, int]]]] = {}

    def twins(self, text: str, grid: Grid) -> list[tuple[int, int]]:
        """Returns the cells of an upright sheet that have this text, or start with it and a colon, in reading order."""
        if grid not in self._places:
            found = self._places[grid] = {}
            for row, cells in grid.rows.items():
                for column, cell in cells.items():
                    if isinstance(cell, str) and len(cell) <= 200:
                        found.setdefault(line_key(cell.partition(":")[0]), []).append((row, column))
        return self._places[grid].get(line_key(text.partition(":")[0]), [])

    def spellings(self, text: str, place: Place) -> dict[str, bool]:
        """Returns the ways to name a cell, the most general first, each with whether it tells it from its twins."""
        ways, twins = {text: False}, self.twins(text, place.grid.upright)
        if over := group_over(place):
            ways[f"{read_header(text_at(over)).text} > {text}"] = True
        if len(twins) > 1 and place.on_sheet in twins:
            count = twins.index(place.on_sheet) + 1
            ending = "th" if count // 10 % 10 == 1 else {1: "st", 2: "nd", 3: "rd"}.get(count % 10, "th")
            ways[f"{text} ({count}{ending})"] = True
        return ways | {f"{place.grid.name}!{way}": is_exact for way, is_exact in ways.items()}

    def header(self, text: str, place: Place) -> Header:
        theirs = read_header(text)
        if not self._meanings or not any(line_key(one) in self._all_keys for one in (theirs.text, theirs.name)):
            return theirs
        ways = ({} if theirs.unit.percent else {theirs.name: False}) | self.spellings(theirs.text, place)
        found = [way for way in ways if self._meanings.get(line_key(way), USE) != USE]
        self.used.update(map(line_key, found))
        if not found:
            return theirs
        way = found[-1]
        ours = read_header(self._meanings[line_key(way)])
        # Their header still gives the currency and the scale, unless the meaning states its own.
        unit = Unit(*(mine or other for mine, other in zip(ours.unit, theirs.unit, strict=True)))  # type: ignore[arg-type]
        return Header(theirs.text, ours.name, unit, True, ways[way])

    def says_use(self, text: str, place: Place) -> bool:
        """Says whether a line gives a header the meaning Use, which is about the table that it heads."""
        if line_key(text) not in self._all_keys:
            return False
        keys = set(map(line_key, self.spellings(text, place))) - self._sheets
        found = [key for key in keys if self._meanings.get(key) == USE]
        self.used.update(found)
        return bool(found)

    def match(self, header: Header, sheet: Sheet) -> tuple[str, Fit] | None:
        """Matches a header as `headers.match` does, except that a column whose setting is off is not found."""
        found = match(header, sheet)
        if found and (setting := sheet.column(found[0]).setting) in self.off:
            self.met.add(setting)
            return None
        return found

    def of_sheet(self, name: str) -> str | None:
        """Returns Use, Check or Ignore for a sheet. "Sheet Old" names a sheet where a header is also called Old."""
        for key in (line_key(f"Sheet {name}"), line_key(name)):
            if self._meanings.get(key) in _WORDS.values():
                self.used.add(key)
                return self._meanings[key]
        return None
