"""This module finds two records of the same company, which must never both be bought."""

import re
from collections.abc import Sequence

from ...words import quoted
from ..cells.entry import is_blank
from ..find.marks import BYGONE, COPY, SPARE_SHEET
from ..log import Log
from ..records import CompanyRecord

_LEGAL_FORM = re.compile(r",? (inc|corp|corporation|co|ltd|limited|plc|ag|sa|se|nv)\.?$", re.I)
_SEPARATOR = re.compile(r"(?<=\w)[ ./-](?=\w)")
_LAST_WORD = re.compile(r"[ _]+\S+$")


def _identity(name: str) -> str:
    """Returns a name without what differs between two spellings of one company: "Kite Inc. (old)" is KITE."""
    if name.isalnum():
        return name.casefold()
    return _SEPARATOR.sub("", _LEGAL_FORM.sub("", COPY.sub("", name))).casefold()


def refuse_copies(records: Sequence[CompanyRecord], log: Log) -> None:
    """Refuses two records of one company. If that is unsure, as when two exchanges use one ticker, it only warns."""
    seen: dict[str, CompanyRecord] = {}
    included = [record for record in records if not record.is_left_out]
    for record in included:
        ticker = record.ticker
        keys = _identity(record.name), _identity(ticker) if ticker and not is_blank(ticker) else ""
        for key in filter(None, dict.fromkeys(keys)):
            if (first := seen.setdefault(key, record)) is not record:
                _report(record, first, _is_plainly_one(record, first, key), log)
                break
    _doubt_tickers(included, log)
    for record in included:
        if len(included) > 1:
            _warn_if_spare(record, log)
        # A mark that we do not know still leaves another company's whole name before it, as in "KITE rev".
        shorter, marks = _LAST_WORD.subn("", record.name)
        first = seen.get(_identity(shorter), record) if marks else record
        if first is not record and _identity(first.name) != _identity(record.name):
            _report(record, first, False, log)


def _doubt_tickers(records: Sequence[CompanyRecord], log: Log) -> None:
    """A ticker that is the first word of another company's name suggests that some columns were sorted alone."""
    named = [record for record in records if "company" in record.fields and "ticker" in record.fields]
    by_word = {record.name.casefold().partition(" ")[0]: record for record in named}
    tickers = ((record, record.ticker.casefold()) for record in named)
    unlike = [(record, ticker) for record, ticker in tickers if ticker[:1] != record.name.casefold()[:1]]
    slipped = [(record, by_word[ticker]) for record, ticker in unlike if len(ticker) > 2 and ticker in by_word]
    if not slipped:
        return
    record, other = slipped[0]
    found = f"the ticker {quoted(record.ticker)} is given to {quoted(record.name)}, but looks like {quoted(other.name)}"
    message = f"{found}; see whether some columns are in another order than the names"
    if len(slipped) > 1:
        log.refuse(record.fields["ticker"].place, message)
    else:
        log.warn("column_assumed", record.fields["ticker"].place, f"{message}.")


def _warn_if_spare(record: CompanyRecord, log: Log) -> None:
    """A row or a sheet called Template is probably no company. It only warns, since TEST may be a real ticker."""
    place = record.label.place
    sheet = place.grid.name if record.how_to_leave_out else ""
    if spare := SPARE_SHEET.fullmatch(record.name) or (sheet and SPARE_SHEET.fullmatch(sheet)):
        remedy = "give its sheet the meaning Ignore on the sheet Columns" if sheet else "set its Include to no"
        message = f"{quoted(record.name)} was taken for a real company, despite the name {quoted(spare[0])}."
        log.warn("column_assumed", place, f"{message} If it is not one, {remedy}.")


def _is_plainly_one(record: CompanyRecord, first: CompanyRecord, key: str) -> bool:
    names = [_identity(one.name) for one in (record, first)]
    if key in names:  # "Bond 2028" need not be "Bond 2030".
        return not all(COPY.search(one.name) and not BYGONE.search(one.name) for one in (record, first))
    return names[0][:4] == names[1][:4]


def _report(record: CompanyRecord, first: CompanyRecord, is_plain: bool, log: Log) -> None:
    is_longer_ticker = not is_plain and record.ticker.startswith(f"{first.ticker} ")  # Such as "ACME US".
    if record.ticker and first.ticker and _identity(record.ticker) != _identity(first.ticker) and not is_longer_ticker:
        return
    place = record.label.place
    both = f"{quoted(record.name)} and {quoted(first.name)}, in {first.label.place.seen_from(place)},"
    remedy = "remove one or set its Include to no. If they are two companies, give each its own Ticker"
    if is_plain:
        log.refuse(
            place, f"{both} look like one company, which would be bought twice; {remedy}", *record.how_to_leave_out
        )
    else:
        log.warn("column_assumed", place, f"{both} were taken for two companies. If they are one, {remedy}.")
