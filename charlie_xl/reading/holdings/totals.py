"""An export's own totals show whether a row was lost, or is left over from an earlier paste."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...words import amount
from ..cells.entry import Place
from ..log import Log
from .rows import Row


class Valued(NamedTuple):
    """This is a row with its worth in the account's currency."""

    row: Row
    worth: float


def is_total(row: Row) -> bool:
    """A row that has a value and no shares can only be a sum, unless it is cash. Some totals add up the shares too."""
    if row.price is not None or row.is_cash:
        return False
    return row.shares is None or row.says_total


def check_total_rows(rows: Sequence[Valued], log: Log) -> None:
    """A total must be the sum of the rows back to an earlier total or header, of those down to the next, or of all."""
    for index, (row, worth) in enumerate(rows):
        if not is_total(row):
            continue
        groups = [[one for one in group if not is_total(one.row)] for group in _groups(rows, index)]
        groups = [group for group in groups if group]
        if not any(_sums_to(group, worth) for group in groups):
            nearest = min((_sum(group) for group in groups), key=lambda total: abs(total - worth), default=0.0)
            if row.says_total:
                _refuse(row.place, worth, nearest, log)
            else:
                message = "this row has a value but no shares, and is neither cash nor the sum of other rows"
                log.refuse(row.place, f"{message}; give it its shares, call it Cash, or delete it")


def _groups(rows: Sequence[Valued], index: int) -> Iterator[Sequence[Valued]]:
    starts = [at for at in range(index) if not at or _starts_group(rows[at - 1].row, rows[at].row)]
    yield from (rows[start:index] for start in starts)
    row = rows[index].row
    is_first = not index or rows[index - 1].row.table != row.table
    if is_first or not row.says_total:  # It may be a heading, with the sum of what follows.
        ends = (at for at in range(index + 2, len(rows)) if is_total(rows[at].row) or rows[at].row.table != row.table)
        yield rows[index + 1 : next(ends, len(rows))]
        yield rows


def _starts_group(above: Row, row: Row) -> bool:
    return is_total(above) or above.table != row.table


def _sum(rows: Sequence[Valued]) -> float:
    return sum(worth for _, worth in rows)


def _sums_to(rows: Sequence[Valued], total: float) -> bool:
    """Says whether the rows add up to `total`, with their cash or without. Rows and exchange rates may be rounded."""
    shares = [one for one in rows if not one.row.is_cash]
    are_whole = all(worth == round(worth) for _, worth in rows) and total == round(total)
    slack = (0.5 if are_whole else 0.01) * (len(rows) + 1) + 2e-5 * sum(abs(worth) for _, worth in rows)
    return any(abs(_sum(group) - total) <= slack for group in (rows, shares))


def check_stated_total(rows: Sequence[Valued], cash: float, total: float, place: Place, log: Log) -> None:
    """A labelled total outside the table is that of all holdings. `cash` is what the table does not list."""
    if not (_sums_to(rows, total) or _sums_to(rows, total - cash)):
        _refuse(place, total, min(_sum(rows), _sum(rows) + cash, key=lambda one: abs(one - total)), log)


def _refuse(place: Place, total: float, found: float, log: Log) -> None:
    message = (
        f"this total is {amount(total)}, but the rows add up to {amount(found)}, so one is missing, or is left from an "
        "earlier paste; clear the sheet and paste the whole export again"
    )
    log.refuse(place, message)
