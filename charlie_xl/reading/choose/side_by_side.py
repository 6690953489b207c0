"""This module doubts a blank column in a table, which may start another one, such as a lookup of sectors."""

from ...words import listed
from ..cells.entry import as_text
from ..columns import COMPANIES, NAME_LABELS, NAMES
from ..find.headers import IGNORE, match_key, name_in, read_header
from ..find.lines import Line
from ..find.marks import NOTES
from ..grid import HEAD_ROWS
from ..log import Advice
from ..records import Candidate

_LOOKED_UP = ("sector", "currency")
_IF_ONE = "If they are of the companies in their rows, remove the blank column between"


def doubt_side_tables(chosen: Candidate, names: Line) -> None:
    """No line on the Columns sheet ends this doubt, since sorting either side would bring it back."""
    runs = _runs(chosen, names)
    named = [run for run in runs if any(line.meaning in NAME_LABELS for line in run)]
    main = max(named, key=lambda run: (any(line.is_outcome for line in run), names in run))
    for key, *rest in (run for run in runs if run is not main):
        read = [line for line in (key, *rest) if line.meaning]
        role = name_in(key.header if key.meaning else read_header(key.text), COMPANIES)
        if not read or not _may_head_a_table(key, rest, role, chosen):
            continue
        titles = listed([line.title for line in (key, *rest)], 4)
        if role in _LOOKED_UP and _stops_short(key, chosen):
            message = f"{titles} look like a table of their own; move them to another sheet. {_IF_ONE}"
            advice = Advice("To pass them over", {line.name: IGNORE for line in (key, *rest)})
            chosen.log.refuse(key.place, message, advice)
        else:
            key.is_guess = bool(key.meaning) and not key.header.renamed
            found = f"{titles} may be a table of their own, but were read row by row with the companies beside them"
            chosen.log.warn("column_assumed", key.place, f"{found}. {_IF_ONE}; if not, move them to another sheet.")


def _runs(chosen: Candidate, names: Line) -> list[list[Line]]:
    """Returns the table's lines, split at each blank column."""
    grid, runs = names.label.grid, list[list[Line]]()
    filled = {column for row in (names.label.row, *names.rows[:HEAD_ROWS]) for column in grid.rows[row]}
    for line in chosen.regions[0].lines:
        if not runs or line.column - 1 not in filled:
            runs.append([])
        if not line.is_repeat:
            runs[-1].append(line)
    return list(filter(None, runs))


def _may_head_a_table(key: Line, rest: list[Line], role: str, chosen: Candidate) -> bool:
    """Such a column has a different text in each row, and is not just the same companies again."""
    texts = [match_key(as_text(entry.cell)) for entry in key.sample(HEAD_ROWS)]
    if not any(line.has_numbers for line in rest):
        return False
    if role in NAMES and key.meaning:
        return True
    if key.kind != "text" or key.label.grid.is_on_its_side or len(set(texts)) < len(texts):
        return False
    is_unknown = not (key.meaning or role or NOTES.search(key.text) or any(line.is_outcome for line in rest))
    are_companies = any(record.keys.intersection(texts) for record in chosen.records[:HEAD_ROWS])
    return role in _LOOKED_UP or (is_unknown and not are_companies)


def _stops_short(key: Line, chosen: Candidate) -> bool:
    """Says whether it fills its first rows with no gap, and ends above the last company."""
    rows = [entry.place.row for entry in key.filled()]
    below = (record for record in chosen.records if record.label.place.row > rows[-1])
    return rows == key.rows[: len(rows)] and len(rows) > 1 and any(one.scenarios or one.is_priced for one in below)
