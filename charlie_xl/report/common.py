"""What every result sheet starts with, and the figures and lines that several sheets and doors show."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from ..analysis.portfolio import Portfolio
from ..analysis.study import Study
from ..errors import Notice
from ..model.caution import filled_by_caution
from ..model.inputs import GATED
from ..model.settings import SETTINGS, shown
from ..reading.grid import RESULT_MARK, sheet_prefix
from ..words import a_round, duration, listed, odds, percent, quoted, typed_range
from .page import ALARM, NOTE, Formula, Page, Style, Styled, name_width
from .staleness import red_line

if TYPE_CHECKING:
    from ..journal.memory import Memory

LAST_COLUMN = 9
CHECK_COLUMN = 26
NOT_A_FLOOR = "The worst case is the worst of the scenarios, not a floor: prices can fall further."
NUMBER_WIDTH = 15
WARNING = Style(color="7A2E0E", fill="FFF4E5")
# A chart with any other title is the user's. Saved workbooks have these three from the first releases, so they stay
# even if no sheet draws them any more. `chart_title` adds the titles that are in use.
CHART_TITLES = {"Share of capital", "Chance of each return", "Gain against risk, by Kelly fraction"}


class Report(NamedTuple):
    """All that an output page is made from."""

    study: Study
    checks: Sequence[Formula]  # These light the red line.
    when: datetime
    names: Mapping[str, str]  # This maps a role, such as "Risk", to its sheet's name in this workbook.
    memory: "Memory | None" = None  # It is None unless Keep journal is yes.


class Figure(NamedTuple):
    """A headline figure, with the words that stand beside it."""

    name: str  # Its defined name is "Charlie_" and then this.
    label: str
    of: Callable[[Portfolio], float]
    meaning: Callable[[Portfolio], str]

    def label_in(self, study: Study) -> str:
        return self.label.replace("per round", a_round(study.checked.settings.round_length))


def _loss_meaning(portfolio: Portfolio) -> str:
    low, high = portfolio.loss_bounds(0.0)
    if high - low > 1e-6:
        return f"Of ending below today: between {percent(low, 3)} and {percent(high, 3)}"
    return (
        f"Of ending below today: {odds(high)}{' at most' * (high > 1.02 * low and high > 1e-12)}"
        if 0 < high < 0.001
        else "The chance of ending with less than today"
    )


def _chance_meaning(portfolio: Portfolio) -> str:
    chance = portfolio.worst_case.probability
    return odds(chance).capitalize() if chance < 0.001 else "How likely that very outcome is"


def _cash_meaning(portfolio: Portfolio) -> str:
    paid = f", after {percent(portfolio.cost)} in costs and tax" if portfolio.cost else ""
    return ("Below zero: borrowed" if portfolio.cash < 0 else "Left uninvested") + paid


# fmt: off
FIGURES = (
    Figure("ExpectedGain", "Expected gain", lambda p: p.expected_gain, lambda _: "The average over all outcomes"),
    Figure("CompoundGain", "Compound gain per round", lambda p: p.compound_gain,
           lambda p: "It can be wiped out, so it cannot compound" if p.growth is None
           else "Your growth rate if you repeat bets like these"),
    Figure("ProbabilityOfLoss", "Probability of loss", lambda p: p.probability_of_loss, _loss_meaning),
    Figure("WorstCase", "Worst case", lambda p: p.worst_case.gain, lambda _: "The worst of the scenarios, not a floor"),
    Figure("WorstCaseProbability", "Chance of the worst case", lambda p: p.worst_case.probability, _chance_meaning),
    Figure("Cash", "Cash", lambda p: p.cash, _cash_meaning),
    Figure("GrossExposure", "Gross exposure", lambda p: p.gross_exposure,
           lambda _: "All that is invested, with any short positions added"),
)
# fmt: on


def chart_title(title: str, formerly: Sequence[str] = ()) -> str:
    """Declares a title in its sheet's own file, so that the next run knows the chart as ours and may replace it.

    `formerly` lists any other title that a release gave the chart.
    """
    CHART_TITLES.update([title, *formerly])
    return title


def start_page(report: Report, role: str, title: str, first_width: float = 30) -> Page:
    """Returns a result sheet with its title, the line that marks it as ours, and the red line."""
    names = [company.name for company in report.study.checked.inputs.companies]
    page = Page(report.names[role], [2, name_width(names, first_width), *[NUMBER_WIDTH] * (LAST_COLUMN - 2)])
    page.title(title)
    stamp = (
        f"{RESULT_MARK} on {report.when:%Y-%m-%d at %H:%M}. Each run replaces this sheet, "
        "so keep your own work on another."
    )
    page.line(Styled(stamp, NOTE))
    if role == "Allocation":
        for row, check in enumerate(report.checks, 2):
            page.cells[row, CHECK_COLUMN] = Styled(check)
    home = sheet_prefix(report.names["Allocation"]) * (role != "Allocation")
    page.line(Styled(red_line(f"{home}$Z:$Z", len(report.checks)), Style(bold=True, color=ALARM)))
    return page


def round_heading(study: Study) -> str:
    """Returns the header that says over what time the figures under it are earned."""
    length = study.checked.settings.round_length
    if length is None:
        return "Per round of your scenarios"
    return "Over a year" if length == 1 else f"Per round of {duration(length)}"


def settings_line(study: Study) -> str:
    """Lists what the answer was computed under, so that a limit which was not read is seen to be missing."""
    inputs = study.checked.inputs
    counts = {
        "states": len(inputs.states),
        "sector caps": sum(cap is not None for cap in inputs.sectors.values()),
        "companies with their own limits": sum(
            (c.min_weight, c.max_weight) != (None, None) for c in study.checked.companies
        ),
    }
    parts = [*_settings_used(study), *(f"{what}: {count:,}" for what, count in counts.items() if count)]
    return f"Settings: {'; '.join(parts)}."


def _settings_used(study: Study) -> list[str]:
    settings, parts = study.checked.inputs.settings, []
    filled = filled_by_caution(settings)
    for name, setting in SETTINGS.items():
        value = getattr(settings, name)
        # A typed Co-movement of 0% equals the default, but it does replace the one that Caution would give.
        overrides_caution = name == "co_movement" and settings.caution and name not in filled
        if value != setting.default or overrides_caution or name in ("long_only", "max_leverage"):
            parts.append(_as_used(study, name, value))
        if name == "caution" and filled:
            cautious = [_as_used(study, key, round(number, 4)) for key, number in filled.items()]
            parts[-1] += f", which sets {listed(cautious, len(cautious))}"
    return parts


def _as_used(study: Study, name: str, value: object) -> str:
    """Describes a setting with its value, and with the companies' own values where those replace it."""
    setting, companies = SETTINGS[name], study.checked.companies
    said = f"{setting.label} {'unlimited' if value is None else shown(value, setting.kind)}"
    own = [getattr(company, name) for company in companies] if name in GATED else []
    if not (own := [number for number in own if number is not None]):
        return said
    if len(own) == len(companies):
        return f"{said} (not used: every company has its own, {typed_range(own)})"
    who = f"{len(own):,} companies have their" if len(own) > 1 else "1 company has its"
    return f"{said} ({who} own, {typed_range(own)})"


