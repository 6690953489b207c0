"""The sheet Trades: the orders that lead from today's portfolio to the optimal one."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence

from ..analysis.portfolio import Portfolio
from ..analysis.study import Study
from ..analysis.trades import Trade
from ..model.holdings import starts_from_today
from ..reading.grid import Area
from .common import FIGURES, WARNING, Report, round_heading, start_page
from .page import (
    NOTE,
    Page,
    Style,
    Styled,
    amount_cell,
    amount_format,
    height_of,
    name_width,
    percent_cell,
    words_cell,
)
from .routine import REVIEW_FIRST, capital_lines, near_lines, review_lines, things_to_check

_CHECK_WIDTH = 52
_WORD_WIDTHS = {"Action": 25, "What to check": _CHECK_WIDTH}


def trades_page(report: Report) -> Page:
    page = _orders_page(report)
    if report.memory and report.memory.has_earlier_days:
        from .changes import add_changes

        add_changes(page, report.study, report.memory)
    return page


def _orders_page(report: Report) -> Page:
    study = report.study
    page = start_page(report, "Trades", "What to trade")
    today, optimal = study.current, study.portfolio
    if today is None:
        page.paragraph(
            "Fill in Current weight or Shares held on Companies to see what to trade."
            if study.solved
            else "Only Optimize fills this sheet."
        )
        return page
    orders = _Orders(study)
    page.widths[1] = name_width([holding.name for holding in study.checked.inputs.left_alone], page.widths[1])
    page.widths[2:] = orders.widths
    _review(page, study)
    page.header(round_heading(study), "Today", "Optimal", "Difference")
    for figure in FIGURES[:4]:
        before, after = figure.of(today), figure.of(optimal)
        remark = words_cell(figure.meaning(optimal), NOTE) if figure.name == "WorstCase" else None
        page.line(figure.label_in(study), percent_cell(before), percent_cell(after), _difference(before, after), remark)

    if orders.is_costed:
        _gain_from_rebalancing(page, study, today)
    orders.write(page, today)
    _left_alone(page, study)
    return page


def _review(page: Page, study: Study) -> None:
    """Puts the review list beside the title, where it comes first and yet moves no row that a formula may point at."""
    if not (lines := review_lines(study)):
        return
    page.cells[1, 3] = Styled("\n".join(lines), WARNING._replace(wrap=True, align="left"))
    page.merges.append(Area(1, 3, 1, len(page.widths)))
    wrapped = sum(len(textwrap.wrap(line, int(sum(page.widths[2:])))) for line in lines)
    page.heights[1] = max(page.heights[1], height_of(wrapped, padding=6))


def _gain_from_rebalancing(page: Page, study: Study, today: Portfolio) -> None:
    optimal, capital = study.portfolio, study.checked.capital
    page.heading(
        "What the rebalance gains",
        "This is for the targets, before shares are rounded. It counts all costs at once, "
        "and all tax, even if a later sale would have owed it anyway.",
    )
    page.header(round_heading(study), "Of capital", *(["Amount"] if capital else []))
    gain = optimal.expected_gain - today.expected_gain
    paid = optimal.cost * (1 + optimal.settings.cash_return)
    rows = {
        "Expected gain, before costs": gain + paid,
        "Costs and tax" + (", and their interest" if paid != optimal.cost else ""): -paid,
        "Expected gain, after them": gain,
        "Compound gain, after them": optimal.compound_gain - today.compound_gain,
    }
    for label, share in rows.items():
        page.line(label, _difference(0.0, share), *([_signed(share * capital)] if capital else []))


class _Orders:
    """A row for each company held, wanted or to be reviewed, then cash and the costs.

    Only the columns that have something to show are there. Newer ones come last, so that the others keep their places.
    """

    def __init__(self, study: Study) -> None:
        self.study, self.capital, self.trades = study, study.checked.capital, study.rebalance.trades
        self.to_check = things_to_check(study)
        self.companies = {company.name: company for company in study.checked.inputs.companies}
        self.has_shares = any(trade.shares is not None for trade in self.trades)
        self.is_costed = starts_from_today(study.checked.settings)
        wanted = {
            **dict.fromkeys(("Today", "Target", "Difference"), True),
            "Amount": bool(self.capital),
            "Shares": self.has_shares,
            "Action": True,
            "Weight after": self.has_shares,
            **dict.fromkeys(("Cost", "Tax"), self.is_costed),
            "Shares after": any(trade.shares_after is not None for trade in self.trades),
            "What to check": not self.to_check.keys().isdisjoint(self.companies),
        }
        self.labels = [label for label, is_wanted in wanted.items() if is_wanted]

    @property
    def widths(self) -> list[float]:
        return [*(_WORD_WIDTHS.get(label, 13) for label in self.labels), *[13] * (6 - len(self.labels))]

    def write(self, page: Page, today: Portfolio) -> None:
        page.heading("Company by company", " ".join(self._notes()))
        texts = [at for at, label in enumerate(self.labels, 1) if label in _WORD_WIDTHS]
        page.header("Company", *self.labels, texts=(0, *texts))
        listed = [trade for trade in self.trades if trade.now or trade.target or trade.name in self.to_check]
        for trade in listed:
            row = self._line(page, trade.name, self._order(trade))
            if review := self.to_check.get(trade.name):
                page.heights[row] = height_of(len(textwrap.wrap(review, _CHECK_WIDTH)))
        self._line(page, "Cash", self._move(today.cash, self.study.portfolio.cash, self.study.rebalance.cash_after))
        if self.is_costed:
            self._line(page, "Costs and tax", self._paid(self.trades))
        if idle := len(self.trades) - len(listed):
            page.line(Styled(f"Neither held nor wanted: {idle:,} more.", NOTE))

    def _notes(self) -> Iterator[str]:
        if self.capital:
            yield from capital_lines(self.study)
            yield "Amounts are in your portfolio's currency."
        else:
            yield "Set Cash held or Portfolio value in Settings to see amounts, and give a Price to see shares."
        if self.has_shares:
            yield "Shares are rounded within your limits, and Weight after is where they land."
        if not self.is_costed:
            yield "Costs and taxes are left out; to count them, set Trading cost and Tax rate."
        yield from near_lines(self.study)
        yield from (notice.message for notice in self.study.rebalance.warnings)

    def _line(self, page: Page, name: str, cells: Mapping[str, Styled]) -> int:
        return page.line(name, *map(cells.get, self.labels))

    def _order(self, trade: Trade) -> dict[str, Styled]:
        cells = self._move(trade.now, trade.target, trade.weight_after) | self._paid([trade])
        cells["Amount"] = _signed(trade.value)
        cells["Shares"] = _count(trade.shares, "+")
        cells["Shares after"] = _count(trade.shares_after, "")
        company = self.companies[trade.name]
        cells["Action"] = words_cell(_action(trade) + " (not included)" * (not company.include))
        if company.keep:
            cells["Action"] = words_cell("keep, as you asked")
        if trade.name in self.to_check:
            cells["Action"] = words_cell(REVIEW_FIRST, WARNING._replace(bold=True))
            cells["What to check"] = words_cell(self.to_check[trade.name], WARNING._replace(size=10, wrap=True))
        return cells

    def _move(self, now: float, target: float, weight_after: float) -> dict[str, Styled]:
        return {
            "Today": percent_cell(now),
            "Target": percent_cell(target, Style(bold=True)),
            "Difference": _difference(now, target),
            "Amount": _signed((target - now) * (self.capital or 0)),
            "Weight after": percent_cell(weight_after),
        }

    def _paid(self, trades: Sequence[Trade]) -> dict[str, Styled]:
        shares = {"Cost": sum(trade.cost for trade in trades), "Tax": sum(trade.tax for trade in trades)}
        if self.capital:
            return {label: amount_cell(share * self.capital, "#,##0") for label, share in shares.items()}
        return {label: percent_cell(share) for label, share in shares.items()}


def _left_alone(page: Page, study: Study) -> None:
    if holdings := study.checked.inputs.left_alone:
        page.heading("Left alone", "These are never traded. They are outside capital, and no figure counts them.")
        page.header("Holding", "Value")
        for holding in holdings:
            page.line(holding.name, amount_cell(holding.value, amount_format(max(abs(holding.value or 0), 1e4))))


def _count(shares: float | None, plus: str) -> Styled:
    digits = "#,##0.0###" if shares and shares % 1 else amount_format(max(abs(shares or 0), 1e4))
    return amount_cell(shares, f"{plus}{digits};-{digits};0")


def _signed(amount: float | None) -> Styled:
    digits = amount_format(max(abs(amount or 0), 1e4))
    return amount_cell(amount, f"+{digits};-{digits};0")


def _difference(before: float, after: float) -> Styled:
    return percent_cell(after - before if abs(after - before) > 1e-12 else 0.0, signed=True)


def _action(trade: Trade) -> str:
    change = trade.weight_after - trade.now
    if abs(change) <= 1e-12:
        return "keep"
    if not (trade.target and trade.weight_after):
        return "sell all" if trade.now > 0 else "close the short"
    return "buy" if change > 0 else "sell short" if trade.weight_after < 0 else "sell"
