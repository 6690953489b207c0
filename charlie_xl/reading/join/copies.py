"""Two records with the same company behind them, which must never both be bought."""

import re
from collections.abc import Sequence

from ...model.inputs import SWITCHES
from ...words import quoted
from ..cells.entry import as_text, is_blank
from ..log import Log
from ..records import CompanyRecord

_MARKS = r"old|new|copy|backup|bak|prev(ious)?|prior|archived?|draft|v\d+|20\d\d"
_COPY = re.compile(rf"^(copy of|old) |[ _-]+({_MARKS})$| ?[(\[]({_MARKS}|\d)[)\]]$", re.I)
_LEGAL_FORM = re.compile(r",? (inc|corp|corporation|co|ltd|limited|plc|ag|sa|se|nv)\.?$", re.I)


def _identity(name: str) -> str:
    """A name without what differs between two spellings of one company: "Kite Inc. (old)" is KITE."""
    return re.sub(r"(?<=\w)[ ./-](?=\w)", "", _LEGAL_FORM.sub("", _COPY.sub("", name))).casefold()


def refuse_copies(records: Sequence[CompanyRecord], log: Log) -> None:
    """Two exchanges may use one ticker, so a ticker shared by unlike names is only a warning."""
    seen: dict[str, CompanyRecord] = {}
    for record in records:
        include = record.given("include")
        if include and SWITCHES.get(as_text(include.cell).casefold()) is False:
            continue
        name, ticker = _identity(record.name), "" if is_blank(record.ticker) else _identity(record.ticker)
        for key in filter(None, dict.fromkeys((name, ticker))):
            if (first := seen.setdefault(key, record)) is not record:
                _report(record, first, key, log)
                break


def _report(record: CompanyRecord, first: CompanyRecord, key: str, log: Log) -> None:
    place, names = record.label.place, [_identity(one.name) for one in (record, first)]
    both = f"{quoted(record.name)} and {quoted(first.name)}, in {first.label.place.seen_from(place)},"
    has_own_tickers = record.ticker and first.ticker and _identity(record.ticker) != _identity(first.ticker)
    is_numbered = all(re.search(r"\d\)?$", one.name) for one in (record, first))  # "Bond 2028" is not "Bond 2030".
    if has_own_tickers or (is_numbered and key in names and not re.search(r"v\d+\)?$", record.name, re.I)):
        return
    if key in names or names[0][:4] == names[1][:4]:
        remedy = "remove one or set its Include to no. If they are two companies, give each its own Ticker"
        log.refuse(place, f"{both} look like one company, which would be bought twice; {remedy}", *record.if_stray)
    else:
        log.warn("column_assumed", place, f"{both} have the same ticker, and were taken for two companies.")
