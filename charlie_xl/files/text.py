"""This module reads text files in whatever encoding they were saved."""

import codecs
import locale
import sys
from pathlib import Path

from ..errors import InputError, Notice
from .disk import open_to_read

MAX_BYTES = 64 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def _evident_encoding(content: bytes) -> str | None:
    """Returns the encoding that a byte order mark declares, or UTF-16 if many of the first bytes are zero."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:1000]
    if head.count(0) <= len(head) / 4:
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def read_text(path: Path) -> tuple[str, list[Notice]]:
    """Returns the file's text, with a warning if its encoding had to be assumed."""
    with open_to_read(path) as stream:
        content = stream.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise InputError(f"this file is over {MAX_BYTES >> 20} MB, the most that can be read; remove what is not input")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook under the name of a text file; open it in Excel and save it as .xlsx")
    encoding = _evident_encoding(content)
    try:
        return content.decode(encoding or "utf-8"), []
    except UnicodeDecodeError:
        if encoding:
            raise InputError("this file's text is damaged or cut short; save it again as CSV UTF-8") from None
    # Nothing in a file says which code page it is in. Excel saves in the machine's own.
    page = locale.getencoding() if sys.platform == "win32" else "cp1252"
    message = (
        f"The file is not UTF-8 and was read as Windows code page {page}. If names look wrong, save it as CSV UTF-8."
    )
    return content.decode(page, "backslashreplace"), [Notice("encoding_assumed", message)]
