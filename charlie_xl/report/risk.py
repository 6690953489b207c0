"""The sheet Risk: what can go wrong, what milder bets would cost, and which limits shape the answer."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..analysis.if_wrong import MOST_EQUAL
from ..analysis.portfolio import BREAK_EVEN, Portfolio
from ..analysis.study import Study
from ..analysis.worst import Contribution, Outcome, Steps
from ..reading.grid import Area
from ..solver.certificate import FAR
from ..words import a_round, odds, percent, typed_percent
from .common import LAST_COLUMN, NOT_A_FLOOR, Report, chart_title, start_page
from .page import ACCENT, ALARM, HEADING, NOTE, PALE, Chart, Page, Style, Styled, amount_cell, percent_cell, words_cell

RETURNS_CHART = chart_title("Chance of each return")
KELLY_CHART = chart_title("Gain against risk, by Kelly fraction")
LOSSES = (0.0, 0.1, 0.25, 0.5, 0.75, 0.9)
PERCENTILES = {1: "1st", 5: "5th", 25: "25th", 50: "50th (median)", 75: "75th", 95: "95th", 99: "99th"}
_BOLD = Style(bold=True)
_LONGEST_SCENARIO = 48


def risk_page(report: Report) -> Page:
    """Lays out what an investor acts on first, and what only a specialist needs at the foot."""
    study, portfolio = report.study, report.study.portfolio
    page = start_page(report, "Risk", "What can go wrong", 44)
    page.row -= 1
    top = page.row + 1
    _losses(page, portfolio)
    _percentiles(page, portfolio)
    frame = Area(top, 5, page.row - 1, LAST_COLUMN)
    _if_wrong(page, study)
    if study.solved and portfolio.held:
        _ladder(page, study)
        page.second_page = page.row + 1
    if study.solved:
        _binding(page, study)
    if portfolio.held:
        _worst_case(page, study)
    _start_for_specialists(page)
    if portfolio.held:
        _weighted_worst_case(page, portfolio)
    page.charts.insert(0, Chart(RETURNS_CHART, _histogram(page, portfolio), frame))
    _proof(page, study)
    return page


def _losses(page: Page, portfolio: Portfolio) -> None:
    page.heading("Losses")
    page.header("Chance of losing", "Probability")
    for loss in LOSSES:
        low, high = portfolio.loss_bounds(loss)
        chance = (low + high) / 2
        note = odds(chance) if 1e-9 < chance < 0.001 else None
        if high - low > min(1e-6, chance / 50):
            note = f"\N{PLUS-MINUS SIGN} {percent((high - low) / 2, 3)}"
        page.line(
            f"more than {typed_percent(loss)}" if loss else "anything", percent_cell(chance), words_cell(note, NOTE)
        )


def _percentiles(page: Page, portfolio: Portfolio) -> None:
    page.paragraph("At most 5 outcomes in 100 are worse than the 5th percentile, and so on.", NOTE, right=4)
    page.heights[page.row - 1] = 28
    blur = portfolio.distribution.blur
    page.header("Percentile" + (f" (to within {percent(blur)})" if blur > 5e-5 else ""), "Return")
    gains = portfolio.distribution.percentiles([level / 100 for level in PERCENTILES])
    for label, gain in zip(PERCENTILES.values(), gains, strict=True):
        page.line(label, percent_cell(gain))


def _if_wrong(page: Page, study: Study) -> None:
    length = study.checked.settings.round_length
    periods = "Gains as typed are per round, and those under Caution are for a year."
    if length:
        periods = "Gains are for a year." if length == 1 else "Gains are per round."
    kept = sum(company.keep for company in study.portfolio.held)
    count = len(study.if_wrong.equal_weights) - kept
    page.heading(
        "If you are wrong",
        '"As typed" supposes that your estimates are right, and "Under Caution" that they are only partly right. '
        f"{periods} Equal weights ignore your limits{', but leave what you keep as it is' * bool(kept)}.",
    )
    page.header("", "As typed", "As typed", "Under Caution", "Under Caution")
    page.header("Portfolio", *["Compound gain", "Chance of loss"] * 2)
    labels = {
        "optimum": "This portfolio",
        "current": "Today's portfolio",
        "equal_weights": f"Equal weights in the {count:,} best",
        "cautious_optimum": "The optimum under Caution",
    }
    if count < MOST_EQUAL:
        labels["equal_weights"] = f"Equal weights in the {count} expected to beat cash"
    for name, views in study.if_wrong.table.items():
        if views:
            page.line(labels[name], *(percent_cell(figure) for fate in views.values() for figure in fate))


def _ladder(page: Page, study: Study) -> None:
    page.heading(
        "Betting less than full Kelly",
        "Full Kelly, 100%, aims at the fastest growth, and a smaller fraction bets less. Each row keeps your other "
        f"settings. Choose your Kelly fraction in Settings. {NOT_A_FLOOR}",
    )
    top = page.header("Kelly fraction", "Compound gain", "Worst case", "Chance of loss")
    for fraction, portfolio in study.kelly_ladder.items():
        label = typed_percent(fraction) + (" (yours)" if portfolio is study.portfolio else "")
        if portfolio is None:
            page.line(label, words_cell("no answer within your limits", NOTE))
        else:
            page.line(
                label,
                *map(
                    percent_cell, (portfolio.compound_gain, portfolio.lowest_gain, portfolio.rough_probability_of_loss)
                ),
            )
    data, frame = Area(top, 2, page.row - 1, 5), Area(page.row + 1, 2, page.row + 12, 5)
    page.charts.append(Chart(KELLY_CHART, data, frame, (ACCENT, ALARM, "9CA3AF")))
    page.row = frame.bottom + 1


def _binding(page: Page, study: Study) -> None:
    title, settings = "Limits that hold you back", study.checked.settings
    if not study.binding:
        other = " other than Long only" if settings.long_only else ""
        page.heading(title, f"None: no limit{other} holds this portfolio back.")
        return
    page.heading(
        title,
        f"Extra gain is the compound gain {a_round(settings.round_length)} that you would add by easing the limit "
        "by one percentage point (for Max holdings, by one company).",
    )
    page.header("Limit", "Set at", "Extra gain")
    for limit, gain, remark in study.binding:
        value = percent_cell(limit.value) if limit.kind == "fraction" else amount_cell(limit.value, "0")
        page.line(limit.label, value, percent_cell(gain, signed=True), words_cell(remark, NOTE))


def _worst_case(page: Page, study: Study) -> None:
    worst, note = study.portfolio.worst_case, NOT_A_FLOOR
    if worst.state:
        note += f" It comes in the state {worst.state}."
    if study.believed:
        note += " The next table shows why these returns differ from the ones that you typed."
    page.heading("The worst case, company by company", note)
    _outcome(page, worst, study.portfolio)
    if study.believed:
        _steps(page, study, worst)


def _start_for_specialists(page: Page) -> None:
    page.row += 2
    band = HEADING._replace(fill=PALE)
    page.heights[page.line(Styled("For specialists", band), *[Styled(None, band)] * (LAST_COLUMN - 2))] = 24
    page.paragraph("You need nothing below this line to act on the answer. It is for checking the answer.", NOTE)


def _subheading(page: Page, title: str, note: str) -> None:
    page.row += 1
    page.line(Styled(title, _BOLD))
    page.paragraph(note, NOTE)


def _weighted_worst_case(page: Page, portfolio: Portfolio) -> None:
    _subheading(
        page,
        "The paper's probability-weighted outcome",
        "This is not your worst case, which is above, and it can even be a gain. Vukčević and Keser take each holding "
        "in the typed scenario where probability times loss is greatest, among the outcomes that can happen.",
    )
    _outcome(page, portfolio.weighted_worst_case, portfolio)
    page.line("Probability-weighted return", None, None, percent_cell(portfolio.weighted_worst_case.weighted_gain))


def _proof(page: Page, study: Study) -> None:
    if study.gap is None:
        return
    scaled = ", each scaled up to full Kelly," if study.portfolio.settings.kelly_fraction < 1 else ""
    note = f"No portfolio within your limits{scaled} grows faster than this one by more than the gap."
    if not study.is_proof_whole:
        note += f" Your limits leave some sizes open, so this covers positions up to {FAR} times yours, or capital."
    _subheading(page, "Proof", note)
    row = page.line("Optimality gap", Styled(study.gap, Style("0.0E+00", align="right")))
    page.names["Charlie_OptimalityGap"] = Area(row, 3, row, 3)


def _steps(page: Page, study: Study, worst: Outcome) -> None:
    """Shows how each return of the worst case, and its probability, follow from what was typed."""
    rows = [(part, part.steps) for part in worst.contributions if part.steps]
    page.heading("From your scenario to its return", _steps_note(rows))
    page.header("Company", "As typed", "Dividends", "Trust and time", "Miss", "Its return", "Margin", "Miss's chance")
    for part, steps in rows:
        believed = study.believed.get(part.company)
        page.line(
            part.company,
            *(percent_cell(step, signed=True) for step in steps),
            percent_cell(part.gain, _BOLD, signed=True),
            percent_cell(believed.margin if believed else None),
            percent_cell(1 / (2 + steps.miss) if steps.miss else None),
        )


def _steps_note(rows: Sequence[tuple[Contribution, Steps]]) -> str:
    def term(step: float) -> str:
        return f" {'-' if step < 0 else '+'} {percent(abs(step))}"

    part, steps = next((row for row in rows if row[1].typed > -1), rows[0])
    factors = [term(steps.typed) + term(steps.dividends) * bool(steps.dividends), term(steps.trust), term(steps.miss)]
    product = " \N{MULTIPLICATION SIGN} ".join(f"(100%{factor})" for factor in factors)
    return (
        f"Add any dividends, then apply each change in turn. For {part.company}, {product} = 100%{term(part.gain)}.\n"
        "Trust and time moves all of a company's values in proportion, so that its expected return becomes the "
        "believed one on Allocation. Miss allows for a price that lands below or above your value, and Margin is the "
        "typical size of that miss (its standard deviation).\n"
        "Each probability in the table above is the one that you typed, times the miss's chance. If the horizon is "
        'several rounds, it is also divided by their number, and the chance that is left goes to "No news yet".'
    )


def _shortened(scenario: str) -> str:
    return scenario if len(scenario) <= _LONGEST_SCENARIO else f"{scenario[: _LONGEST_SCENARIO - 3]}..."


def _outcome(page: Page, outcome: Outcome, portfolio: Portfolio) -> None:
    page.header("Company", "Weight", "Its return", "Your return", "Probability", "Scenario", "", "", texts=(0, 5))
    for part in outcome.contributions:
        page.line(
            part.company,
            *map(percent_cell, (part.weight, part.gain, part.weight * part.gain, part.probability)),
            words_cell(_shortened(part.scenario)),
        )
    if interest := portfolio.settings.cash_return:
        cash = 1 - sum(part.weight for part in outcome.contributions) - portfolio.cost
        page.line("Cash", *map(percent_cell, (cash, interest, cash * interest)))
    if portfolio.cost:
        page.line("Costs and tax", None, None, percent_cell(-portfolio.cost))
    rare = odds(outcome.probability) if outcome.probability < 0.001 else None
    together = percent_cell(outcome.gain, _BOLD), percent_cell(outcome.probability, _BOLD)
    page.line(Styled("Together", _BOLD), None, None, *together, words_cell(rare, NOTE))


def _histogram(page: Page, portfolio: Portfolio) -> Area:
    """Writes the table that the chart of returns draws on, and returns its area."""
    distribution = portfolio.distribution
    low, high = distribution.percentiles([0.001, 0.995])
    rough = max(high - low, 0.01) / 12
    step = min(size for digit in (1, 2, 2.5, 5, 10) if (size := digit * 10 ** math.floor(math.log10(rough))) >= rough)
    first = math.floor(low / step + 1e-9) + 1
    edges = [step * index for index in range(first, max(math.floor(high / step + 1e-9), first) + 1)]
    below = [0.0, *distribution.roughly_below(np.array(edges) - BREAK_EVEN).tolist(), 1.0]
    names = [typed_percent(edge).replace("-", "\N{MINUS SIGN}") for edge in edges]
    labels = [f"under {names[0]}", *(f"{start} to {end}" for start, end in pairwise(names)), f"{names[-1]} or more"]
    _subheading(page, "The distribution", "These are the figures of the chart at the top of this sheet.")
    top = page.header("Return", "Probability")
    for label, (before, after) in zip(labels, pairwise(below), strict=True):
        page.line(label, percent_cell(max(round(after - before, 12), 0.0)))
    return Area(top, 2, page.row - 1, 3)
