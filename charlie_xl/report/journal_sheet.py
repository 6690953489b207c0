"""The sheet Journal, which is the investor's and is never replaced: its empty table, and what a run types on it."""

from collections.abc import Callable, Mapping
from datetime import date

from ..analysis.study import Study
from ..errors import InputError, Notice
from ..journal.history import is_same
from ..journal.memory import Memory
from ..journal.rows import JOURNAL, WRITTEN, Row
from ..journal.sheet import JournalSheet
from ..reading.cells.entry import as_text
from ..reading.grid import JOURNAL_MARK, Area, Cell
from ..words import spelt
from .addition import Addition, Position, Typed
from .ownership import ResultBook
from .page import HEADER, NOTE, ListTable, Page, Style, Styled, Validation

_HEADER_ROW = 4
_LAST_PROMPTED = 100_000
_WORDS = Style(align="left", indent=True, boxed=True)
_AMOUNT = Style("[>=10000]#,##0;[>=1]#,##0.00;General", align="right", boxed=True)
_LOOKS = {
    "day": (_WORDS._replace(number_format="d mmm yyyy"), 14),
    "company": (_WORDS, 26),
    "ticker": (_WORDS, 11),
    **dict.fromkeys(("price", "lowest", "expected", "highest"), (_AMOUNT, 17)),
    "horizon": (_AMOUNT._replace(number_format="0.00"), 16),
    "shares": (_AMOUNT._replace(number_format="General"), 13),
    **dict.fromkeys(("held", "target"), (_AMOUNT._replace(number_format="0.0%"), 14)),
    "capital": (_AMOUNT._replace(number_format="#,##0"), 14),
    "split": (Style(color="0000FF", fill="FFFBEB", align="right", boxed=True), 9),
    "note": (_WORDS._replace(color="0000FF", fill="FFFBEB"), 36),
}
_COLUMNS = {column.name: number for number, column in enumerate(JOURNAL.columns, 1)}


def journal_page(name: str = JOURNAL.name) -> Page:
    """Returns the sheet with one empty row in its table, from which later rows take their look."""
    styles, widths = zip(*(_LOOKS[column.name] for column in JOURNAL.columns), strict=True)
    page = Page(name, list(widths))
    page.title("Journal", left=1)
    hint = "The table is yours: sort it, add notes and columns, delete rows, or type in older forecasts."
    page.line(Styled(f"{JOURNAL_MARK} {hint}", NOTE), left=1)
    page.row = _HEADER_ROW
    headers = [
        Styled(column.label, HEADER._replace(align=style.align, indent=style.indent))
        for column, style in zip(JOURNAL.columns, styles, strict=True)
    ]
    page.heights[page.line(*headers, left=1)] = 20
    first = page.line(*(Styled(None, style) for style in styles), left=1)
    page.table = ListTable("Journal", Area(_HEADER_ROW, 1, first, len(headers)))
    page.validations = [
        Validation(Area(first, number, _LAST_PROMPTED, number), column.help)
        for number, column in enumerate(JOURNAL.columns, 1)
    ]
    return page


def record_run(study: Study, memory: Memory, book: ResultBook, add: Callable[[Addition], object]) -> None:
    """Adds this run through `add`, a writer's `add_cells`. If the journal cannot take it, that is only a warning."""
    if not (study.solved and memory.is_usable):
        return
    try:
        if memory.sheet is None:
            add(Addition(memory.name, {}, page=journal_page(memory.name)))
        addition = _addition(memory, book)
        if addition.cells:
            add(addition)
    except InputError as error:
        study.added_warnings.append(Notice("journal_not_kept", f"This run is not in the journal. {error}."))
        return
    if memory.replaces_old_prices():
        message = (
            f"As of is {spelt(memory.day)}, so this run replaced that day's prices in the journal. "
            "To record a new day, clear As of or change it."
        )
        study.added_warnings.append(Notice("journal_day_replaced", message))


def _addition(memory: Memory, book: ResultBook) -> Addition:
    """Returns what this run types on the journal. A cell that holds a formula is left as it is."""
    sheet = memory.sheet
    columns = sheet.columns if sheet else _COLUMNS
    cells = _todays_cells(memory, columns)
    replaces: dict[Position, Cell] = {}
    if sheet:
        cells |= _cleared_weights(memory, sheet)
        replaces = {place: cell for place in cells if (cell := sheet.grid.cell(*place)) is not None}
        for place in _formulas_among(replaces, book, memory.name):
            del cells[place], replaces[place]
    styles = {number: _LOOKS[name][0] for name, number in columns.items()}
    return Addition(memory.name, cells, replaces=replaces, styles=styles)


def _todays_cells(memory: Memory, columns: Mapping[str, int]) -> dict[Position, Typed]:
    """Returns a new row under the last for each company, or the cells that differ if it has a row for this day."""
    sheet = memory.sheet
    next_row = sheet.next_row if sheet else _HEADER_ROW + 1
    cells: dict[Position, Typed] = {}
    for row in memory.today:
        old = memory.earlier_today.get(row.company)
        if sheet and old and _is_ours_to_update(old, row):
            cells |= _updates(sheet, old, row)
        else:
            cells |= {(next_row, columns[name]): getattr(row, name) for name in WRITTEN if name in columns}
            next_row += 1
    return cells


def _cleared_weights(memory: Memory, sheet: JournalSheet) -> dict[Position, Typed]:
    """Clears the weights of companies dropped since an earlier run today, which would inflate the day's total."""
    cells: dict[Position, Typed] = {}
    for old in memory.dropped:
        if old.target is not None:
            cells |= _updates(sheet, old, old._replace(held=None, target=None))
    return cells


def _is_ours_to_update(old: Row, new: Row) -> bool:
    """Every row of ours has a target weight. One that the investor typed is only filled in, never changed."""
    numbers = zip(old[3:-2], new[3:-2], strict=True)
    return old.target is not None or all(before is None or is_same(before, after) for before, after in numbers)


def _updates(sheet: JournalSheet, old: Row, new: Row) -> dict[Position, Typed]:
    assert old.number
    cells: dict[Position, Typed] = {}
    for name in WRITTEN:
        before, after = getattr(old, name), getattr(new, name)
        if name not in sheet.columns or isinstance(after, date) or (after is None and name == "ticker"):
            continue
        place = old.number, sheet.columns[name]
        is_unchanged = as_text(sheet.grid.cell(*place)) == after if isinstance(after, str) else is_same(before, after)
        if not is_unchanged:
            cells[place] = after
    return cells


def _formulas_among(cells: Mapping[Position, Cell], book: ResultBook, name: str) -> list[Position]:
    """Returns those cells that hold formulas. An open workbook also lists a text such as =1+1, which is none."""
    formulas = book.formulas(name) if cells else {}
    return [place for place, cell in cells.items() if (text := formulas.get(place, ""))[:1] == "=" and text != cell]
