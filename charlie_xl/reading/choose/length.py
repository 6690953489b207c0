"""This module refuses a list that is too long before its rows are read, so that the user does not wait in vain."""

from collections import Counter

from ...model import inputs as limits
from ...model.rules import check_size
from ..cells.entry import as_text
from ..find.glossary import text_at
from ..find.headers import match_key
from ..find.lines import Line
from ..find.summaries import may_be_summary
from ..grid import Cell
from ..records import Candidate


def refuse_if_too_long(candidate: Candidate) -> None:
    """Counts by the meanings of a table's columns. What these counts miss is refused later, by the join."""
    lines = {line.meaning: line for region in candidate.regions[:1] for line in region.lines if not line.is_repeat}
    names, price = lines.get("Company") or lines.get("Ticker"), lines.get("Price") or lines.get("Market cap")
    outcome = next((line for line in lines.values() if line.is_outcome), None)
    if outcome and "Scenario" in lines:
        check_size(0, _names_beside(lines["Scenario"], outcome, limits.MAX_SCENARIO_ROWS).total())
    # Until the probabilities are found, a row of them further down would be counted as a company that has no price.
    numbers = price or (outcome if candidate.is_row_each and candidate.has_probabilities else None)
    if names and numbers:
        check_size(len({match_key(as_text(name)) for name in _names_beside(names, numbers, limits.MAX_COMPANIES)}), 0)


def _names_beside(names: Line, numbers: Line, limit: int) -> Counter[Cell]:
    """Counts the names that have a number and are no total's, unless the table plainly ends within the `limit`."""
    grid = names.label.grid
    counts = grid.count_beside(names.column, numbers.column, names.label.row + limit)
    if not counts or counts[text_at(names.label)] > 1:  # The user may ignore a second table.
        return Counter()
    counts.subtract(grid.cell(row, names.column) for row in grid.rows.keys() - names.rows)
    return Counter({name: count for name, count in counts.items() if count > 0 and not may_be_summary(name)})
