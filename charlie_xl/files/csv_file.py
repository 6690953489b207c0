"""This module reads a .csv as one grid, with whichever delimiter makes its header readable."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import islice

from ..errors import InputError, Problem
from ..model.inputs import MAX_COMPANIES
from ..reading.columns import COMPANIES
from ..reading.find.glossary import Glossary
from ..reading.find.table import find_table
from ..reading.grid import HEAD_ROWS, MAX_CELLS, MAX_ROWS, Cell, Grid, Rows, Source, check_grid_size, column_letter
from ..words import quoted
from .first_rows import FirstRows

DELIMITERS = ",;\t|"
_TEXT_FORMULA = re.compile(r'="([^"]*)"')  # Exporters write ="0700" to keep its leading zero.
_Lines = Iterator[tuple[int, list[str]]]


def csv_source(name: str, text: str, columns: Mapping[str, str]) -> Source:
    if not text.strip():
        raise InputError("this file is empty; check that it was saved")
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.I)
    tables = {
        d: find_table(csv_grid(name, text[:1_000_000], d, HEAD_ROWS), COMPANIES, Glossary(columns))
        for d in (declared[1] if declared else DELIMITERS)
    }
    delimiter = max(tables, key=lambda d: (len(tables[d].options), len(tables[d].lines)))
    _refuse_if_surely_too_large(name, text, delimiter)
    header = tables[delimiter]
    is_table = header.names and len(header.lines) > 2
    return _OneSheet(name, text, delimiter, header.row if is_table else None)


class _OneSheet:
    """A .csv is a source with one sheet. If it may be too long, it is read whole only when that is asked for."""

    names = (COMPANIES.name,)

    def __init__(self, name: str, text: str, delimiter: str, header: int | None) -> None:
        self._name, self._text, self._delimiter, self._header = name, text, delimiter, header
        self._length = text.count("\n") + (not text.endswith("\n"))

    @cached_property
    def _whole(self) -> Grid:
        return csv_grid(self._name, self._text, self._delimiter, header=self._header)

    def grid(self, name: str, first: int | None = None) -> Grid:
        if first and self._length > MAX_COMPANIES:
            rows = csv_grid(self._name, self._text, self._delimiter, 2 * first).rows
            if len(rows) >= first:
                return FirstRows(self._name, rows, self._count_beside)
        return self._whole

    def _count_beside(self, column: int, other: int, past_row: int) -> Counter[Cell]:
        if self._length <= past_row:
            return Counter()
        width, lines = max(column, other), _lines(self._text, self._delimiter)
        try:
            counts = Counter(line[column - 1] for _, line in lines if len(line) >= width and line[other - 1].strip())
        except csv.Error:  # The reading itself says where the fault is.
            return Counter()
        return Counter({_as_text(cell): count for cell, count in counts.items() if cell.strip()})


def _lines(text: str, delimiter: str) -> _Lines:
    return enumerate(
        csv.reader(io.StringIO(text.rstrip("\x1a\x00"), newline=""), delimiter=delimiter, skipinitialspace=True), 1
    )


def _refuse_if_surely_too_large(name: str, text: str, delimiter: str) -> None:
    """Counting the filled rows takes a fraction of the time that keeping their cells does."""
    if text.count("\n") >= MAX_ROWS:
        with suppress(csv.Error):  # The reading itself says where the fault is.
            check_grid_size(name, sum(1 for _, line in _lines(text, delimiter) if "".join(line).strip()), 0)


def csv_grid(name: str, text: str, delimiter: str, most: int | None = None, header: int | None = None) -> Grid:
    """With `most`, only that many lines are read, and a fault in them is not reported.

    With `header`, the rows under that one are held to its width.
    """
    rows: Rows = {}
    count, has_quotes, has_formulas = 0, '"' in text, "=" in text
    lines = islice(_lines(text, delimiter), most)
    try:
        for row, line in _refusing_spills(lines, name, header, delimiter) if header else lines:
            cells: dict[int, Cell] = dict(enumerate(line, 1))
            if has_formulas or not all(map(str.strip, line)):
                cells = {column: _as_text(cell) for column, cell in enumerate(line, 1) if cell.strip()}
            if cells:
                rows[row] = cells
                count += len(cells)
            if has_quotes and most is None and _has_open_quote(line, delimiter):
                raise csv.Error
            if row > MAX_ROWS or count > MAX_CELLS:
                check_grid_size(name, len(rows), count)
    except csv.Error:
        if most is None:
            message = (
                f"a quotation mark opens in or after row {max(rows, default=1)} and never closes; "
                "remove it, or close it"
            )
            raise InputError([Problem(message, name)]) from None
    return Grid(name, rows)


def _has_open_quote(line: list[str], delimiter: str) -> bool:
    """A quote that is left open swallows the companies after it, up to the file's last line break."""
    return bool(line) and line[-1].endswith("\n") and line[-1].count(delimiter) > 3


def _as_text(cell: str) -> str:
    match = cell[0] == "=" and _TEXT_FORMULA.fullmatch(cell)
    return match[1] if match else cell


def _refusing_spills(lines: _Lines, name: str, header: int, delimiter: str) -> _Lines:
    """Yields the lines, and then refuses any in which an unquoted 1,234 has shifted cells under the wrong header."""
    message = (
        "this row has more cells than the header; "
        f"put quotation marks around any value that contains {quoted(delimiter)}"
    )
    width, problems = 0, []
    for row, line in lines:
        yield row, line
        width = len(line) if row == header else width
        if row > header and len(line) > width:
            spilt = any(re.match(r"\W*\d", cell) for cell in line[width:])
            if spilt or (delimiter == "," and re.search(r",\D?\d{1,3},\d{3}(,|\.)", ",".join(line))):
                problems.append(Problem(message, name, f"{column_letter(width + 1)}{row}"))
    if problems:
        raise InputError(problems)
