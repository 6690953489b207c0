"""This module writes pages into an open workbook, in blocks.

Our sheets are cleared and never deleted, so the user's references to them keep working.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from operator import attrgetter
from typing import Any

from ..reading.grid import Area
from ..report.page import INK, LINE_HEIGHT, PLAIN, Formula, Page, Styled, Value
from ..report.staleness import SHEET_COUNT
from .guarded import xw
from .live_read import ON_MAC
from .read_log import area_of

_ROWS_AT_ONCE = 5000


def write_pages(book: xw.Book, pages: Sequence[Page]) -> list[str]:
    """Writes the pages, and returns the formatting steps that Excel refused.

    The values are written first, and any failure there is raised.
    """
    refused = []
    with book.app.properties(screen_updating=False, enable_events=False, calculation="manual"):
        sheets = [_sheet_for(book, page.name) for page in pages]
        for sheet, page in zip(sheets, pages, strict=True):
            _clear(sheet, page)
            if page is pages[0]:
                marks = _separators(sheet)
            _write_values(sheet, page)
            for name, area in page.names.items():
                if name in book.names:
                    book.names[name].refers_to = f"={area.on(page.name)}"
                else:
                    book.names.add(name, f"={area.on(page.name)}")
        for sheet, page in zip(sheets, pages, strict=True):
            for what, step in (
                ("formats", partial(_format, marks=marks)),
                ("layout", _lay_out),
                ("charts", partial(_draw, marks=marks)),
                ("change check", _write_formulas),
            ):
                try:
                    step(sheet, page)
                except Exception as error:
                    refused.append(f"the {what} of {page.name} ({error})")
    sheets[0].visible = True
    sheets[0].activate()
    return refused


def _sheet_for(book: xw.Book, name: str) -> xw.Sheet:
    if name in [sheet.name for sheet in book.sheets]:
        return book.sheets[name]
    sheet = book.sheets.add(name, after=book.sheets[-1])
    sheet.show_gridlines = False
    return sheet


def _separators(sheet: xw.Sheet) -> dict[int, str]:
    """Finds by trial which marks this Excel takes for . and , in a number format, since they may follow the region."""
    with suppress(Exception):
        cell = sheet.range("B1")  # This cell is about to be overwritten anyway.
        cell.column_width, cell.raw_value = 30, [[1234567.5]]
        for decimal, thousands in (".,", ",.", ",\xa0", ", ", ".'", ".\u2019", ",\u202f"):
            with suppress(Exception):
                cell.number_format = f"#{thousands}##0{decimal}00"
                if re.fullmatch(r"1\D234\D567[.,]50", cell.api.string_value.get() if ON_MAC else cell.api.Text):
                    return {ord("."): decimal, ord(","): thousands}
    return {}


def _local(number_format: str, marks: Mapping[int, str]) -> str:
    parts = re.split(r'("[^"]*")', number_format)
    return "".join(part if part.startswith('"') else part.translate(marks) for part in parts)


def typed(value: Value) -> str | float:
    """Excel parses what is written as if it were typed. The apostrophe keeps =cmd(), 1-2 and 0700 text."""
    if value is None or isinstance(value, Formula):
        return ""
    return f"'{value}" if isinstance(value, str) else float(value)


def _clear(sheet: xw.Sheet, page: Page) -> None:
    bottom = max(row for row, _ in page.cells)
    sheet.range(Area(1, 1, max(area_of(sheet.used_range).bottom, bottom), 1).address()).row_height = LINE_HEIGHT
    # Unlike clear(), these two leave the user's comments alone.
    sheet.clear_formats()
    sheet.clear_contents()


def _write_values(sheet: xw.Sheet, page: Page) -> None:
    """The hidden record goes first, so that the next run still knows a sheet that was left half written."""
    bottom, right = max(row for row, _ in page.cells), len(page.widths)
    for (row, column), cell in page.cells.items():
        if column > right and isinstance(cell.value, str):
            sheet.range(Area(row, column, row, column).address()).raw_value = [[typed(cell.value)]]
    for top in range(1, bottom + 1, _ROWS_AT_ONCE):
        area = Area(top, 1, min(top + _ROWS_AT_ONCE - 1, bottom), right)
        sheet.range(area.address()).raw_value = [
            [typed(page.cells.get((row, column), Styled(None)).value) for column in range(1, right + 1)]
            for row in range(top, area.bottom + 1)
        ]


def blocks(values: Mapping[tuple[int, int], Any]) -> Iterator[tuple[Area, Any]]:
    """Yields rectangles of equal values, so that each takes only one slow call to Excel."""
    left_over = dict(values)
    for top, left in sorted(values):
        if (top, left) in left_over:
            value, bottom, right = values[top, left], top, left
            while left_over.get((top, right + 1)) == value:
                right += 1
            while all(left_over.get((bottom + 1, column)) == value for column in range(left, right + 1)):
                bottom += 1
            for row in range(top, bottom + 1):
                for column in range(left, right + 1):
                    del left_over[row, column]
            yield Area(top, left, bottom, right), value


def _alignment(cell: Styled) -> str | None:
    """Returns an alignment only where Excel's own choice would differ, or an indent needs one."""
    if cell.style.indent and cell.value:
        return "left"
    return "right" if cell.style.align == "right" and isinstance(cell.value, str) else None


