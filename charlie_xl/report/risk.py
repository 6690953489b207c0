"""What can go wrong, what milder bets would cost, and which limits shape the answer."""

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
from .common import KELLY_CHART, LAST_COLUMN, NOT_A_FLOOR, RETURNS_CHART, Report, start_page
from .page import ACCENT, ALARM, NOTE, Chart, Page, Style, Styled, amount_cell, percent_cell, words_cell

LOSSES = (0.0, 0.1, 0.25, 0.5, 0.75, 0.9)
PERCENTILES = {1: "1st", 5: "5th", 25: "25th", 50: "50th (median)", 75: "75th", 95: "95th", 99: "99th"}
_BOLD = Style(bold=True)


def risk_page(report: Report) -> Page:
    study, portfolio = report.study, report.study.portfolio
    page = start_page(report, "Risk", "What can go wrong", 44)
    page.row -= 1
    top = page.row + 1
    _losses(page, portfolio)
    frame = Area(top, 5, page.row - 1, LAST_COLUMN)
    _if_wrong(page, study)
    if study.solved and portfolio.held:
        _ladder(page, study)
        page.second_page = page.row + 1
    if study.solved:
        _binding(page, study)
    if portfolio.held:
        _worst_cases(page, study)
    page.charts.insert(0, Chart(RETURNS_CHART, _histogram(page, portfolio), frame))
    if study.gap is not None:
        scaled = ", each scaled up to full Kelly," if portfolio.settings.kelly_fraction < 1 else ""
        note = f"No portfolio within your limits{scaled} grows faster than this one by more than the gap."
        if not study.is_proof_whole:
            note += f" Your limits leave some sizes open, so this covers positions up to {FAR} times yours, or capital."
        page.heading("Proof", note)
        row = page.line("Optimality gap", Styled(study.gap, Style("0.0E+00", align="right")))
        page.names["Charlie_OptimalityGap"] = Area(row, 3, row, 3)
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
    page.row += 1
    blur = portfolio.distribution.blur
    page.header("Percentile" + (f" (to within {percent(blur)})" if blur > 5e-5 else ""), "Return")
    gains = portfolio.distribution.percentiles([level / 100 for level in PERCENTILES])
    for label, gain in zip(PERCENTILES.values(), gains, strict=True):
        page.line(label, percent_cell(gain))


def _if_wrong(page: Page, study: Study) -> None:
    length = study.case.settings.round_length
    periods = (
        f"Gains are {a_round(length)}." if length else "Gains as typed are per round, and those under Caution a year."
    )
    kept = sum(company.keep for company in study.portfolio.held)
    count = len(study.if_wrong.equal_weights) - kept
    page.heading(
        "If you are wrong",
        f"As typed, your estimates are true. Under Caution, they deserve only the trust that it gives them. {periods} "
        f"Equal weights ignore your limits{', but leave what you keep as it is' * bool(kept)}.",
    )
    page.header("", "As typed", "As typed", "Under Caution", "Under Caution")
    page.header("Portfolio", *["Compound gain", "Chance of loss"] * 2)
    labels = {
        "optimum": "This portfolio",
        "current": "Today's portfolio",
        "equal_weights": f"Equal weights in the {count:,} best, all worth buying",
        "cautious_optimum": "The optimum under Caution",
    }
    if count < MOST_EQUAL:
        labels["equal_weights"] = f"Equal weights in the {count} worth buying"
    for name, views in study.if_wrong.table.items():
        if views:
            page.line(labels[name], *(percent_cell(figure) for fate in views.values() for figure in fate))


def _ladder(page: Page, study: Study) -> None:
    page.heading(
        "Betting less than full Kelly",
        "The optimum at each Kelly fraction, your other settings the same. Choose yours in Settings. " + NOT_A_FLOOR,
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
    gain_is = f"The compound gain {a_round(study.case.settings.round_length)}"
    note = f"{gain_is} that one more point of room would add (for Max holdings, one more company)."
    other = " other than Long only" if study.case.settings.long_only else ""
    page.heading("Limits that bind", note if study.binding else f"None: no limit{other} holds this portfolio back.")
    if study.binding:
        page.header("Limit", "Set at", "Extra gain")
    for limit, gain, remark in study.binding:
        value = percent_cell(limit.value) if limit.kind == "fraction" else amount_cell(limit.value, "0")
        page.line(limit.label, value, percent_cell(gain, signed=True), words_cell(remark, NOTE))


def _worst_cases(page: Page, study: Study) -> None:
    portfolio = study.portfolio
    worst, weighted = portfolio.worst_case, portfolio.weighted_worst_case
    state = f" It comes in the state {worst.state}." if worst.state else ""
    believed = " Each return is as believed; the next table leads to it from your scenario." * bool(study.believed)
    _outcome(page, "The worst case, company by company", NOT_A_FLOOR + state + believed, worst, portfolio)
    if study.believed:
        _steps(page, study, worst)
    note = (
        "As the paper defines it, on the scenarios as typed: of the outcomes that can happen, the one where "
        "probability times loss is greatest."
    )
    _outcome(page, "The weighted worst case", note, weighted, portfolio)
    page.line("Probability-weighted return", None, None, percent_cell(weighted.weighted_gain))


def _steps(page: Page, study: Study, worst: Outcome) -> None:
    """How each return of the worst case, and its probability, follow from what was typed."""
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
        "Trust and time scales all of a company's values, until the expected return that you typed, with any "
        "dividends, is the believed one on Allocation. The price then misses that value, by a factor whose standard "
        "deviation is the margin.\n"
        "A probability above is your scenario's, divided by the horizon in rounds if that is over one, times the "
        "miss's chance. No news yet has the chance that is left."
    )


def _outcome(page: Page, title: str, note: str, outcome: Outcome, portfolio: Portfolio) -> None:
    page.heading(title, note)
    page.header("Company", "Weight", "Its return", "Your return", "Probability", "Scenario", "", "", texts=(0, 5))
    for part in outcome.contributions:
        scenario = part.scenario if len(part.scenario) <= 48 else f"{part.scenario[:45]}..."
        page.line(
            part.company,
            *map(percent_cell, (part.weight, part.gain, part.weight * part.gain, part.probability)),
            words_cell(scenario),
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
    page.heading("The distribution, as charted above")
    top = page.header("Return", "Probability")
    for label, (before, after) in zip(labels, pairwise(below), strict=True):
        page.line(label, percent_cell(max(round(after - before, 12), 0.0)))
    return Area(top, 2, page.row - 1, 3)
