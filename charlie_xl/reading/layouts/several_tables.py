"""This layout is a sheet with several tables, once the Columns sheet says to use or to ignore one of them.

Each table is read as if it had a sheet of its own, so one may give the prices and another the scenarios.
"""

from ..find.glossary import Glossary
from ..find.parts import Cropped, Part, parts_of
from ..grid import Grid
from ..join.lists import together
from ..records import Candidate
from . import long, wide
from .company_list import offer_list


def offer(grid: Grid, glossary: Glossary) -> Candidate | None:
    """Offers the tables that are marked Use, with the first that is not ignored and those under it."""
    parts = parts_of(grid, glossary) if glossary.has_lines else []
    live = [part for part in parts if not part.names.header.is_ignored]
    used = [part for part in live if glossary.says_use(part.names.text, part.names.label)]
    if not used and live == parts:
        return None
    read = [part for part in live if part in used or part.area.left == live[0].area.left]
    found = {part: scenarios_in(part, grid, glossary) for part in read}
    if not any(found.values()):
        return None
    lists = [offer_list(Cropped(grid, part.area), glossary) for part in read if not found[part]]
    candidate = together(grid, lists, list(filter(None, found.values())))
    for names in [part.names for part in read[1:] if part not in used and not part.names.header.is_exact]:
        candidate.log.warn("column_assumed", names.place, "the companies of this table were included too.")
    return candidate


def scenarios_in(part: Part, grid: Grid, glossary: Glossary) -> Candidate | None:
    """Returns the surest offer for one table, or None if it has no scenarios."""
    cropped = Cropped(grid, part.area)
    offers = filter(None, (long.offer(cropped, glossary), wide.offer(cropped, glossary)))
    return min(offers, key=lambda one: one.rank, default=None)
