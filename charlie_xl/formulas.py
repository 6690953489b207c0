"""What the formulas return, and the sheet that shows them off."""

import textwrap
from collections.abc import Callable, Container, Sequence
from typing import NamedTuple

from .analysis.study import Study
from .errors import CharlieError, Notice, explained
from .model.holdings import starts_from_today
from .model.inputs import Inputs
from .reading.cells import as_text
from .reading.columns import SHEETS
from .reading.grid import Cell, Source
from .reading.layouts.long import match_key
from .reading.read import read
from .reading.units import tidy
from .report.common import FIGURES, NOT_A_FLOOR, condensed
from .report.page import HEADER, NOTE, Formula, Page, Style, Styled

Spill = list[list[str | float]]
ERROR = "#CHARLIE_ERROR"  # COM cannot carry an error value out of Python, so our VBA swaps this for one
_LONGEST = 250  # Excel refuses longer text in an array that a function returns
_ABOUT_THE_WEIGHTS = (
    "not_proven",
    "units",
    "column_ignored",
    "row_skipped",
    "setting_ignored",
    "no_sector",
    "summary_row",
    "sheet_skipped",
    "returns_assumed",
    "probability_completed",
    "no_horizon",
    "no_cost_basis",
)
_FORMATTED_ROWS = 300


def _lines(messages: Sequence[str], beside: str) -> Spill:
    return [[line, beside] for message in messages for line in textwrap.wrap(message, _LONGEST)]


def _warnings(notices: Sequence[Notice]) -> Spill:
    return _lines([f"Warning: {message}" for message in condensed(notices)], "")


def allocation_spill(study: Study, remarks: Sequence[Notice]) -> Spill:
    portfolio = study.portfolio
    rows: Spill = [[name[:_LONGEST], weight] for name, weight in portfolio.weights.items()]
    paid: Spill = [["Costs and tax", portfolio.cost]] * starts_from_today(portfolio.settings)
    doubts = [notice for notice in (*study.doubts, *remarks) if notice.code in _ABOUT_THE_WEIGHTS]
    return [["Company", "Weight"], *rows, ["Cash", portfolio.cash], *paid, *_warnings(doubts)]


def figures_spill(study: Study, remarks: Sequence[Notice]) -> Spill:
    rows: Spill = [[figure.label, figure.of(study.portfolio)] for figure in FIGURES]
    return [
        ["Figure", "Value"],
        *rows,
        ["Optimality gap", study.gap or 0.0],
        *_warnings([*study.notices, *remarks]),
        [NOT_A_FLOOR, ""],
    ]


def failure_spill(messages: Sequence[str]) -> Spill:
    """Always two rows or more, which xlwings would otherwise flatten."""
    more = [f"There are {len(messages) - 10:,} more problems."] if len(messages) > 10 else []
    return _lines([*messages[:10], *more, "No answer until that is mended."], ERROR)


class Answer(NamedTuple):
    """One input's study with its warnings, or why there is none."""

    study: Study | None
    remarks: Sequence[Notice] = ()
    failure: Exception | None = None

    @staticmethod
    def to(source: Callable[[], Source], compute: Callable[[Inputs], Study] | None = None) -> "Answer":
        try:
            reading = read(source(), looks_around=False)
            return Answer(reading.study(compute=compute), reading.remarks())
        except Exception as error:  # xlwings would show it as text, which sums to zero
            return Answer(None, failure=error)

    @property
    def is_lasting(self) -> bool:
        """Whether the same input would give it again, unlike a failure to reach a busy Excel."""
        return isinstance(self.failure, CharlieError | None)

    def shown(self, formula: str, company: Cell = None) -> Spill:
        if formula == "KELLY_WEIGHT":
            return [[_weight(self.study, company) if self.study else ERROR]]
        failure = self.failure
        try:
            if self.study:
                return (allocation_spill if formula == "KELLY_ALLOC" else figures_spill)(self.study, self.remarks)
        except Exception as error:
            failure = error
        return failure_spill(explained(failure or CharlieError()))


def _weight(study: Study, company: Cell) -> float | str:
    key, listed = match_key(tidy(as_text(company))), study.case.inputs.companies
    names = [one.name for one in listed if match_key(one.name) == key]
    names = names or [one.name for one in listed if one.ticker and match_key(one.ticker) == key]
    if len(names) == 1:
        return study.portfolio.weights[names[0]]
    return study.portfolio.cash if key == "cash" else ERROR


def live_page(allocation: Spill, figures: Spill, present: Container[str]) -> Page:
    """The formulas take whole columns, so they follow every edit and every new row."""
    columns = [
        f"{sheet.name}!$A:${'Z' if len(sheet.columns) > 2 else 'D'}" * (sheet.name in present) for sheet in SHEETS
    ]
    ranges = ",".join(columns).rstrip(",")
    page = Page("Live", [2, 44, 15, 4, 44, 15])
    page.title("Live allocation")
    page.paragraph(
        "These two formulas follow your edits as you type. "
        "They need Excel 2021 or 365 on Windows, with macros enabled. "
        "Elsewhere, and for the full report, press Optimize on the Charlie XL tab.",
        NOTE,
    )
    top = page.row + 1
    for left, name, spill, depth in ((2, "KELLY_ALLOC", allocation, _FORMATTED_ROWS), (5, "KELLY_STATS", figures, 20)):
        for offset in range(max(depth, len(spill))):
            is_gap = name == "KELLY_STATS" and offset == len(FIGURES) + 1
            styles = [
                Style(align="left", wrap=True),
                Style("0.0E+00" if is_gap else "0.00######%" if name == "KELLY_STATS" else "0.00####%", align="right"),
            ]
            if not offset:
                styles = [HEADER, HEADER._replace(align="right")]
            for side, style in enumerate(styles):
                value = Formula("", spill[offset][side]) if offset < len(spill) else None
                page.cells[top + offset, left + side] = Styled(value, style)
        page.cells[top, left] = Styled(Formula(f"{name}({ranges})", spill[0][0], (len(spill), 2)), HEADER)
    return page
