"""These words mark a sheet or a row as old or as a copy, and a column as notes or as other than a share's value."""

import re

_DATED = r"20\d\d|fy ?\d\d|[qh][1-4]|(jan|feb|mar|apr|may|june?|july?|aug|sept?|oct|nov|dec)(-? ?(20)?\d\d)?"
_MARKS = rf"old|new|copy|backup|bak|prev(ious)?|prior|archived?|draft|v\d+|{_DATED}"
COPY = re.compile(rf"^(copy of|old) |([ _-]+({_MARKS}))+$| ?[(\[]({_MARKS}|\d)[)\]]$", re.I)
_GONE = "sold|closed|exited|former|no longer (held|owned)"
BYGONE = re.compile(rf"\b(old|copy|last year|previous|prior|archived?|{_GONE})\b", re.I)
SPARE_SHEET = re.compile(r"\s*(old|copy|template|example|sample|blank|backup|archive|draft|test) ?\d?\s*", re.I)
NEVER_A_VALUE = re.compile(r"(?i:\benterprise val|\(enterprise|52.?w|\bdays?'?s? range)|\bT?EV\b(?!/| \w)")
NOTES = re.compile(
    r"note|comment|remark|thesis|descr|rationale|reason|why|catalyst|source|link|url|analyst|updated|^date$|as of"
    r"|country|region|industry|exchange|isin|name|outcome",
    re.I,
)
# In "Bear (10x P/E)" the ratio is only a remark, so a number before it excuses it.
RATIO = re.compile(r"(?<![\dx%] )\b(p/?e|eps|p/[bs]|ev/\w+|ebitda?)\b(?! \w)", re.I)


def is_spare(sheet: str) -> bool:
    """Says whether a sheet's name says that it is not the live one."""
    return bool(SPARE_SHEET.fullmatch(sheet) or BYGONE.search(sheet))
