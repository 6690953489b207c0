"""This layout has a column for each company: it is the wide one on its side."""

from ..find.cases import USUAL, case_named
from ..find.glossary import Glossary
from ..find.headers import USE
from ..grid import Grid, Transposed
from ..records import Candidate, Rank
from . import several_tables, wide


def offer(grid: Grid, glossary: Glossary) -> Candidate | None:
    """Any labels look like a header, so it needs prices too, unless the user says to use the sheet."""
    candidate = with_or_without_prices(grid, glossary)
    return candidate if candidate and (candidate.has_prices or glossary.of_sheet(grid.name) == USE) else None


def with_or_without_prices(grid: Grid, glossary: Glossary) -> Candidate | None:
    """Offers a sheet that has at least two scenarios when it is turned."""
    turned = Transposed(grid)
    candidate = several_tables.offer(turned, glossary, [wide.offer]) or wide.offer(turned, glossary)
    if not candidate:
        return None
    outcomes = [line for line in candidate.regions[0].lines if line.is_outcome]
    if len(outcomes) < 2 and not any(len(record.scenarios) > 1 for record in candidate.records):
        return None
    # An upright table also has rows with a probability in each cell, so without prices only usual names will do.
    if not candidate.has_prices and len(USUAL.intersection(case_named(line.meaning) for line in outcomes)) < 2:
        return None
    candidate.grid, candidate.rank, candidate.is_row_each = grid, Rank.SIDEWAYS, False
    return candidate