def account_lines(read_as: Sequence[Mapping[str, Any]]) -> list[str]:
    """Says how each table was read, for a terminal or a message box."""
    lines = []
    for table in read_as:
        columns = [
            column["header"]
            if column["header"] == column["meaning"]
            else f"{quoted(column['header'])} as {column['meaning']}"
            for column in table["columns"]
        ]
        lines.append(f"Read {table['sheet']}!{table['range']}: {'; '.join(columns) or 'no table yet'}.")
        if table["passed_over"]:
            lines[-1] += f" Passed over: {listed([quoted(column['header']) for column in table['passed_over']], 20)}."
    return lines


def condensed(notices: Sequence[Notice], most: int = 3) -> list[str]:
    """Returns the warnings' messages, with at most `most` of any one kind."""
    by_code: dict[str, list[str]] = {}
    for notice in notices:
        by_code.setdefault(notice.code, []).append(notice.message)
    lines = []
    for messages in by_code.values():
        lines += messages[:most]
        if len(messages) > most:
            lines[-1] += f" There are {len(messages) - most:,} more like this; charlie-xl check lists them all."
    return lines


def figure_rows(study: Study) -> list[list[str]]:
    """Returns the headline figures as text, under a header, for a terminal or a message box."""
    portfolios = [study.portfolio, *([study.current] if study.current else [])]
    names = ["Optimal", "Today"] if study.solved else ["Today"]
    rows = [[round_heading(study).removesuffix(" of your scenarios"), *names[: len(portfolios)]]]
    for figure in FIGURES:
        say = odds if figure.name == "WorstCaseProbability" else percent
        rows.append([figure.label_in(study), *(say(figure.of(portfolio)) for portfolio in portfolios)])
    if study.portfolio.cost:
        rows.append(["Costs and tax, already taken off", *(percent(portfolio.cost) for portfolio in portfolios)])
    return rows
