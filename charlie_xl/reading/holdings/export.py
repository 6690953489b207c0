"""This module turns a pasted sheet into an account: what is held, what that is worth, and the cash."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ...words import amount, quoted
from ..cells.entry import Place, has_number
from ..cells.parser import Parser
from ..find.glossary import Glossary
from ..find.lines import Region
from ..find.table import Table
from ..grid import LAST_ROW, Area, Grid
from ..log import Log
from .meanings import Columns, columns_of
from .rows import Row, rows_of
from .summary import Stated, Summary, summary_of
from .tables import holdings_tables, in_columns
from .totals import Valued, check_stated_total, check_total_rows, is_total
from .valuation import Rates, Valuer, major

_MOST_HINTS = 8  # An empty sheet may have this many cells of words that say what to paste.
_SPARE_ROWS = 200  # Next month's export may be this much longer.
_NO_TABLE = (
    "there is no table of holdings here; paste your broker's list of positions with its header row, which needs a "
    "symbol or a name, and a quantity. If it has other words for them, give those the meanings Ticker and Shares held "
    "on the sheet Columns"
)


@dataclass
class Export:
    """This is a broker's account. A holding's worth is None if the export gives only its shares."""

    grid: Grid
    region: Region
    holdings: list[tuple[Row, float | None]] = field(default_factory=list)  # money-market funds among them
    cash: float | None = None  # with those funds
    cash_place: Place | None = None
    rates: Rates = field(default_factory=lambda: Rates(None, {}))


def read_export(sheet: Grid, glossary: Glossary, is_company: Callable[[str], bool], own: Rates, log: Log) -> Export:
    """`own` are the user's currency and exchange rates. If a problem is logged, the export holds nothing."""
    grid = in_columns(sheet)
    # The broker's decimal mark need not be the user's.
    parser = Parser(lambda: (cell for cells in grid.rows.values() for cell in cells.values() if isinstance(cell, str)))
    tables = holdings_tables(grid, glossary, parser)
    if not tables and not _is_empty(grid):
        parser.refuse(Place(grid, first := min(grid.rows), min(grid.rows[first])), _NO_TABLE)
    rows, columns = list[Row](), Columns()
    for table in tables:
        columns = columns_of(table, columns, is_company, parser)
        rows += [] if parser.problems else rows_of(table, columns, parser)
    summary = summary_of(grid, {row.place.row for row in rows}, parser)
    export = Export(grid, _region(grid, tables, summary))
    if not parser.problems:
        _add_values(export, rows, summary, own, parser)
    log.extend(parser)
    return Export(grid, export.region) if parser.problems else export


def _is_empty(grid: Grid) -> bool:
    cells = [cell for line in grid.rows.values() for cell in line.values()]
    return len(cells) <= _MOST_HINTS and not any(map(has_number, cells))


def _add_values(export: Export, rows: list[Row], summary: Summary, own: Rates, log: Log) -> None:
    """Values the rows, checks them against the export's totals, and adds the holdings and the cash to `export`."""
    stated = Rates(summary.currency, dict(_rates_in_totals(rows, summary.currency)) | summary.rates)
    valuer = Valuer(rows, stated, own, log)
    valued = list[Valued]()
    for row in rows:
        has_figures = bool(valuer.stated(row)) or row.price is not None
        if problem := _what_is_missing(row, has_figures):
            log.refuse(row.place, problem)
        elif has_figures:
            if (worth := valuer.worth(row)) is not None:
                valued.append(Valued(row, worth))
        elif row.shares is not None and not is_total(row):
            export.holdings.append((row, None))
    if log.problems:
        return
    check_total_rows(valued, log)
    listed = [one for one in valued if not is_total(one.row)]
    export.holdings += [one for one in listed if one.row.shares]
    export.rates = valuer.rates
    unlisted = _add_cash(export, listed, summary.cash, valuer, log)
    for totals in summary.totals:
        check_stated_total(listed, unlisted, _sum_of(totals, valuer), totals[0].place, log)


def _what_is_missing(row: Row, has_figures: bool) -> str | None:
    """Returns the problem with a row that lacks its name or its shares. Totals and cash need no shares."""
    if row.shares and not row.title and not is_total(row):
        return "this row has shares but no ticker and no name; type one, or delete the row"
    if row.shares is not None or row.is_cash:
        return None
    if has_figures:
        return None if is_total(row) else "this row has a price but no shares; type them, or delete the row"
    name = quoted(row.ticker) if row.ticker else "this row"
    return None if row.says_total else f"{name} has no figures; type its shares and its value, or delete the row"


def _rates_in_totals(rows: Sequence[Row], home: str | None) -> Iterator[tuple[str, float]]:
    """A statement may give a total in its own currency, and right under it in the account's."""
    for local, converted in pairwise(rows):
        is_pair = is_total(local) and is_total(converted) and converted.currency == home != local.currency
        if is_pair and local.currency and local.value and converted.value and local.value.number:
            yield major(local.currency), converted.value.number / local.value.number


def _sum_of(amounts: Sequence[Stated], valuer: Valuer) -> float:
    return math.fsum(valuer.converted(*stated) or 0.0 for stated in amounts)


def _add_cash(export: Export, rows: Sequence[Valued], labelled: Sequence[Stated], valuer: Valuer, log: Log) -> float:
    """Returns the cash that only a label outside the table gives. Such a label may also repeat the table's rows."""
    cash = [one for one in rows if one.row.is_cash]
    if not cash and not labelled:
        return 0.0
    in_rows, unlisted = math.fsum(worth for _, worth in cash), _sum_of(labelled, valuer)
    plain = math.fsum(worth for row, worth in cash if not row.shares)
    if any(abs(unlisted - repeated) < 0.011 for repeated in (in_rows, plain)):
        unlisted = 0.0
    elif labelled and plain:
        message = f"this says that your cash is {amount(unlisted)}, but the table's rows of cash give {amount(plain)}"
        log.refuse(labelled[0].place, f"{message}; delete whichever is wrong")
    export.cash, export.cash_place = in_rows + unlisted, cash[0].row.place if cash else labelled[0].place
    return unlisted


def _region(grid: Grid, tables: Sequence[Table], summary: Summary) -> Region:
    """Whole columns are watched, since the next export is pasted over this one, at another length."""
    sheet, lines = grid.upright, tables[0].lines if tables else []
    bottom = min(max(grid.rows, default=0) + _SPARE_ROWS, LAST_ROW)
    columns = {line.column for table in tables for line in table.lines if line.meaning} or {1, 2, 3}
    columns |= {at for row in summary.rows for at, cell in grid.rows[row].items() if has_number(cell)}
    if sheet is not grid:
        columns = {column for cells in sheet.rows.values() for column in cells}
    area = Area(1, 1, 1, 1)
    if tables:
        area = Area(tables[0].row, lines[0].column, max([tables[-1].row, *tables[-1].rows]), lines[-1].column)
    return Region(sheet, area, lines, [Area(1, column, bottom, column) for column in sorted(columns)])
