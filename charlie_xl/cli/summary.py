"""What the command prints."""

import unicodedata
from collections.abc import Sequence

from ..analysis.study import Study
from ..report.common import NOT_A_FLOOR, account_lines, condensed, figure_rows, settings_line
from ..report.routine import REVIEW_FIRST, capital_lines, left_alone_lines, near_lines, review_lines
from ..run import WORKBOOKS, Done, Job
from ..words import amount, percent, printable

_ALL_UP_TO = 30  # with more companies, only those held or wanted are listed, largest first
_WIDEST_NAME = 40


def summary(job: Job, done: Done) -> str:
    study = done.study
    title = f"{job.path}: {'optimal allocation' if study.solved else 'your portfolio today'}"
    lines = [title, "", *review_lines(study), ""] if study.review else [title, ""]
    lines += [*_companies(study), *near_lines(study), *capital_lines(study), *left_alone_lines(study)]
    lines += ["", *_table(figure_rows(study), words=(0,)), NOT_A_FLOOR]
    lines += ["", settings_line(study)] if study.solved else []
    if study.notices:
        lines += ["", *(f"Warning: {message}" for message in condensed(study.notices))]
    if done.written:
        lines += ["", f"Results are in {done.written}, on the sheet {done.sheet} and those after it."]
    elif job.command == "optimize":
        lines += [
            "",
            "Nothing was written."
            + (" Add -o results.xlsx for the full report." if job.path.suffix.lower() not in WORKBOOKS else ""),
        ]
    return "\n".join(map(printable, lines))


def check_summary(job: Job, done: Done) -> str:
    companies = done.study.case.companies
    lines = [f"{job.path}: no problems. Companies included: {len(companies):,}. {settings_line(done.study)}"]
    lines += review_lines(done.study, len(done.study.review))
    lines += [*capital_lines(done.study), *left_alone_lines(done.study)]
    lines += account_lines(done.study.read_as or [])
    return "\n".join(map(printable, lines + [f"Warning: {notice.message}" for notice in done.study.notices]))


def _companies(study: Study) -> list[str]:
    weights, today = study.portfolio.weights, study.current
    names = [
        name
        for name, weight in weights.items()
        if weight or (today and today.weights[name]) or len(weights) <= _ALL_UP_TO
    ]
    if len(weights) > _ALL_UP_TO:
        names.sort(key=lambda name: -round(abs(weights[name]), 12))
    columns = [
        ["Company", *map(_shortened, names), "Cash"],
        ["Weight", *(percent(weights[name]) for name in names), percent(study.portfolio.cash)],
    ]
    if today:
        columns.append(["Today", *(percent(today.weights[name]) for name in names), percent(today.cash)])
        trades = {trade.name: trade for trade in study.rebalance.trades}
        for label, sizes in (
            ("Trade", [trades[name].value for name in names]),
            ("Shares", [trades[name].shares for name in names]),
        ):
            if any(sizes):
                columns.append([label, *(_signed(size) for size in sizes), ""])
        if any(trade.shares is not None and trade.weight_after != trade.target for trade in trades.values()):
            after = [*(trades[name].weight_after for name in names), study.rebalance.cash_after]
            columns.append(["After", *map(percent, after)])
    if study.solved:
        doubted = {entry.company for entry in study.review}
        columns.append(["Why", *(f"{REVIEW_FIRST}; " * (name in doubted) + _why(study, name) for name in names), ""])
    lines = _table(list(zip(*columns, strict=True)), words=(0, len(columns) - 1) if study.solved else (0,))
    return lines + ([f"({len(weights) - len(names):,} more get nothing)"] if len(names) < len(weights) else [])


def _signed(size: float | None) -> str:
    return "" if not size else f"{size:+,.0f}" if abs(size) >= 100 else f"{size:+.4g}"


def _why(study: Study, name: str) -> str:
    entry = None if study.portfolio.weights[name] else study.entries.get(name)
    if not (entry and entry.price):
        return study.reasons[name]
    price = f"{percent(entry.price - 1)} from today" if name in study.case.inputs.unpriced else amount(entry.price)
    return f"{study.reasons[name]}; {'worth keeping some below' if entry.is_to_keep else 'entry price'} {price}"


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _shortened(name: str) -> str:
    """Its end is kept too, since that is often what tells two names apart."""
    name = printable(name)
    if _width(name) <= _WIDEST_NAME:
        return name
    letters = (_WIDEST_NAME - 3) // (1 if name.isascii() else 2)
    return f"{name[: letters - letters // 3]}...{name[-(letters // 3) :]}"


def _table(rows: Sequence[Sequence[str]], words: Sequence[int]) -> list[str]:
    """`words` are the columns set to the left; the rest are numbers."""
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
