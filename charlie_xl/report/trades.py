"""From today's portfolio to the optimal one."""

from collections.abc import Mapping

from ..analysis.portfolio import Portfolio
from ..analysis.study import Study
from ..analysis.trades import Trade
from ..model.holdings import starts_from_today
from .common import FIGURES, Report, round_heading, start_page
from .page import NOTE, Page, Style, Styled, amount_cell, amount_format, percent_cell, words_cell


def trades_page(report: Report) -> Page:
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
    page.header(round_heading(study), "Today", "Optimal", "Difference")
    for figure in FIGURES[:4]:
        before, after = figure.of(today), figure.of(optimal)
        remark = words_cell(figure.meaning(optimal), NOTE) if figure.name == "WorstCase" else None
        page.line(figure.label_in(study), percent_cell(before), percent_cell(after), _difference(before, after), remark)

    if is_costed := starts_from_today(optimal.settings):
        _worth(page, study, today)
    _companies(page, study, today, is_costed)
    return page


def _worth(page: Page, study: Study, today: Portfolio) -> None:
    optimal, capital = study.portfolio, study.case.settings.portfolio_value
    page.heading(
        "What the rebalance gains",
        "For the exact targets. Costs are charged in full to one round, "
        "and tax as if it would never otherwise fall due.",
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


def _companies(page: Page, study: Study, today: Portfolio, is_costed: bool) -> None:
    """A row for each company held or wanted, then cash and the costs, in whichever columns have something to show."""
    optimal, capital, trades = study.portfolio, study.case.settings.portfolio_value, study.rebalance.trades
    notes, labels, after = [], ["Today", "Target", "Difference"], ["Action"]
    if capital:
        notes.append("Amounts are in your portfolio's currency.")
        labels.append("Amount")
    else:
        notes.append("Set Portfolio value in Settings to see amounts, and give a Price per share to see shares.")
    if any(trade.shares is not None for trade in trades):
        notes.append("Shares are rounded within your limits, and Weight after is where they land.")
        labels.append("Shares")
        after.append("Weight after")
    if is_costed:
        after += ["Cost", "Tax"]
    else:
        notes.append("Costs and taxes are left out; to count them, set Trading cost and Tax rate.")
    page.widths[2:] = [*[13] * len(labels), 25, *[13] * max(len(after) - 1, 5 - len(labels))]
    page.heading("Company by company", " ".join(notes + [notice.message for notice in study.rebalance.notices]))
    page.header("Company", *labels, *after, texts=(0, len(labels) + 1))

    def line(name: str, cells: Mapping[str, Styled]) -> None:
        page.line(name, *map(cells.get, labels + after))

    def move(now: float, target: float, weight_after: float) -> dict[str, Styled]:
        return {
            "Today": percent_cell(now),
            "Target": percent_cell(target, Style(bold=True)),
            "Difference": _difference(now, target),
            "Amount": _signed((target - now) * (capital or 0)),
            "Weight after": percent_cell(weight_after),
        }

    def paid(cost: float, tax: float) -> dict[str, Styled]:
        shares = {"Cost": cost, "Tax": tax}
        return {
            key: amount_cell(one * capital, "#,##0") if capital else percent_cell(one) for key, one in shares.items()
        }

    left_out = {company.name for company in study.case.inputs.companies if not company.include}
    listed = [trade for trade in trades if trade.now or trade.target]
    for trade in listed:
        is_fraction = trade.shares is not None and trade.shares % 1
        own = {
            "Amount": _signed(trade.value),
            "Shares": amount_cell(trade.shares, "+#,##0.0###;-#,##0.0###") if is_fraction else _signed(trade.shares),
            "Action": words_cell(_action(trade) + (" (not included)" if trade.name in left_out else "")),
        }
        line(trade.name, move(trade.now, trade.target, trade.weight_after) | own | paid(trade.cost, trade.tax))
    line("Cash", move(today.cash, optimal.cash, study.rebalance.cash_after))
    if is_costed:
        line("Costs and tax", paid(sum(trade.cost for trade in trades), sum(trade.tax for trade in trades)))
    if idle := len(trades) - len(listed):
        page.line(Styled(f"Neither held nor wanted: {idle:,} more.", NOTE))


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
