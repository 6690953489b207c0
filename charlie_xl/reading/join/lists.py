"""This module adds lists of prices, limits or holdings to the companies whose scenarios are in other tables."""

from collections.abc import Sequence

from ...words import listed, quoted
from ..columns import NAMES, PRICES
from ..find.headers import key_of
from ..find.summaries import may_be_summary
from ..grid import Grid
from ..log import Log
from ..records import Candidate, CompanyRecord
from .directory import Directory

_OF_A_QUOTE = {*NAMES, *PRICES, "currency", "fx_rate", "sector"}


def add_lists(rows: Sequence[CompanyRecord], directory: Directory, log: Log) -> None:
    """Adds each row to its company. One that matches none is refused, unless it only quotes a price."""
    lists: dict[Grid, list[CompanyRecord]] = {}
    for row in rows:
        lists.setdefault(row.label.place.grid, []).append(row)
    # A list that has both names and tickers goes first, since another may know a company by only one of them.
    for records in sorted(lists.values(), key=lambda records: -len(records[0].keys)):
        _add_list(records, directory, log)


def _add_list(records: list[CompanyRecord], directory: Directory, log: Log) -> None:
    seen, spare = dict[int, CompanyRecord](), []
    for record in records:
        owners, place = directory.called_as(record), record.label.place
        if not owners and record.filled <= _OF_A_QUOTE:
            spare.append(record)
        elif not owners and _needs_no_scenarios(record):
            directory.add(record)
        elif not owners:
            found = f"{quoted(record.name)} is no company that has scenarios{directory.hint(record.name)}"
            remedy = "spell it as its scenarios do or, if it is another one, set its Include to keep or no"
            log.refuse(place, f"{found}; {remedy}")
        elif len(owners) > 1:
            log.refuse(place, f"{quoted(record.name)} is the ticker of more than one company; use the company's name")
        elif (first := seen.setdefault(id(owners[0]), record)) is not record:
            log.refuse(place, f"{quoted(record.name)} is also in {first.label.place.seen_from(place)}; keep one row")
        else:
            directory.complete(owners[0], record)
    if len(spare) == len(records):
        remedy = "spell them as their scenarios do or, on the sheet Columns, give this table the meaning Ignore"
        log.refuse(spare[0].label.place, f"no table has scenarios for any of these companies; {remedy}")
    elif priced := [record for record in spare if record.is_priced and not may_be_summary(record.name)]:
        names = listed([quoted(record.name) for record in priced])
        message = f"the price of {names} was not used, since no table has scenarios to go with it."
        log.warn("row_skipped", priced[0].label.place, message)


def _needs_no_scenarios(record: CompanyRecord) -> bool:
    """A total or a row of cash is let through too, for the filter of totals to judge."""
    is_no_company = not record.name or may_be_summary(record.name) or key_of(record.name).startswith("cash")
    return record.is_kept or record.is_left_out or is_no_company


def point_unpriced_at_list(
    rows: Sequence[CompanyRecord], companies: Sequence[CompanyRecord], chosen: Sequence[Candidate]
) -> None:
    """Where a list gives the prices, a company that has none is missing from it. Its own table needs no Price."""
    start = next((row.label.place.full_address for row in rows if row.is_priced), None)
    lacking = [record for record in companies if record.scenarios and not record.is_priced] if start else []
    for candidate in chosen:
        if lacking and candidate.if_unpriced:
            names = listed([quoted(record.name) for record in lacking])
            message = f"the list of prices at {start} lacks {names}; add each there, spelt as it is here"
            candidate.if_unpriced = Log().refuse(lacking[0].label.place, message)
