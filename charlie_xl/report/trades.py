"""From today's portfolio to the optimal one."""

from ..analysis.trades import Trade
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

    capital = study.case.inputs.settings.portfolio_value
    note = "Set Portfolio value in Settings to see amounts, and give a Price per share to see shares."
    if capital is not None:
        note = (
            "Amounts are in your portfolio's currency. Shares are rounded so that you never overspend. "
            "Costs and taxes are left out."
        )
    page.heading("Company by company", note)
    counted = any(trade.shares is not None for trade in study.trades)
    labels = ["Company", "Today", "Target", "Difference", *["Amount"] * (capital is not None), *["Shares"] * counted]
    page.header(*labels, "Action", "", texts=(0, len(labels)))
    left_out = {company.name for company in study.case.inputs.companies if not company.include}
    for trade in study.trades:
        if trade.now or trade.target:
            cells = [_signed(trade.value)] * (capital is not None)
            fractional = trade.shares is not None and trade.shares % 1
            cells += [
                amount_cell(trade.shares, "+#,##0.0###;-#,##0.0###") if fractional else _signed(trade.shares)
            ] * counted
            action = _action(trade) + " (not included)" * (trade.name in left_out)
            target = percent_cell(trade.target, Style(bold=True))
            page.line(
                trade.name,
                percent_cell(trade.now),
                target,
                _difference(trade.now, trade.target),
                *cells,
                words_cell(action),
            )
    freed = [] if capital is None else [_signed((optimal.cash - today.cash) * capital)]
    page.line(
        "Cash", percent_cell(today.cash), percent_cell(optimal.cash), _difference(today.cash, optimal.cash), *freed
    )
    if idle := sum(not (trade.now or trade.target) for trade in study.trades):
        page.line(Styled(f"Neither held nor wanted: {idle:,} more.", NOTE))
    return page


def _signed(amount: float | None) -> Styled:
    digits = amount_format(max(abs(amount or 0), 1e4))
    return amount_cell(amount, f"+{digits};-{digits};0")


def _difference(before: float, after: float) -> Styled:
    return percent_cell(after - before if abs(after - before) > 1e-12 else 0.0, signed=True)


def _action(trade: Trade) -> str:
    if abs(trade.target - trade.now) <= 1e-12 or trade.shares == 0:
        return "keep"
    if not trade.target:
        return "sell all" if trade.now > 0 else "close the short"
    return "buy" if trade.target > trade.now else "sell short" if trade.target < 0 else "sell"
