"""What the worksheet formulas return, and the sheet Live that holds them."""

import textwrap
from collections.abc import Callable, Container, Sequence
from functools import lru_cache
from typing import NamedTuple

from .analysis.study import Study, study_optimum
from .errors import CharlieError, Notice, explained, in_order
from .model.holdings import starts_from_today
from .model.inputs import Inputs
from .reading.cells.entry import as_text
from .reading.cells.units import tidy
from .reading.columns import SHEETS
from .reading.find.headers import match_key
from .reading.grid import GIVEN_EXPORT, Cell, Grid, Source, rows_from
from .reading.holdings.columns import EXPORT
from .reading.read import read
from .report.common import FIGURES, NOT_A_FLOOR, condensed
from .report.page import ALARM, HEADER, NOTE, Formula, Page, Style, Styled
from .report.routine import left_alone_lines, review_lines
from .studying import solved, warnings_of

Spill = list[list[str | float]]
ERROR = "#CHARLIE_ERROR"  # COM cannot carry an error value out of Python, so our VBA swaps this for one.
_LONGEST = 250  # Excel refuses longer text in an array that a function returns.
_ABOUT_THE_WEIGHTS = (
    "unconfirmed_reading",
    "figures_disagree",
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
    "implausible_rate",
    "caution_undone",
    "no_cost_basis",
    "kept_without_holding",
    "zero_assumed",
)
# This lists the formulas' ranges in order. It maps the name that the reader looks for to the one that messages use.
ARGUMENTS = {**{sheet.name: sheet.name for sheet in SHEETS}, GIVEN_EXPORT: EXPORT.name}
COSTS_ROW = "Costs and tax"
_FORMATTED_ROWS = 300
WEIGHT_FORMAT = "[<0.001]0.00####%;0.00%"  # With this format, a sliver never shows as 0%.


def _lines(messages: Sequence[str], beside: str) -> Spill:
    return [[line, beside] for message in messages for line in textwrap.wrap(message, _LONGEST)]


def _warnings(notices: Sequence[Notice]) -> Spill:
    return _lines([f"Warning: {message}" for message in condensed(notices)], "")


def _routine(study: Study) -> Spill:
    return _lines([*review_lines(study), *left_alone_lines(study)], "")


def allocation_spill(study: Study, added_warnings: Sequence[Notice]) -> Spill:
    """Returns the rows of KELLY_ALLOC: the weights, cash, any costs, and the warnings that bear on them."""
    portfolio = study.portfolio
    rows: Spill = [[name[:_LONGEST], weight] for name, weight in portfolio.weights.items()]
    paid: Spill = [[COSTS_ROW, portfolio.cost]] if starts_from_today(portfolio.settings) else []
    shown = [
        notice for notice in in_order([*study.weight_warnings, *added_warnings]) if notice.code in _ABOUT_THE_WEIGHTS
    ]
    return [["Company", "Weight"], *rows, ["Cash", portfolio.cash], *paid, *_warnings(shown), *_routine(study)]


def figures_spill(study: Study, added_warnings: Sequence[Notice]) -> Spill:
    """Returns the rows of KELLY_STATS: the headline figures, the optimality gap, and every warning."""
    rows: Spill = [[figure.label, figure.of(study.portfolio)] for figure in FIGURES]
    return [
        ["Figure", "Value"],
        *rows,
        ["Optimality gap", study.gap or 0.0],
        *_warnings(in_order([*study.warnings, *added_warnings])),
        *_routine(study),
        [NOT_A_FLOOR, ""],
    ]


def failure_spill(messages: Sequence[str]) -> Spill:
    """Returns the problems beside error cells. It has at least two rows, since xlwings would flatten one."""
    more = [f"There are {len(messages) - 10:,} more problems."] if len(messages) > 10 else []
    return _lines([*messages[:10], *more, "No answer until that is mended."], ERROR)


class AnswerOrFailure(NamedTuple):
    """One input's study with its warnings, or why there is none."""

    study: Study | None
    added_warnings: Sequence[Notice] = ()
    failure: Exception | None = None

    @staticmethod
    def to(source: Callable[[], Source], compute: Callable[[Inputs], Study] | None = None) -> "AnswerOrFailure":
        try:
            reading = read(source(), looks_around=False)
            return AnswerOrFailure(solved(reading, compute or study_optimum), warnings_of(reading))
        except Exception as error:  # Left to xlwings, an error would show as text, which sums to zero.
            return AnswerOrFailure(None, failure=error)

    @property
    def is_lasting(self) -> bool:
        """Says whether the same input would give this again, which a failure to reach a busy Excel would not."""
        return isinstance(self.failure, CharlieError | None)

    def shown(self, formula: str, company: Cell = None) -> Spill:
        if formula == "KELLY_WEIGHT":
            return [[_weight(self.study, company) if self.study else ERROR]]
        failure = self.failure
        try:
            if self.study:
                return (allocation_spill if formula == "KELLY_ALLOC" else figures_spill)(
                    self.study, self.added_warnings
                )
        except Exception as error:
            failure = error
        return failure_spill(explained(failure or CharlieError()))


