"""Finding a table on a sheet: its header row, and which column is which."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from ..cells.parser import Entry, Place, is_blank
from ..cells.units import read_unit, tidy
from ..columns import Sheet
from ..grid import HEAD_ROWS, Area, Cell, Grid
from ..records import Meaning, Region
from .headers import Fit, Glossary, Header

_ONE_ONLY = ("price", "market_cap", "value")  # Price beside Current price may be the cost: no label outranks another
_SPARE_COLUMNS = 30
_SPARE_ROWS = 200  # rows under a table in which a new one may be typed


@dataclass
class Table:
    """A header row on a grid, matched against one of our tables."""

    grid: Grid
    sheet: Sheet
    row: int  # of the header
    columns: dict[str, Header] = field(default_factory=dict)  # by our name, or by the meaning that a layout gave it
    fits: dict[str, Fit] = field(default_factory=dict)
    others: list[Header] = field(default_factory=list)
    ignored: list[Header] = field(default_factory=list)  # because the user said so
    twins: dict[str, Header] = field(default_factory=dict)  # a second header that is as good for a column
    skipped: set[int] = field(default_factory=set)  # rows that a layout has used for something else
    has_units_row: bool = False  # `row` is then that one, under the header's words

    @property
    def missing(self) -> list[tuple[str, ...]]:
        return [group for group in self.sheet.required if not any(name in self.columns for name in group)]

    @property
    def has_names(self) -> bool:
        return self.sheet.required[0] not in self.missing

    @property
    def headers(self) -> list[Header]:
        return sorted(
            {header.column: header for header in (*self.others, *self.ignored, *self.columns.values())}.values()
        )

    @property
    def corner(self) -> Place:
        """The header of its first known column."""
        return self.place(min(self.columns.values() or self.others or [], default=None))

    def place(self, header: Header | None, row: int | None = None) -> Place:
        """The cell of `header`'s column in `row`, or the header itself."""
        if header is None:
            return Place(self.grid, self.row, 1)
        return Place(self.grid, row or self.row, header.column, header.unit)

    def label(self, name: str) -> str:
        return next((column.label for column in self.sheet.columns if column.name == name), name)

    def take(self, name: str, header: Header) -> None:
        """Give a column that was passed over a meaning. One that had it is passed over instead."""
        self.drop(name)
        self.others = [other for other in self.others if other.column != header.column]
        self.columns[name] = header

    def drop(self, name: str) -> None:
        self.fits.pop(name, None)
        self.twins.pop(name, None)
        if name in self.columns:
            self.others.append(self.columns.pop(name))

    def entry(self, row: int, cells: dict[str, Cell], name: str) -> Entry:
        return Entry(cells.get(name), self.place(self.columns[name], row))

    def sample(self, header: Header, most: int = 200) -> list[Entry]:
        """The filled cells of a column, from its first rows."""
        rows = islice((row for row in self.grid.rows if row > self.row and row not in self.skipped), most)
        found = (Entry(_tidied(self.grid.cell(row, header.column)), self.place(header, row)) for row in rows)
        return [entry for entry in found if not is_blank(entry.cell) and entry.cell != header.text]

    def body(self) -> Iterator[tuple[int, dict[str, Cell]]]:
        """Each row under the header that has something in a known column, by column name."""
        places = [(name, h.column, self.grid.merged_down(h.column, self.row + 1)) for name, h in self.columns.items()]
        for row, cells in self.grid.rows.items():
            if row <= self.row or row in self.skipped:
                continue
            values: dict[str, Cell] = {}
            for name, column, tops in places:
                cell = _tidied(self.grid.cell(tops[row], column) if row in tops else cells.get(column))
                if cell is not None:
                    values[name] = cell
            if values and not self._repeats_header(values):
                yield row, values

    def _repeats_header(self, values: dict[str, Cell]) -> bool:
        return len(values) > 1 and all(cell == self.columns[name].text for name, cell in values.items())

    def region(self, *sharing: "Table") -> Region:
        """`sharing` are other readings of the same header, as when one table gives companies and scenarios."""
        grid, meanings = self.grid, dict[int, list[str]]()
        for table in (self, *sharing):
            for name, header in table.columns.items():
                meanings.setdefault(header.column, []).append(table.label(name))
        headers = self.headers
        last = max(row for row, cells in grid.rows.items() if row <= self.row or not meanings.keys().isdisjoint(cells))
        top = self.row - self.has_units_row
        spare = min(max(grid.rows) + _SPARE_ROWS, 1_048_576)
        return Region(
            grid.upright,
            grid.on_sheet(Area(self.row, headers[0].column, max(last, self.row), headers[-1].column)),
            [
                Meaning(self.place(h).address, h.text, " and ".join(dict.fromkeys(meanings.get(h.column, ()))))
                for h in headers
            ],
            [grid.on_sheet(Area(self.row, column, max(last, self.row), column)) for column in meanings],
            grid.on_sheet(Area(top, 1, top, min(max(grid.rows.get(top, [1])) + _SPARE_COLUMNS, 16_384))),
            [grid.on_sheet(Area(self.row, column, spare, column)) for column in meanings],
        )


