"""This module tells which column of an export is which, by its header or else by what its cells prove."""

import re
from collections.abc import Callable
from dataclasses import replace

from ...model.currencies import CODES
from ...words import listed
from ..cells.entry import Entry, as_text, is_blank
from ..cells.parser import Parser
from ..choose.columns import choose_line
from ..find.headers import IGNORE, Fit, key_of, read_header
from ..find.lines import Line, Option
from ..find.table import Table
from ..log import Advice, Log
from .columns import EXPORT, FIGURES, NAMES
from .rows import ISIN, quietly
from .valuation import agrees

Columns = dict[str, Line]


def columns_of(table: Table, above: Columns, is_company: Callable[[str], bool], parser: Parser) -> Columns:
    """`above` are the columns of an earlier table with the same headers, which may have had more to tell them by.

    `is_company` says whether a text is the name or the ticker of one of the user's companies.
    """
    _pair_amounts_with_currencies(table)
    _tell_values_apart(table)
    for name in above.keys() - table.options.keys():
        if same := [Option(Fit.SYNONYM, line) for line in table.lines if key_of(line.text) == key_of(above[name].text)]:
            table.options[name] = same
    columns = {}
    for name, options in table.options.items():
        label = EXPORT.column(name).label
        # A remark in brackets is usual here, as in "Qty (Quantity)", and the arithmetic will check it.
        plain = [Option(Fit.SYNONYM if fit.is_doubtful else fit, line) for fit, line in options]
        if name in (*FIGURES, "local_value", "currency", "fx_rate"):
            columns[name] = choose_line(label, plain, parser, Fit.RENAMED)
        else:
            columns[name] = min(plain, key=lambda option: option.fit).line
    if "isin" not in columns and (line := next((line for line in table.unread if _holds_isins(line)), None)):
        columns["isin"] = line
    _add_third_figure(table, columns, parser)
    _add_vague_shares(table, columns, parser)
    for name, line in columns.items():
        line.meaning = line.meaning or EXPORT.column(name).label
    _require(table, columns, is_company, parser)
    return columns


def _holds_isins(line: Line) -> bool:
    texts = [as_text(entry.cell) for entry in line.sample()]
    return 2 * sum(bool(ISIN.fullmatch(text)) for text in texts) > len(texts)


def _holds_currencies(line: Line) -> bool:
    texts = [as_text(entry.cell) for entry in line.sample()]
    return bool(texts) and all(text.upper() in CODES for text in texts)


def _pair_amounts_with_currencies(table: Table) -> None:
    """One header may stand over two columns, an amount and its currency, in either order."""
    used = {column for row in table.rows for column in table.grid.rows[row]}
    unheaded = sorted(used - {line.column for line in table.lines})
    for line in [option.line for name in ("price", "local_value", "value") for option in table.options.get(name, ())]:
        # Only a header over currencies is sure to lack its amounts, so only for that do we look further afield.
        near = [at for at in unheaded if at == line.column + 1] or (unheaded if _holds_currencies(line) else [])
        if len(near) != 1:
            continue
        beside = Line(read_header(""), line.label._replace(column=near[0]), table.rows, near[0])
        if _holds_currencies(line) == _holds_currencies(beside):
            continue
        currencies, amounts = (line, beside) if _holds_currencies(line) else (beside, line)
        if amounts.has_numbers:
            table.options.setdefault("currency", [Option(Fit.SYNONYM, replace(line, column=currencies.column))])
            line.column = amounts.column


def _tell_values_apart(table: Table) -> None:
    """Beside "Value in EUR", a plain "Value" is in each row's own currency."""
    options = table.options.get("value", [])
    plain = [option for option in options if not option.line.header.unit.currency]
    if len(options) == 2 and len(plain) == 1 and "local_value" not in table.options:
        options.remove(plain[0])
        table.options["local_value"] = plain


def _add_third_figure(table: Table, columns: Columns, parser: Parser) -> None:
    """Given two of shares, price and value, the third is the one column with which shares times price is the value."""
    known = {**columns, "value": columns["local_value"]} if "local_value" in columns else columns
    missing = [name for name in FIGURES if name not in known]
    if len(missing) != 1:
        return
    (name,) = missing
    spare = [line for line in table.unread if line not in columns.values()]
    counts = {line: _rows_agreeing({**known, name: line}, parser) for line in spare}
    if most := max(counts.values(), default=0):
        options = [Option(Fit.SYNONYM, line) for line in spare if counts[line] == most]
        columns[name] = choose_line(EXPORT.column(name).label, options, parser, Fit.SYNONYM)


def _add_vague_shares(table: Table, columns: Columns, parser: Parser) -> None:
    """The header "Amount" may be the shares or the money. It counts only where each row's arithmetic can check it."""
    vague = [line for line in table.unread if line.header.name.casefold() in ("amount", "position")]
    if "shares" in columns or not vague:
        return
    trial = {**columns, "shares": vague[0]}
    _add_third_figure(table, trial, parser)
    if "price" in trial and trial.keys() & {"value", "local_value"}:
        columns |= trial


def _rows_agreeing(columns: Columns, parser: Parser) -> int:
    """Counts the rows in which shares times price is the value.

    The others may be options or bonds, but if they are the majority the count is zero.
    """
    quiet, checks = quietly(parser), []

    def number(entry: Entry) -> float:
        return 0.0 if is_blank(entry.cell) or entry.is_ratio else quiet.number(entry, "", "").value

    for row in columns["shares"].rows:
        shares, price, value = (number(columns[name].entry(row)) for name in FIGURES)
        if abs(shares * price * value) > 0:
            sizes = (
                (1, 0.01) if columns["price"].header.unit.currency != columns["value"].header.unit.currency else (1,)
            )
            checks.append(any(agrees(shares * size, price, value) for size in sizes))
    return sum(checks) if 2 * sum(checks) >= len(checks) else 0


def _require(table: Table, columns: Columns, is_company: Callable[[str], bool], log: Log) -> None:
    """Refuses a table that lacks a column, or that has the user's tickers under a header that we do not know."""
    unread = [] if "ticker" in columns else [line for line in table.unread if line not in columns.values()]
    titles = listed([line.title for line in table.lines], 12)
    for line in unread:
        texts = [as_text(entry.cell) for entry in line.filled() if re.search(r"\w\w", as_text(entry.cell))]
        if line.kind == "text" and any(map(is_company, texts)):
            name = f"{table.grid.name}!{line.text}"
            advice = Advice("If it names each holding", {line.text: "Ticker"}), Advice("If not", {name: IGNORE})
            log.refuse(line.place, f"{line.title} has some of your companies, but is no header that we know", *advice)
            return
    wanted = {"Ticker": NAMES, "Shares held": ("shares",)}
    for label in [label for label, names in wanted.items() if columns.keys().isdisjoint(names)]:
        message = (
            f"this export has no column {label} among {titles}; export it again with that column or, if you see it "
            f"here, give its header the meaning {label} on the sheet Columns"
        )
        log.refuse(table.corner, message)
