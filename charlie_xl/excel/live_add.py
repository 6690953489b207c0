"""This module types on a sheet of the user's, in an open workbook."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import partial
from typing import Any

from ..reading.grid import Area
from ..report.addition import (
    Addition,
    ExcelTable,
    InUse,
    Position,
    Typed,
    cell_area,
    check_may_add,
    check_room,
    filled_cells,
    fitting,
    free_table_name,
    grown,
)
from ..report.page import ListTable
from .guarded import xw
from .live_read import ON_MAC, LiveBook
from .live_write import blocks, typed, write_pages
from .read_log import area_of

_WITHOUT_A_RULE = ("none", "unknown")  # xlwings calls a validation that only has a prompt unknown


def add_cells(book: xw.Book, addition: Addition) -> list[str]:
    """Returns what Excel refused of the decoration. An InputError means that nothing was written."""
    name, page, refused = addition.sheet, addition.page, list[str]()
    names = [sheet.name for sheet in book.sheets]
    if is_absent := name not in names:
        check_may_add(name, names, _is_on(book, "ProtectStructure", "protect_structure"))
    in_use = InUse((), (), (), False) if is_absent else _in_use(book, addition)
    check_room(addition, in_use)

    steps: dict[str, Callable[[], None]] = {}
    if page and (is_absent or _was_never_used(book.sheets[name], in_use)):
        refused += write_pages(book, [page])
        if page.table:
            steps["table"] = partial(_add_table, book, name, page.table)
    else:
        _write_values(book.sheets[name], addition)
        steps["formats"] = partial(_carry_formats_down, book.sheets[name], addition)
        steps["table"] = partial(_grow_tables, book.sheets[name], addition, in_use)
    steps["drop-downs"] = partial(_add_drop_downs, book.sheets[name], addition.drop_downs, fitting(addition.choices))
    for what, step in steps.items():
        try:
            step()
        except Exception as error:
            refused.append(f"the {what} of {name} ({error})")
    return refused


def _is_on(thing: Any, on_windows: str, on_mac: str) -> bool:
    """Reads a property that xlwings does not have, by its name on each system."""
    return bool(getattr(thing.api, on_mac).get() if ON_MAC else getattr(thing.api, on_windows))


def _in_use(book: xw.Book, addition: Addition) -> InUse:
    """Reads afresh which cells are in use, since the user may have typed while we waited for an answer."""
    sheet, source = book.sheets[addition.sheet], LiveBook(book)
    filled = filled_cells(addition, source.grid(addition.sheet), source.formulas(addition.sheet))
    tables = [ExcelTable(area_of(table.range), bool(table.show_totals)) for table in sheet.tables]
    columns = {column for _, column in addition.cells}
    columns |= {column for area, _ in tables for column in range(area.left, area.right + 1)}
    lines = [Area(row, min(columns), row, max(columns)) for row in addition.rows]
    # One question settles a row in which nothing is merged.
    rows = [line.top for line in lines if sheet.range(line.address()).merge_cells is not False]
    nearby = [cell_area((row, column)) for row in rows for column in columns]
    merged = [cell for cell in nearby if sheet.range(cell.address()).merge_cells is not False]
    is_protected = _is_on(sheet, "ProtectContents", "protect_contents")
    return InUse(filled, merged, tables, is_protected)


def _was_never_used(sheet: xw.Sheet, in_use: InUse) -> bool:
    is_bare = not (in_use.filled or in_use.spanned or in_use.tables)
    return is_bare and area_of(sheet.used_range) == Area(1, 1, 1, 1) and not sheet.range("A1").formula


def _as_typed(value: Typed) -> str | float:
    """Excel reads 2030-01-31 as that date in every region, and under both of its calendars."""
    return value.isoformat() if isinstance(value, date) else typed(value)


def _write_values(sheet: xw.Sheet, addition: Addition) -> None:
    """Writes in blocks that hold only our cells, so that none of the user's is written back."""
    with sheet.book.app.properties(enable_events=False):
        for area, _ in blocks(dict.fromkeys(addition.cells, True)):
            sheet.range(area.address()).raw_value = [
                [_as_typed(addition.cells[row, column]) for column in range(area.left, area.right + 1)]
                for row in range(area.top, area.bottom + 1)
            ]


def _carry_formats_down(sheet: xw.Sheet, addition: Addition) -> None:
    """New numbers take the format of the number above them, as Excel itself does only inside a table.

    A date never takes a number's format, nor a number a date's.
    """
    updated = {row for row, _ in addition.replaces}
    numbers = [at for at, value in addition.cells.items() if at[0] not in updated and not isinstance(value, str)]
    for column in {column for _, column in numbers} & addition.styles.keys():
        for area, _ in blocks({position: True for position in numbers if position[1] == column}):
            # The first row of a new table has its format already, and only a header above it.
            above, first = (sheet.range(cell_area((row, column)).address()) for row in (area.top - 1, area.top))
            model = first if isinstance(above.raw_value, str) else above
            if isinstance(addition.cells[area.top, column], date) == isinstance(model.raw_value, date):
                sheet.range(area.address()).number_format = model.number_format


def _grow_tables(sheet: xw.Sheet, addition: Addition, in_use: InUse) -> None:
    for table, before in zip(sheet.tables, in_use.tables, strict=True):
        if (area := grown(before, addition, in_use)) != before.area:
            table.resize(sheet.range(area.address()))


def _add_table(book: xw.Book, name: str, table: ListTable) -> None:
    taken = [one.name for sheet in book.sheets for one in sheet.tables]
    taken += [table.name] if table.name in book.names else []
    sheet = book.sheets[name]
    cells = sheet.range(table.area.address())
    sheet.tables.add(cells, free_table_name(table.name, taken), table_style_name="TableStyleLight1")


def _add_drop_downs(sheet: xw.Sheet, positions: Iterable[Position], choices: Sequence[str]) -> None:
    """A cell that has a rule keeps it. With no error message, any other text is allowed too."""
    for position in positions:
        validation = sheet.range(cell_area(position).address()).data_validation
        if validation.type in _WITHOUT_A_RULE:
            validation.set_list(choices)
            if ON_MAC:
                validation.api.show_error.set(False)
            else:
                validation.api.ShowError = False
