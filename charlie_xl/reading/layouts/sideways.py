"""This layout has a column for each company: it is the wide one on its side."""

from ..find.glossary import Glossary
from ..grid import Grid, Transposed
from ..records import Candidate, Rank
from . import wide


def offer(grid: Grid, glossary: Glossary) -> Candidate | None:
    """Offers a column for each company. It needs prices and two scenarios, since any labels look like a header."""
    candidate = wide.offer(Transposed(grid), glossary)
    if not candidate or not candidate.has_prices:
        return None
    outcomes = [line for line in candidate.regions[0].lines if line.is_outcome]
    if len(outcomes) < 2 and not any(len(record.scenarios) > 1 for record in candidate.records):
        return None
    candidate.grid, candidate.rank, candidate.is_row_each = grid, Rank.SIDEWAYS, False
    return candidate
