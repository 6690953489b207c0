"""A workbook for someone who has only Excel: a Live sheet, the input sheets, and the code."""

from collections.abc import Sequence
from itertools import pairwise

from ..formulas import ARGUMENTS, COSTS_ROW, WEIGHT_FORMAT, AnswerOrFailure, Spill, add_spills, unseen_sheets
from ..reading.grid import Area
from ..report.allocation import WEIGHTS_CHART
from ..report.common import CHECK_COLUMN
from ..report.page import ALARM, NOTE, Chart, Formula, Page, Style, Styled
from ..run import workbook_of
from .store import FIRST_STEP, PREFIX, add_code

# Lite is sent every cell of a range, so each has an end: its last row and column.
_ENDS = {
    "Companies": (300, 26),
    "Scenarios": (1500, 12),
    "Settings": (100, 6),
    "States": (110, 4),
    "Sectors": (200, 4),
    "Columns": (100, 4),
    "Holdings": (500, 30),
}
_CHARTED = 12
_HOW_TO_START = (
    FIRST_STEP,
    "2. Type your companies and your limits on the yellow sheets. The Guide explains them.",
    "3. This sheet then follows every edit. Check that it does: until Lite runs, it shows #NAME? or the saved answer.",
)


def lite_workbook(inputs: Sequence[Page]) -> bytes:
    answer = AnswerOrFailure.to(lambda: workbook_of(inputs))
    spills = [answer.shown(formula) for formula in ("KELLY_ALLOC", "KELLY_STATS")]
    if answer.study is None:
        spills = [[["Company", "Weight"], ["Type your companies to begin.", ""]], [["Figure", "Value"], ["", ""]]]
    book = workbook_of([_live_page(spills, [page.name for page in inputs]), *inputs])
    add_code(book.package)
    return book.package.to_bytes()


def _live_page(spills: Sequence[Spill], present: Sequence[str]) -> Page:
    """Returns the sheet Live. `spills` are its two formulas' saved results, and `present` names the other sheets."""
    page = Page("Live", [2, 44, 15, 4, 44, 15], hidden_column=CHECK_COLUMN)
    page.title("Live allocation")
    for line in _HOW_TO_START:
        page.paragraph(line)
    page.paragraph("Experimental: these formulas have not yet been tried in Excel or in xlwings Lite.", NOTE)
    ranges = {name: Area(1, 1, *end).on(name) for name, end in _ENDS.items() if name in present}
    alarm, outgrown = Style(bold=True, color=ALARM), '""'
    for name, cells in ranges.items():
        message = f"No answer: {name} has input beyond the cells that are read. Widen its range in the formulas here."
        outgrown = f'IF(COUNTA({name}!$A:$XFD)>COUNTA({cells}),"{message}",{outgrown})'
    guard = page.line(Styled(Formula(outgrown, ""), alarm))
    page.line(Styled(unseen_sheets(present), alarm))
    top = page.header("Largest first", "Weight")
    first = top + _CHARTED + 3
    _largest(page, spills[0], first)
    page.charts.append(Chart(WEIGHTS_CHART, Area(top, 2, page.row - 1, 3), Area(top, 5, page.row, 6)))
    # Older versions of Excel would send each blank as 0.
    arguments = [
        'IF(ISBLANK({0}),"",{0})'.format(ranges[name]) if name in ranges else "" for name in ARGUMENTS.values()
    ]
    call = f'IF($B${guard}="",{PREFIX}{{}}({",".join(arguments).rstrip(",")}),NA())'
    add_spills(page, first, spills, call.format)
    return page


def _largest(page: Page, allocation: Spill, header: int) -> None:
    """Lists the largest weights of the spill whose header is in row `header`, by plain formulas."""
    last = header + _ENDS["Companies"][0]
    sizes = _add_sizes(page, allocation, header, last)
    ranked, keys = sorted(sizes, key=lambda row: -sizes[row]), f"$Z${header + 1}:$Z${last}"
    for rank in range(_CHARTED):
        cached = allocation[ranked[rank] - header] if rank < len(ranked) else ["", ""]
        place = f"MATCH(LARGE({keys},{rank + 1}),{keys},0)"
        name, weight = (f'IFERROR(INDEX(${column}${header + 1}:${column}${last},{place}),"")' for column in "BC")
        page.line(
            Styled(Formula(name, cached[0]), Style(align="left")),
            Styled(Formula(weight, cached[1]), Style(WEIGHT_FORMAT, bold=True, align="right")),
        )


def _add_sizes(page: Page, allocation: Spill, header: int, last: int) -> dict[int, float]:
    """Fills the hidden column by which holdings are ranked, and returns its saved numbers by row.

    A row's number breaks ties. The costs, which stand under Cash, are not a holding and get no size.
    """
    sizes = {}
    for row, (above, (name, weight)) in enumerate(pairwise(allocation), header + 1):
        is_costs = name == COSTS_ROW and above[0] == "Cash"
        if isinstance(weight, float) and weight and not is_costs and row <= last:
            sizes[row] = round(abs(weight), 9) - row * 1e-13
    for row in range(header + 1, last + 1):
        is_no_holding = f'OR(C{row}=0,AND(B{row}="{COSTS_ROW}",B{row - 1}="Cash"))'
        formula = f'IF(ISNUMBER(C{row}),IF({is_no_holding},"",ROUND(ABS(C{row}),9)-ROW()*1E-13),"")'
        page.cells[row, CHECK_COLUMN] = Styled(Formula(formula, sizes.get(row, "")))
    return sizes