# Each entry has a getter for a cell, the value that needs no writing, and the range's attribute to set.
_FORMATS: tuple[tuple[Callable[[Styled], Any], Any, str], ...] = (
    (lambda cell: cell.style.number_format, PLAIN.number_format, "number_format"),
    (lambda cell: cell.style.fill and f"#{cell.style.fill}", None, "color"),
    (lambda cell: f"#{cell.style.color}", f"#{INK}", "font.color"),
    (lambda cell: cell.style.bold, False, "font.bold"),
    (lambda cell: cell.style.size, PLAIN.size, "font.size"),
    (lambda cell: cell.style.wrap, False, "wrap_text"),
    (_alignment, None, "horizontal_alignment"),
)


def _format(sheet: xw.Sheet, page: Page, marks: Mapping[int, str]) -> None:
    for take, default, attribute in _FORMATS:
        owner, _, name = attribute.rpartition(".")
        for area, value in blocks(
            {place: value for place, cell in page.cells.items() if (value := take(cell)) != default}
        ):
            cells = sheet.range(area.address())
            setattr(
                attrgetter(owner)(cells) if owner else cells,
                name,
                _local(value, marks) if name == "number_format" else value,
            )


def _lay_out(sheet: xw.Sheet, page: Page) -> None:
    for area, width in blocks({(1, column): width for column, width in enumerate(page.widths, 1)}):
        sheet.range(area.address()).column_width = width
    for area, height in blocks({(row, 1): height for row, height in page.heights.items()}):
        sheet.range(area.address()).row_height = height
    sheet.range(Area(1, 1, page.row, len(page.widths)).address()).vertical_alignment = "center"
    for area in page.merges:
        sheet.range(area.address()).merge()
    if page.hidden_column:
        right = max(column for _, column in page.cells)
        sheet.range(Area(1, page.hidden_column, 1, right).address()).column_width = 0
    _indent(sheet, page)


def _indent(sheet: xw.Sheet, page: Page) -> None:
    for area, _ in blocks({place: True for place, cell in page.cells.items() if cell.style.indent and cell.value}):
        cells = sheet.range(area.address()).api  # xlwings' adjust_indent has no desktop implementation.
        if ON_MAC:
            cells.indent_level.set(1)
        else:
            cells.IndentLevel = 1


def _draw(sheet: xw.Sheet, page: Page, marks: Mapping[int, str]) -> None:
    for chart in page.charts:
        if chart.title in [old.name for old in sheet.charts]:
            sheet.charts[chart.title].delete()
        frame = sheet.range(chart.frame.address())
        drawn = sheet.charts.add(
            frame.left,
            frame.top,
            frame.width,
            frame.height,
            chart_type="line" if chart.has_lines else "column_clustered",
            source=sheet.range(chart.data.address()),
            plot_by="columns",
            name=chart.title,
            style=None,
        )
        drawn.title = chart.title
        drawn.legend.visible = len(chart.colors) > 1
        lowest, number_format = page.axis(chart)
        drawn.value_axis.minimum_scale, drawn.value_axis.number_format = lowest, _local(number_format, marks)
        for series, color in zip(drawn.series, chart.colors, strict=False):
            setattr(series, "line_color" if chart.has_lines else "fill_color", f"#{color}")


def _write_formulas(sheet: xw.Sheet, page: Page) -> None:
    for (row, column), cell in page.cells.items():
        if isinstance(cell.value, Formula):
            target, text = sheet.range(Area(row, column, row, column).address()), cell.value.text
            if SHEET_COUNT in text:
                text = _with_excels_sheet_count(text, target)
            target.formula = _as_typed(text)


def _as_typed(formula: str) -> str:
    return f"={formula.replace('_xlfn.', '')}"


def _with_excels_sheet_count(check: str, cell: xw.Range) -> str:
    """xlwings lists no chart sheets, but SHEETS() counts them, so Excel is asked in the check's own cell."""
    cell.formula = _as_typed(SHEET_COUNT)
    count = cell.raw_value
    return re.sub(r"(?<=<=)\d+", f"{count:.0f}", check) if count else check
