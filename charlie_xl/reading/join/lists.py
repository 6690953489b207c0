"""This module puts several tables together as one candidate, so that one can price another's companies."""

from collections.abc import Iterator

from ...words import listed, quoted
from ..columns import NAMES, PRICES
from ..grid import Grid
from ..log import Log
from ..records import Candidate, CompanyRecord

_OF_A_QUOTE = {*NAMES, *PRICES, "currency", "fx_rate", "sector"}


def together(grid: Grid, lists: list[Candidate], tables: list[Candidate]) -> Candidate:
    """Makes one candidate of some `lists` of companies and some `tables` that have scenarios."""
    offers, joint = [*lists, *tables], Candidate(grid, min(table.rank for table in tables), is_users_choice=True)
    for one in offers:
        joint.log.extend(one.log)
        joint.regions += one.regions
        joint.unread += one.unread
        joint.if_unpriced = joint.if_unpriced or one.if_unpriced
        joint.if_no_probabilities = joint.if_no_probabilities or one.if_no_probabilities
    joint.has_prices = any(one.has_prices for one in offers)
    joint.has_probabilities = all(table.has_probabilities for table in tables)
    joint.is_row_each = all(one.is_row_each for one in offers)
    joint.offered = _with_aliases(tables)
    if lists and not joint.log.problems:
        joint.offered = _matched([record for one in lists for record in one.records], list(joint.offered), joint)
    return joint


def _with_aliases(tables: list[Candidate]) -> Iterator[CompanyRecord]:
    """With these aliases, the join finds each record's company in a list by its name or by its ticker."""
    for record in (record for table in tables for record in table.records):
        record.aliases = frozenset(record.keys)
        yield record


def _matched(priced: list[CompanyRecord], valued: list[CompanyRecord], joint: Candidate) -> list[CompanyRecord]:
    """Returns the records in the order to join them. A list may price more companies than have scenarios."""
    priced_keys, valued_keys = ({key for record in records for key in record.keys} for records in (priced, valued))
    spare = [record for record in priced if record.filled <= _OF_A_QUOTE and valued_keys.isdisjoint(record.keys)]
    if priced and len(spare) == len(priced):
        remedy = "spell them as their scenarios do or, on the sheet Columns, give this table the meaning Ignore"
        joint.log.refuse(spare[0].label.place, f"no table has scenarios for any of these companies; {remedy}")
    elif spare:
        names = listed([quoted(record.name) for record in spare])
        message = f"the price of {names} was not used, since no table has scenarios to go with it."
        joint.log.warn("row_skipped", spare[0].label.place, message)
    unlisted = [one for one in valued if one.scenarios and not one.is_priced and priced_keys.isdisjoint(one.keys)]
    if priced and unlisted:
        names, start = listed([quoted(record.name) for record in unlisted]), priced[0].label.place.full_address
        message = f"the list of prices at {start} lacks {names}; add each there, spelt as it is here"
        joint.if_unpriced = Log().refuse(unlisted[0].label.place, message)
    passed_over = set(map(id, spare))
    return [*(record for record in priced if id(record) not in passed_over), *valued]
