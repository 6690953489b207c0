"""This module finds the rest of a wide table's header: a second row of names, and shared probabilities."""

from itertools import islice

from ..cells.entry import Place, has_number, is_blank
from ..cells.units import YEARLY
from ..find.cases import Measure, case_key, case_of, is_probability, measure_of, stated_probability, stem, words
from ..find.glossary import Glossary
from ..find.headers import Header, key_of, read_header
from ..find.lines import Line
from ..find.table import Table, lines_in
from ..grid import HEAD_ROWS
from ..log import Log

_WEIGHTS = frozenset({"weight", "weights", "weighting", "probabilityweight", "probabilityweights"})


def join_header_rows(table: Table, glossary: Glossary) -> None:
    """Joins a header of two rows, such as Bear over Value and Probability, or Target over Bear and Bull."""
    lower = lines_in(table, table.row + 1, glossary)
    if _is_second_row(table, lower):
        upper = table.unread
        lower = [line for line in lower if not upper or line.column >= upper[0].column]
        for line in lower:
            line.group = next((above for above in reversed(upper) if above.column <= line.column), None)
            _name_with_group(line)
        replaced = {line.column for line in lower}
        kept = [line for line in table.lines if line.meaning or line.column not in replaced]
        table.lines = sorted(kept + lower, key=lambda line: line.column)
        table.take_row()
        return
    if table.grid.is_on_its_side:
        _join_sections(table)
    unread = table.unread
    repeats = len({key_of(line.header.name) for line in unread}) < len(unread)
    for line in [line for line in unread if _is_named_by_group(line, unread, repeats)]:
        _name_with_group(line)


def _join_sections(table: Table) -> None:
    """Where companies run across, a row "Bear case" with no numbers heads the Value and the Probability under it."""
    sections: dict[Line, list[Line]] = {}
    for line in table.unread:
        if case_of(line.header.name) and not line.has_numbers:
            sections[line] = []
        elif sections and not stem(line.header.name):
            sections[next(reversed(sections))].append(line)
    # A scenario that every company leaves blank is such a row too, but it has no value under it.
    valued = [head for head, lines in sections.items() if not all(is_probability(one.header.name) for one in lines)]
    if len(valued) < 2:
        return
    for head in valued:
        table.lines.remove(head)
        for line in sections[head]:
            line.group = head
            _name_with_group(line)
            line.group = None  # Its words are all in the header now, so none is left in doubt.


def _is_named_by_group(line: Line, lines: list[Line], repeats: bool) -> bool:
    """A lone title over the table names no columns, unless it says what they hold or tells them apart."""
    if line.group is None:
        return False
    name, over = line.header.name, line.group.header.name
    if stem(name):
        is_bare_case = case_of(name) and measure_of(line.header) == Measure.UNSAID and not is_probability(name)
        return bool(is_bare_case and (repeats or not stem(over) or YEARLY.search(over)))
    return _group_names_scenario(line, line.group, lines, repeats)


def _group_names_scenario(line: Line, group: Line, lines: list[Line], repeats: bool) -> bool:
    """Says whether a header such as Value or Probability, which names no scenario, takes that of its group."""
    span = [one.header.name for one in lines if one.group and one.group.column == group.column]
    roles = [one for one in span if not stem(one)]
    if stem(span[0]) or len(set(roles)) < len(roles):
        return False
    is_value = group.column == line.column and len(roles) == 1 and not is_probability(line.header.name)
    return bool(case_of(group.header.name) or repeats or is_value)


def _is_second_row(table: Table, lines: list[Line]) -> bool:
    def is_header(header: Header) -> bool:
        return header.is_exact or bool(
            case_of(stated_probability(header.text)[0]) or (words(header.name) and not stem(header.name))
        )

    return (
        len(lines) == len(table.grid.rows.get(table.row + 1, {}))
        and not any(
            has_number(line.header.text) or (table.names and line.column == table.names.column) for line in lines
        )
        and sum(is_header(line.header) for line in lines) > 1
    )


def _name_with_group(line: Line) -> None:
    if line.group is None or line.header.is_exact:
        return
    above, own = line.group.header, line.header
    line.header = read_header(f"{above.text} {own.text}")
    if above.renamed or own.renamed:
        line.header = read_header(f"{above.name} {own.name}")._replace(text=line.header.text, renamed=True)


def one_cell(header: Header, place: Place, inline: str = "") -> Line:
    """Returns a probability that all of the companies share."""
    return Line(header, place, [place.row], place.column, inline=inline, is_implied=True)


def probability_row(table: Table, glossary: Glossary, log: Log) -> dict[int, Line]:
    """Returns, by column, a row that is labelled Probability, or is beside the header and holds nothing else."""
    found: dict[int, Line] = {}
    spare = {line.column: line.header for line in table.unread}
    rows = list(table.grid.rows)
    for row in sorted({*rows[: 2 * HEAD_ROWS], *rows[-HEAD_ROWS:]}):
        cells = table.grid.rows[row]
        column, label = next(iter(cells.items()))
        is_labelled = isinstance(label, str) and _labels_probabilities(label, Place(table.grid, row, column), glossary)
        is_beside = abs(row - table.row) == 1 and cells.keys() <= spare.keys()
        if row < table.row - 5 or row == table.row or not (is_labelled or is_beside):
            continue
        if not (shared := _probabilities_in(table, row, spare, is_labelled)):
            continue
        if found:
            message = "this is a second row of probabilities; give one row for all, or columns for each company's own"
            log.refuse(Place(table.grid, row, column), message)
            break
        found = shared
        table.rows[:] = [other for other in table.rows if other != row]
    return found


def _probabilities_in(table: Table, row: int, spare: dict[int, Header], is_labelled: bool) -> dict[int, Line]:
    shared = {
        column: one_cell(spare[column], Place(table.grid, row, column))
        for column, cell in table.grid.rows[row].items()
        if column in spare
        and (has_number(cell) or (is_labelled and case_of(spare[column].name) and not is_blank(cell)))
    }
    if len(shared) > 2 and shared[max(shared)].entry(row).roughly in (1, 100):
        del shared[max(shared)]  # The last 100% is their total.
    total = sum(line.entry(row).roughly or 0 for line in shared.values())
    return shared if is_labelled or abs(total - 1) < 0.0101 else {}


def _labels_probabilities(label: str, place: Place, glossary: Glossary) -> bool:
    name = glossary.header(label, place).name if len(label) < 40 else ""
    is_plain = is_probability(name) and not stem(name) and len(name) > 4  # P and PROB may be tickers.
    return is_plain or name in ("Prob", "prob") or key_of(name).removeprefix("scenario") in _WEIGHTS


def labelled_probabilities(table: Table, glossary: Glossary, keys: set[str]) -> dict[str, Line]:
    """Returns, by scenario, cells such as "Bear probability | 25%" above the table or beside it."""
    found, read = {}, {line.column for line in table.lines if line.meaning}
    for row in islice(table.grid.rows, HEAD_ROWS):
        if row == table.row:
            continue
        for label in lines_in(table, row, glossary):
            name, beside = label.header.name, label.column + 1
            if is_probability(name) and case_key(name) in keys and has_number(table.grid.cell(row, beside)):
                found[case_key(name)] = Line(label.header, label.place, [row], beside, is_lone=True)
                if label.column in read and row in table.rows:
                    table.rows.remove(row)
    return found
