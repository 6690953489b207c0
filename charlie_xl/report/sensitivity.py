"""How much each weight rests on the investor's guesses."""

from ..analysis.sensitivity import LARGEST
from ..model.holdings import starts_from_today
from .common import Report, start_page
from .page import ALARM, NOTE, Page, Style, Styled, percent_cell, words_cell

_HELD_BACK = (
    "Held back: the further your values are from the price, the likelier it is that you or the market is badly wrong. "
    "So the company's margin widens, and a better price, or a higher bull case, can give it less. "
    "Check those values; Disagreement margin sets how much this counts."
)


def sensitivity_page(report: Report) -> Page:
    page = start_page(report, "Sensitivity", "How much rests on your guesses")
    page.widths[3:6] = [17] * 3
    rows = report.study.sensitivities
    held_back = {row.name: held for row in rows if (held := report.study.held_back.get(row.name))}
    if held_back:
        page.widths[6:] = [25, 28]
    if not rows:
        page.paragraph(
            "Nothing is held, so there is nothing to vary."
            if report.study.solved
            else "Only Optimize fills this sheet."
        )
        return page
    page.paragraph(
        f"Each cell is the company's optimal weight after one change to that company alone, for up to {LARGEST} of the "
        "largest holdings. Gloomier moves five points of probability from its best scenario to its worst, "
        "in each state. "
        "Fragile means that one of the changes moves the weight by half of itself, and by two points or more.",
        NOTE,
    )
    case = report.study.case
    if any(company.shares_held and (company.keep or starts_from_today(case.settings)) for company in case.companies):
        page.paragraph("Shares that you keep are worth more at a higher price, so their weight can rise with it.", NOTE)
    if held_back:
        page.paragraph(_HELD_BACK, NOTE)
    page.row += 1
    page.header(
        "Company",
        "Weight",
        "Price 10% lower",
        "Price 10% higher",
        "Gloomier",
        "Verdict",
        "Held back" * bool(held_back),
        texts=(0, 5, 6),
    )
    for row in rows:
        cells = [
            Styled(row.failures[change], NOTE._replace(align="right")) if weight is None else percent_cell(weight)
            for change, weight in row.weights.items()
        ]
        verdict = ("fragile" if row.fragile else "steady") + (" (search cut short)" if not row.proven else "")
        style = Style(bold=True, color=ALARM) if row.fragile else Style()
        cause = words_cell(held_back[row.name].cause) if row.name in held_back else None
        page.line(row.name, percent_cell(row.weight, Style(bold=True)), *cells, words_cell(verdict, style), cause)
    return page
