"""This layout is a sheet with several tables, once the Columns sheet says to use or to ignore one of them.

Each table is read as if it had a sheet of its own, so one may give the scenarios and others the prices or the limits.
"""

from collections.abc import Sequence
from itertools import chain

from ..find.glossary import Glossary
from ..find.parts import Part, parts_of
from ..grid import Grid
from ..records import Candidate, Layout, Role
from . import long, wide
from .company_list import offer_list


def offer(grid: Grid, glossary: Glossary, layouts: Sequence[Layout] = (long.offer, wide.offer)) -> Candidate | None:
    """Offers the tables that are marked Use, with the first that is not ignored and those under it."""
    read, used = _parts_to_read(grid, glossary)
    found = {part: scenarios_in(part, glossary, layouts) for part in read}
    if not any(found.values()):
        return None
    lists = [offer_list(part.cropped(), glossary, Role.ADDS) for part in read if not found[part]]
    candidate = _together(grid, list(filter(None, found.values())), lists)
    for names in [part.names for part in read[1:] if part not in used and not part.names.header.is_exact]:
        candidate.log.warn("column_assumed", names.place, "the companies of this table were included too.")
    return candidate


def offer_lists(grid: Grid, glossary: Glossary, role: Role = Role.NEW) -> Candidate:
    """Offers a sheet whose scenarios are elsewhere. Its first table has the `role`, and any others add to that."""
    read, _ = _parts_to_read(grid, glossary)
    if not read:
        return offer_list(grid, glossary, role)
    first, *others = (part.cropped() for part in read)
    added = [offer_list(one, glossary, Role.ADDS) for one in others]
    return _together(grid, [offer_list(first, glossary, role)], added)


def _parts_to_read(grid: Grid, glossary: Glossary) -> tuple[list[Part], list[Part]]:
    """Returns the tables to read, and those of them that are marked Use. There are none if no table is marked."""
    parts = parts_of(grid, glossary) if glossary.has_lines else []
    live = [part for part in parts if not part.names.header.is_ignored]
    used = [part for part in live if glossary.says_use(part.names.text, part.names.label)]
    if not used and live == parts:
        return [], []
    return [part for part in live if part in used or part.area.left == live[0].area.left], used


def scenarios_in(part: Part, glossary: Glossary, layouts: Sequence[Layout]) -> Candidate | None:
    """Returns the surest offer for one table, or None if it has no scenarios."""
    cropped = part.cropped()
    return min(filter(None, (one(cropped, glossary) for one in layouts)), key=lambda one: one.rank, default=None)


def _together(grid: Grid, tables: list[Candidate], lists: list[Candidate]) -> Candidate:
    offers, joint = [*tables, *lists], Candidate(grid, min(table.rank for table in tables), is_users_choice=True)
    for one in offers:
        joint.log.extend(one.log)
        joint.regions += one.regions
        joint.if_unpriced = joint.if_unpriced or one.if_unpriced
        joint.if_no_probabilities = joint.if_no_probabilities or one.if_no_probabilities
    joint.offered = chain.from_iterable(one.offered for one in offers)
    joint.has_prices = any(one.has_prices for one in offers)
    joint.has_probabilities = all(table.has_probabilities for table in tables)
    joint.is_row_each = all(table.is_row_each for table in tables)
    return joint
