"""What the command prints."""

import unicodedata
from collections.abc import Sequence

from ..analysis.portfolio import Portfolio
from ..analysis.study import Study
from ..report.common import NOT_A_FLOOR, account_lines, condensed, figure_rows, settings_line
from ..report.routine import REVIEW_FIRST, capital_lines, left_alone_lines, near_lines, review_lines
from ..run import WORKBOOKS, Job, JobResult
from ..words import amount, percent, printable

_ALL_UP_TO = 30  # With more companies, only those held or wanted are listed, largest first.
_WIDEST_NAME = 40


def summary(job: Job, finished: JobResult) -> str:
    """Returns what `optimize` and `analyze` print. The specialists' figures are left to Risk and to --json."""
    study = finished.study
    title = f"{job.path}: {'optimal allocation' if study.solved else 'your portfolio today'}"
    lines = [title, "", *review_lines(study), ""] if study.review else [title, ""]
    lines += [*_companies(study), *near_lines(study), *capital_lines(study), *left_alone_lines(study)]
    lines += ["", *_table(figure_rows(study), words=(0,)), NOT_A_FLOOR]
    lines += ["", settings_line(study)] if study.solved else []
    if study.warnings:
        lines += ["", *(f"Warning: {message}" for message in condensed(study.warnings))]
    if finished.written:
        lines += ["", f"Results are in {finished.written}, on the sheet {finished.sheet} and those after it."]
    elif job.command == "optimize":
        advice = "" if job.path.suffix.lower() in WORKBOOKS else " Add -o results.xlsx for the full report."
        lines += ["", f"Nothing was written.{advice}"]
    return "\n".join(map(printable, lines))


def check_summary(job: Job, finished: JobResult) -> str:
    """Returns what `check` prints, in which no list is cut short."""
    companies = finished.study.checked.companies
    lines = [f"{job.path}: no problems. Companies included: {len(companies):,}. {settings_line(finished.study)}"]
    lines += review_lines(finished.study, len(finished.study.review))
    lines += [*capital_lines(finished.study), *left_alone_lines(finished.study)]
    lines += account_lines(finished.study.read_as or [])
    return "\n".join(map(printable, lines + [f"Warning: {notice.message}" for notice in finished.study.warnings]))


def _companies(study: Study) -> list[str]:
    """Returns the table of weights, with today's holdings, the trades and the reasons where there are any."""
    names, weights = _listed_companies(study), study.portfolio.weights
    columns = [["Company", *map(_shortened, names), "Cash"], _weights_column("Weight", study.portfolio, names)]
    if study.current:
        columns += [_weights_column("Today", study.current, names), *_trade_columns(study, names)]
    words = [0]
    if study.solved:
        words.append(len(columns))
        columns.append(_why_column(study, names))
    lines = _table(list(zip(*columns, strict=True)), words)
    if unlisted := len(weights) - len(names):
        lines.append(f"({unlisted:,} more get nothing)")
    return lines


def _listed_companies(study: Study) -> list[str]:
    weights, today = study.portfolio.weights, study.current
    if len(weights) <= _ALL_UP_TO:
        return list(weights)
    names = [name for name, weight in weights.items() if weight or (today and today.weights[name])]
    return sorted(names, key=lambda name: -round(abs(weights[name]), 12))


def _weights_column(label: str, portfolio: Portfolio, names: Sequence[str]) -> list[str]:
    return [label, *(percent(portfolio.weights[name]) for name in names), percent(portfolio.cash)]


def _trade_columns(study: Study, names: Sequence[str]) -> list[list[str]]:
    """Returns the columns for amounts, shares and the weights after rounding, each only if it has something to say."""
    trades = {trade.name: trade for trade in study.rebalance.trades}
    listed = [trades[name] for name in names]
    sizes = {"Trade": [trade.value for trade in listed], "Shares": [trade.shares for trade in listed]}
    columns = [[label, *map(_signed, column), ""] for label, column in sizes.items() if any(column)]
    if any(trade.shares is not None and trade.weight_after != trade.target for trade in trades.values()):
        after = [*(trade.weight_after for trade in listed), study.rebalance.cash_after]
        columns.append(["After", *map(percent, after)])
    return columns


def _why_column(study: Study, names: Sequence[str]) -> list[str]:
    flags = {entry.company: f"{REVIEW_FIRST}; " for entry in study.review}
    return ["Why", *(flags.get(name, "") + _why(study, name) for name in names), ""]


def _signed(size: float | None) -> str:
    if not size:
        return ""
    return f"{size:+,.0f}" if abs(size) >= 100 else f"{size:+.4g}"


def _why(study: Study, name: str) -> str:
    entry = None if study.portfolio.weights[name] else study.entries.get(name)
    if not (entry and entry.price):
        return study.reasons[name]
    price = f"{percent(entry.price - 1)} from today" if name in study.checked.inputs.unpriced else amount(entry.price)
    return f"{study.reasons[name]}; {'worth keeping some below' if entry.is_to_keep else 'entry price'} {price}"


def _width(text: str) -> int:
    """Returns how many places the text takes in a terminal."""
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _shortened(name: str) -> str:
    """Cuts the middle out of a long name, since its end is often what tells two names apart."""
    name = printable(name)
    if _width(name) <= _WIDEST_NAME:
        return name
    letters = (_WIDEST_NAME - 3) // (1 if name.isascii() else 2)
    return f"{name[: letters - letters // 3]}...{name[-(letters // 3) :]}"


def _table(rows: Sequence[Sequence[str]], words: Sequence[int]) -> list[str]:
    """Lines the rows up under the first. `words` are the columns that are set to the left; the rest are numbers."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in (rows[0], ["-" * width for width in widths], *rows[1:]):
        pads = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        lines.append(
            "  ".join(
                cell + pad if i in words else pad + cell for i, (cell, pad) in enumerate(zip(row, pads, strict=True))
            ).rstrip()
        )
    return lines
