"""This module checks the words in or over a header that may change what its numbers mean."""

import re
from collections.abc import Sequence

from ...words import quoted
from ..cells.entry import is_words
from ..cells.units import YEARLY
from ..find.cases import is_metric
from ..find.lines import Line, Region
from ..find.marks import BYGONE, NEVER_A_VALUE, RATIO
from ..find.summaries import is_prose
from ..log import Advice, Log


def check_header_words(regions: Sequence[Region], log: Log) -> None:
    """Refuses outcomes that their words call something else. Other unknown words make a line a guess."""
    for region in regions:
        read = {line.column: line for line in region.lines if line.meaning and not line.is_implied}
        doubted: dict[Line, str] = {}
        for line in read.values():
            first = read.get(line.group.column) if line.group else None
            group = line.group.header.text if line.group and not (first and first.names_group) else ""
            is_unconfirmed_outcome = line.is_outcome and not line.header.renamed
            if is_unconfirmed_outcome and (words := _other_meaning(line, group, first)):
                doubted[line] = words
            if group and not is_prose(group) and not line.header.is_exact:
                line.doubt = group
            elif is_unconfirmed_outcome:
                line.doubt = _doubtful_title(line)
        if doubted:
            _refuse_outcomes(doubted, log)


def _refuse_outcomes(doubted: dict[Line, str], log: Log) -> None:
    """Logs one problem for all of the `doubted` lines, with the reason of the first."""
    line, words = next(iter(doubted.items()))
    message = f"{line.title} {words}, so its numbers may not be what a share is worth; give each scenario's value"
    right = Advice("If they are that after all", {one.name: one.meaning for one in doubted})
    log.refuse(line.place, message, Advice("To pass them over", dict.fromkeys(right.lines, "Ignore")), right)


def _other_meaning(line: Line, group: str, first: Line | None) -> str:
    """Returns why a line's numbers may not be values, or an empty text.

    `first` is the line at which its group starts. A group that starts at no outcome may well end before this line.
    """
    if not line.holds_amounts:
        return ""
    if first and first.is_outcome and _names_other_figure(group, is_metric(group.replace("/", " "))):
        return f"stands under {quoted(group)}"
    return "names another figure" if _names_other_figure(line.header.text, False) else ""


def _names_other_figure(text: str, is_a_metric: bool) -> bool:
    """Says whether a header names a figure such as "Exit P/E". "Target price on P/E" still names a value."""
    if NEVER_A_VALUE.search(text):
        return True
    return (is_a_metric or bool(RATIO.search(text))) and not re.search("value|valuation|price|target", text, re.I)


def _doubtful_title(line: Line) -> str:
    """Returns a text alone in one of the rows just over its block, if that may make the numbers something else."""
    grid = line.place.grid.upright
    top = line.place.grid.on_sheet(line.area).top
    rows = [row for row in range(top - 1, max(top - 8, 0), -1) if len(grid.rows.get(row, ())) == 1]
    for text in (cell for row in rows[:2] for cell in grid.rows[row].values() if is_words(cell)):
        if is_metric(text.replace("/", "")) or any(words.search(text) for words in (NEVER_A_VALUE, BYGONE, YEARLY)):
            return text
    return ""