def grid_of_values(table: str, values: Sequence[Sequence[Cell]]) -> Grid:
    """Returns the grid for an argument that is an array, not a range. Its cells count from its own corner."""
    grid = Grid(f"{table} argument", rows_from(values))
    grid.has_formats = False
    return grid


def shared_study(inputs: Inputs) -> Study:
    """Solves the input, or reuses the study or the refusal that another cell got for the same input."""
    found = _remembered(_Hashed(inputs))
    if isinstance(found, CharlieError):
        raise found.with_traceback(None)
    return found


class _Hashed:
    """Inputs as a key. Their text holds every field, and tells a blank Co-movement from 0%."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self._text = inputs, f"{inputs!r} {type(inputs.settings.co_movement)}"

    def __hash__(self) -> int:
        return hash(self._text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Hashed) and self._text == other._text


@lru_cache(maxsize=32)
def _remembered(key: _Hashed) -> Study | CharlieError:
    """Cells that ask about the same input share one solve, or one refusal."""
    try:
        return study_optimum(key.inputs)
    except CharlieError as error:
        return error


def _weight(study: Study, company: Cell) -> float | str:
    key, listed = match_key(tidy(as_text(company))), study.checked.inputs.companies
    names = [one.name for one in listed if match_key(one.name) == key]
    names = names or [one.name for one in listed if one.ticker and match_key(one.ticker) == key]
    if len(names) == 1:
        return study.portfolio.weights[names[0]]
    return study.portfolio.cash if key == "cash" else ERROR


def live_page(allocation: Spill, figures: Spill, present: Container[str]) -> Page:
    """Returns the sheet Live. Its formulas take whole columns, so they follow every edit and every new row."""
    columns = [
        (f"{sheet.name}!$A:${'Z' if len(sheet.columns) > 2 else 'D'}" if sheet.name in present else "")
        for sheet in SHEETS
    ]
    columns.append(f"{EXPORT.name}!$A:$AZ" if EXPORT.name in present else "")
    ranges = ",".join(columns).rstrip(",")
    page = Page("Live", [2, 44, 15, 4, 44, 15])
    page.title("Live allocation")
    page.paragraph(
        "These two formulas follow your edits as you type. "
        "They need Excel 2021 or 365 on Windows, with macros enabled. "
        "Elsewhere, and for the full report, press Optimize on the Charlie XL tab.",
        NOTE,
    )
    page.line(Styled(unseen_sheets(present), Style(bold=True, color=ALARM)))
    add_spills(page, page.row, (allocation, figures), lambda name: f"{name}({ranges})")
    return page


def unseen_sheets(present: Container[str]) -> Formula | None:
    """Returns a formula that warns when an input sheet is added that the formulas were not given."""
    absent = [f'ISREF(INDIRECT("{sheet.name}!A1"))' for sheet in SHEETS if sheet.name not in present]
    message = "These formulas do not read the input sheet that you added. Give them its range."
    return Formula(f'IF(OR({",".join(absent)}),"{message}","")', "") if absent else None


def add_spills(page: Page, top: int, spills: Sequence[Spill], call: Callable[[str], str]) -> None:
    """Puts KELLY_ALLOC and KELLY_STATS side by side. `call` gives each one's text, and `spills` their saved results."""
    allocation, figures = spills
    weight_formats = [WEIGHT_FORMAT] * max(_FORMATTED_ROWS, len(allocation))
    figure_formats = ["0.00######%"] * max(20, len(figures))
    figure_formats[len(FIGURES) + 1] = "0.0E+00"  # The optimality gap follows the headline figures.
    _add_spill(page, (top, 2), call("KELLY_ALLOC"), allocation, weight_formats)
    _add_spill(page, (top, 5), call("KELLY_STATS"), figures, figure_formats)


def _add_spill(page: Page, corner: tuple[int, int], formula: str, spill: Spill, formats: Sequence[str]) -> None:
    """Writes one formula. `formats` has a number format for each row, including empty ones that it may grow into."""
    top, left = corner
    for offset, number_format in enumerate(formats):
        styles = [Style(align="left", wrap=True), Style(number_format, align="right")]
        if not offset:
            styles = [HEADER, HEADER._replace(align="right")]
        for side, style in enumerate(styles):
            value = Formula("", spill[offset][side]) if offset < len(spill) else None
            page.cells[top + offset, left + side] = Styled(value, style)
    page.cells[corner] = Styled(Formula(formula, spill[0][0], (len(spill), 2)), HEADER)