def _tidied(cell: Cell) -> Cell:
    """A rule drawn with dashes is as good as blank."""
    if not isinstance(cell, str):
        return cell
    text = tidy(cell)
    if len(text) > 4 and text[:2] == "**" == text[-2:]:
        return text[2:-2]
    return text if text and (len(text) < 3 or text.strip("-=:")) else None


def table_at(grid: Grid, sheet: Sheet, row: int, glossary: Glossary) -> Table:
    cells = grid.rows.get(row, {})
    headers = [glossary.header(column, cell) for column, cell in cells.items() if isinstance(cell, str)]
    return _table_of(grid, sheet, row, [header for header in headers if header.text], glossary)


def _table_of(grid: Grid, sheet: Sheet, row: int, headers: list[Header], glossary: Glossary) -> Table:
    table, previous = Table(grid, sheet, row), 0
    for header in headers:
        name, fit = glossary.match(header, sheet) or ("", Fit.LOOSE)
        best = table.fits.get(name)
        if name in sheet.required[0] and best == fit and header.column > previous + 1 and not table.missing:
            break  # a second table, or a spilled formula, beside the first
        previous = header.column
        (table.ignored if header.is_ignored else table.others).append(header)
        if not name:
            continue
        rival = table.columns.get(name)
        if best is None or fit < best:
            table.take(name, header.per_share() if name == "price" else header)
            table.fits[name] = fit
        else:
            rival = header
        if (
            rival
            and best is not None
            and (best == fit or (name in _ONE_ONLY and {best, fit} == {Fit.LABEL, Fit.SYNONYM}))
        ):
            table.twins[name] = rival
    _drop_needless(table)
    return table


def _drop_needless(table: Table) -> None:
    """A loose name gives way to any other in its group, and a Return to a value."""
    for group in table.sheet.required[1:]:
        present = sorted(
            (name for name in group if name in table.fits), key=lambda name: table.fits[name] != Fit.RENAMED
        )
        for name in present:
            is_outranked = table.fits[name] >= Fit.LOOSE and any(
                table.fits.get(n, Fit.LOOSE) < Fit.LOOSE for n in present
            )
            if (name != present[0]) if "return" in group else is_outranked:
                table.drop(name)
    needed = {name for group in table.sheet.required for name in group}
    for name in [name for name in table.twins if table.fits[name] >= Fit.LOOSE and name not in needed]:
        table.drop(name)


def _join_units_row(table: Table) -> None:
    """A row of nothing but units, right under the header, is part of it."""
    cells = {column: cell for column, cell in table.grid.rows.get(table.row + 1, {}).items() if not is_blank(cell)}
    units = {
        column: read_unit(cell.strip("()[] ")) if isinstance(cell, str) else None for column, cell in cells.items()
    }
    names = {header.column for name, header in table.columns.items() if name in table.sheet.required[0]}
    if not units or names & units.keys() or not all(unit and any(unit) for unit in units.values()):
        return

    def joined(header: Header) -> Header:
        unit = units.get(header.column)
        return header._replace(unit=unit._replace(per_share=header.unit.per_share)) if unit else header

    table.columns = {name: joined(header) for name, header in table.columns.items()}
    table.others = list(map(joined, table.others))
    table.row, table.has_units_row = table.row + 1, True


def find_table(grid: Grid, sheet: Sheet, glossary: Glossary) -> Table:
    """At the first row that has every column needed, or else at the row that comes closest."""

    def closeness(table: Table) -> tuple[bool, int, int]:
        is_wide = len(table.headers) > 2  # "Company | Acme Capital" is a title
        return is_wide and table.has_names, len(table.columns), len(table.others)

    best, loosely = Table(grid, sheet, 1), None
    for row in islice(grid.rows, HEAD_ROWS):
        table = table_at(grid, sheet, row, glossary)
        if not table.missing:
            if all(any(table.fits.get(name, Fit.LOOSE) < Fit.LOOSE for name in group) for group in sheet.required):
                best, loosely = table, None
                break
            loosely = loosely or table
        if closeness(table) > closeness(best):
            best = table
    best = loosely or best
    if best.has_names:
        _join_units_row(best)
    return best
