"""From today's portfolio to the optimal one."""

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
    page.header(round_heading(study), "Share of capital", *["Amount"] * bool(capital))
    gain = optimal.expected_gain - today.expected_gain
    paid = optimal.cost * (1 + optimal.settings.cash_return)
    rows = {
        "Expected gain, before costs": gain + paid,
        "Costs and tax" + ", and their interest" * (paid != optimal.cost): -paid,
        "Expected gain, after them": gain,
        "Compound gain, after them": optimal.compound_gain - today.compound_gain,
    }
    for label, share in rows.items():
        page.line(label, _difference(0.0, share), *([_signed(share * capital)] if capital else []))


def _companies(page: Page, study: Study, today: Portfolio, is_costed: bool) -> None:
    optimal, capital, trades = study.portfolio, study.case.settings.portfolio_value, study.rebalance.trades
    counted = any(trade.shares is not None for trade in trades)
    notes = [
        "Amounts are in your portfolio's currency."
        if capital
        else "Set Portfolio value in Settings to see amounts, and give a Price per share to see shares.",
        *["Shares are rounded within your limits, and Weight after is where they land."] * counted,
        *["Costs and taxes are left out; to count them, set Trading cost and Tax rate."] * (not is_costed),
        *(notice.message for notice in study.rebalance.notices),
    ]
    labels = ["Company", "Today", "Target", "Difference", *["Amount"] * bool(capital), *["Shares"] * counted]
    more = [*["Weight after"] * counted, *["Cost", "Tax"] * is_costed]
    page.widths[2:] = [*[13] * (len(labels) - 1), 25, *[13] * max(len(more), 6 - len(labels))]
    page.heading("Company by company", " ".join(notes))
    page.header(*labels, "Action", *more, texts=(0, len(labels)))

    def paid(cost: float, tax: float) -> list[Styled]:
        return [
            amount_cell(one * capital, "#,##0") if capital else percent_cell(one) for one in (cost, tax)
        ] * is_costed

    left_out = {company.name for company in study.case.inputs.companies if not company.include}
    for trade in trades:
        if trade.now or trade.target:
            is_fraction = trade.shares is not None and trade.shares % 1
            page.line(
                trade.name,
                percent_cell(trade.now),
                percent_cell(trade.target, Style(bold=True)),
                _difference(trade.now, trade.target),
                *[_signed(trade.value)] * bool(capital),
                *[amount_cell(trade.shares, "+#,##0.0###;-#,##0.0###") if is_fraction else _signed(trade.shares)]
                * counted,
                words_cell(_action(trade) + " (not included)" * (trade.name in left_out)),
                *[percent_cell(trade.weight_after)] * counted,
                *paid(trade.cost, trade.tax),
            )
    page.line(
        "Cash",
        percent_cell(today.cash),
        percent_cell(optimal.cash),
        _difference(today.cash, optimal.cash),
        *([_signed((optimal.cash - today.cash) * capital)] if capital else []),
        *[None] * (counted + 1),
        *[percent_cell(study.rebalance.cash_after)] * counted,
    )
    if is_costed:
        totals = paid(sum(trade.cost for trade in trades), sum(trade.tax for trade in trades))
        page.line("Costs and tax", *[None] * (len(labels) + counted), *totals)
    if idle := sum(not (trade.now or trade.target) for trade in trades):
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
