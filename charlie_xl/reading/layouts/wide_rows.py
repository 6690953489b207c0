"""The rows beside a wide table's header that belong to it: a second row of names, or one of probabilities."""

from ...errors import Problem
from ..cells.parser import Entry, Place, has_number, is_blank
from ..find.cases import (
    case_of,
    is_probability,
    measure_of,
    stated_probability,
    stem,
    words,
)
from ..find.headers import YEARLY, Glossary, Header, key_of, read_header
from ..find.table import Table
from ..records import Measure

_WEIGHTS = frozenset({"weight", "weights", "weighting", "probabilityweight", "probabilityweights"})


def texts_in(table: Table, glossary: Glossary, row: int) -> list[Header]:
    cells = table.grid.rows.get(row, {})
    return [glossary.header(column, cell) for column, cell in cells.items() if isinstance(cell, str)]


def join_rows(table: Table, glossary: Glossary) -> None:
    """Bear over Value and Probability names both, and so does Target over Bear and Bull."""
    lower = texts_in(table, glossary, table.row + 1)
    names = {header.column for name, header in table.columns.items() if name in table.sheet.required[0]}
    is_second = (
        len(lower) == len(table.grid.rows.get(table.row + 1, {})) > 1
        and not any(header.column in names or has_number(header.text) for header in lower)
        and sum(
            bool(case_of(stated_probability(h.text)[0])) or (not stem(h.name) and bool(words(h.name))) for h in lower
        )
        > 1
    )
    if is_second:
        upper = sorted(table.others)
        table.others = [header for header in upper if header.column not in {h.column for h in lower}]
        table.others += [_under(upper, header) for header in lower if header.column > min(upper or lower).column - 1]
        table.row += 1
        return
    upper = [header for header in texts_in(table, glossary, table.row - 1) if header.column > min(names, default=0)]
    repeats = len({key_of(header.name) for header in table.others}) < len(table.others)
    # A lone title over the table names no columns, unless it says what they hold.
    upper = [header for header in upper if repeats or not stem(header.name) or YEARLY.search(header.name)]
    table.others = [
        _under(upper, header)
        if case_of(header.name) and measure_of(header) == Measure.UNSAID and not is_probability(header.name)
        else header
        for header in table.others
    ]


def probability_row(table: Table, glossary: Glossary, problems: list[Problem]) -> dict[int, Entry]:
    """By column, from a row labelled Probability, or one beside the header that holds nothing else."""
    found: dict[int, Entry] = {}
    columns = {header.column for header in table.others}
    cases = {header.column for header in table.others if case_of(header.name)}
    for row, cells in table.grid.rows.items():
        if row < table.row - 5 or row == table.row:
            continue
        label = next(iter(cells.values()))
        is_labelled = isinstance(label, str) and len(label) < 40 and _labels_probabilities(glossary, label)
        if not is_labelled and not (abs(row - table.row) == 1 and cells.keys() <= columns):
            continue
        entries = {
            c: Entry(cell, Place(table.grid, row, c))
            for c, cell in cells.items()
            if c in columns and (has_number(cell) or (is_labelled and c in cases and not is_blank(cell)))
        }
        # A last 100% is their total.
        entries = {
            c: e for c, e in entries.items() if not (len(entries) > 2 and c == max(entries) and e.roughly in (1, 100))
        }
        total = sum(entry.roughly or 0 for entry in entries.values())
        if not entries or not (is_labelled or abs(total - 1) < 0.0101):
            continue
        if found:
            message = "this is a second row of probabilities; give one row for all, or columns for each company's own"
            problems.append(Place(table.grid, row, min(cells)).problem(message))
            break
        found = entries
        table.skipped.add(row)
    return found


def _labels_probabilities(glossary: Glossary, label: str) -> bool:
    name = glossary.header(0, label).name
    # P and PROB may be tickers.
    is_plain = is_probability(name) and not stem(name) and len(name) > 4
    return is_plain or name in ("Prob", "prob") or key_of(name).removeprefix("scenario") in _WEIGHTS


def _under(upper: list[Header], header: Header) -> Header:
    """`header` with the name of the group that it stands under."""
    above = [other for other in upper if other.column <= header.column]
    if not above:
        return header
    joined = read_header(header.column, f"{above[-1].text} {header.text}")
    if above[-1].renamed or header.renamed:
        return read_header(header.column, f"{above[-1].name} {header.name}")._replace(text=joined.text, renamed=True)
    return joined
