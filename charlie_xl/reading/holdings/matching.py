"""This module finds which company each holding is. A near miss is never taken for a match, but put to the user."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import lru_cache

from ...model.inputs import Review
from ...words import quoted
from ..join.directory import Directory
from ..log import Log
from ..records import CompanyRecord
from .rows import Row

_LEGAL_FORM = re.compile(
    r" (inc|incorporated|corp|corporation|co|company|ltd|limited|plc|nv|sa|ag|se|ab|asa|oyj|spa|llc|lp|holdings?|group"
    r"|ord|ordinary|com|common|cl|class|adr|sponsored)\b.*"
)
_ALIKE = 0.85


def company_of(row: Row, directory: Directory, log: Log) -> CompanyRecord | None:
    """A contract is never a holding of the company that it is on, though it may carry that company's ticker."""
    is_bond = row.multiplier < 1  # It may carry its issuer's name, so only its code counts.
    if row.is_contract and not is_bond:
        return None
    found = directory.listed_as(row.isin, row.ticker, "" if is_bond else row.name)
    if len(found) > 1:
        names = " and ".join(quoted(record.name) for record in found[:2])
        log.refuse(row.place, f"{quoted(row.title)} could be each of {names}; give each its own Ticker")
    return found[0] if found else None


def near_misses(row: Row, held: Sequence[CompanyRecord], unheld: Sequence[CompanyRecord], log: Log) -> list[Review]:
    """Looks for companies like a holding that matched none. A mere change of spelling is refused, the rest reviewed."""
    same = [record for record in held if row.ticker and _letters(row.ticker) == _letters(record.ticker or record.name)]
    same += [record for record in unheld if _is_spelt_otherwise(row, record)]
    how = f"type {quoted(row.ticker or row.isin)} as its Ticker" if row.ticker or row.isin else "give it that name"
    if same:
        record = same[0]
        where = record.label.place.full_address
        message = (
            f"{quoted(row.title)} is not among your companies, but is much like {quoted(record.name)} ({where}). If "
            f"they are the same, {how}; if not, add {quoted(row.title)} as a company, with keep under Include"
        )
        log.refuse(row.place, message)
    message = f"your broker lists {quoted(row.title)}, which was left alone; if that is this company, {how}"
    return [Review(record.name, "near_miss", message) for record in unheld if not same and _is_alike(row, record)]


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


@lru_cache(maxsize=4096)
def _parts(ticker: str) -> list[str]:
    """Splits a ticker such as BRK.B into its parts. A last small letter marks an exchange, as in FIRe."""
    return [part.casefold() for part in re.split(r"[ ./:_-]+|(?<=[A-Z]{2})(?=[a-z]$)", ticker) if part]


@lru_cache(maxsize=4096)
def _bare(name: str) -> str:
    """Returns a name without its punctuation, and without its legal form and all that follows that."""
    words = " ".join(re.findall(r"\w+", re.sub(r"[.']", "", name.casefold()).replace("&", " and ")))
    return _LEGAL_FORM.sub("", words.removeprefix("the "))


def _is_spelt_otherwise(row: Row, record: CompanyRecord) -> bool:
    ours, theirs = _parts(record.ticker or record.name), _parts(row.ticker)
    shorter, longer = sorted((ours, theirs), key=len)
    is_ticker = bool(record.ticker) or " " not in record.name
    has_suffix = is_ticker and len(shorter) == 1 and shorter[0] == max(longer, key=len)
    if theirs and ("".join(ours) == "".join(theirs) or has_suffix or _letters(record.name) == "".join(theirs)):
        return True
    return bool(_bare(row.name or row.ticker)) and _bare(row.name or row.ticker) == _bare(record.name)


def _is_alike(row: Row, record: CompanyRecord) -> bool:
    """One name may be cut short or misspelt, and two classes of a share have one root."""
    ours, theirs = _parts(record.ticker), _parts(row.ticker)
    if ours and theirs and {part for part in ours if len(part) > 1} & set(theirs[:1] if len(ours) > 1 else theirs):
        return True
    shorter, longer = sorted((_bare(row.name or row.ticker), _bare(record.name)), key=len)
    if len(shorter) < 4:
        return False
    matcher = SequenceMatcher(None, shorter, longer)
    return longer.startswith(shorter) or (matcher.quick_ratio() >= _ALIKE and matcher.ratio() >= _ALIKE)
