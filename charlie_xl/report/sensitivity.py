"""The sheet Sensitivity: how much each weight rests on the investor's guesses."""

from ..analysis.sensitivity import LARGEST, Sensitivity
from ..analysis.study import Study
from ..model.holdings import starts_from_today
from ..words import percent
from .common import Report, start_page
from .page import ALARM, NOTE, Page, Style, Styled, percent_cell, words_cell

_STEADY = 0.1  # A steady weight moves by no more than this share of itself.
_HOW_TO_READ = (
    f"Each cell is the company's optimal weight after one change to that company alone, for up to {LARGEST} of the "
    "largest holdings. Gloomier moves five points of probability from its best scenario to its worst, in each state.\n"
    "A weight is steady if no change moves it by more than a tenth of itself. It is fragile if one moves it by half of "
    "itself, and by two points or more. In between, the verdict gives its largest move."
)
_HELD_BACK = (
    "Held back: the further your values are from the price, the likelier it is that you or the market is badly wrong. "
    "So the company's margin widens, and a better price, or a higher bull case, can give it less. "
    "Check those values; Disagreement margin sets how much this counts."
)


def sensitivity_page(report: Report) -> Page:
    """Lays out a row for each large holding, with its weight after each change."""
    study, rows = report.study, report.study.sensitivities
    page = start_page(report, "Sensitivity", "How much rests on your guesses")
    page.widths[3:7] = [17, 17, 17, 25]
    if not rows:
        reason = "Nothing is held, so there is nothing to vary." if study.solved else "Only Optimize fills this sheet."
        page.paragraph(reason)
        return page
    causes = {row.name: held.cause for row in rows if (held := study.held_back.get(row.name))}
    if causes:
        page.widths[7:] = [28]
    _notes(page, study, bool(causes))
    labels = ("Company", "Weight", "Price 10% lower", "Price 10% higher", "Gloomier", "Verdict")
    page.header(*labels, "Held back" if causes else "", texts=(0, 5, 6))
    for row in rows:
        _line(page, row, causes.get(row.name))
    return page


def _notes(page: Page, study: Study, is_any_held_back: bool) -> None:
    page.paragraph(_HOW_TO_READ, NOTE)
    checked = study.checked
    if any(
        company.shares_held and (company.keep or starts_from_today(checked.settings)) for company in checked.companies
    ):
        page.paragraph("Shares that you keep are worth more at a higher price, so their weight can rise with it.", NOTE)
    if is_any_held_back:
        page.paragraph(_HELD_BACK, NOTE)
    page.row += 1


def _line(page: Page, row: Sensitivity, cause: str | None) -> None:
    cells = [
        Styled(row.failures[change], NOTE._replace(align="right")) if weight is None else percent_cell(weight)
        for change, weight in row.weights.items()
    ]
    said = verdict(row) + ("" if row.proven else " (search cut short)")
    style = Style(bold=True, color=ALARM) if row.fragile else Style()
    held_back = words_cell(cause) if cause else None
    page.line(row.name, percent_cell(row.weight, Style(bold=True)), *cells, words_cell(said, style), held_back)


def verdict(row: Sensitivity) -> str:
    """Sums up a row. A weight is called steady only if every change has an answer, and none is far from it."""
    if row.fragile:
        return "fragile"
    largest = max((abs(weight - row.weight) for weight in row.weights.values() if weight is not None), default=0.0)
    if largest > _STEADY * abs(row.weight):
        return f"moves {percent(largest, 1).removesuffix('%')} points"
    return "partly unknown" if row.failures else "steady"
