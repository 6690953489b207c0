"""This module checks the other tables on a sheet that was chosen, so that none is lost or mixed up without a word."""

from ...words import quoted
from ..columns import COMPANIES, LIMITS, NAME_LABELS
from ..find.glossary import Glossary
from ..find.headers import CHECK
from ..find.lines import Line
from ..find.parts import Part, parts_of
from ..find.table import find_table
from ..grid import Area
from ..layouts import long, scenario_sheet, wide
from ..layouts.several_tables import scenarios_in
from ..records import Candidate
from .out_of_step import refuse_if_out_of_step
from .side_by_side import doubt_side_tables


def check_other_tables(chosen: Candidate, glossary: Glossary) -> None:
    """Logs what it finds with the `chosen` candidate, which may be of any layout that has a column of names."""
    lines = [line for region in chosen.regions for line in region.lines if line.meaning]
    names = next((line for label in NAME_LABELS for line in lines if line.meaning == label), None)
    if names is None or names.is_lone or chosen.log.problems:
        return
    if not chosen.is_users_choice:
        refuse_if_out_of_step(chosen, names, glossary)
    if not (chosen.is_users_choice or chosen.log.problems):
        doubt_side_tables(chosen, names)
    _note_parts(parts_of(names.label.grid.uncropped, glossary), [line.area for line in lines], chosen, glossary)


def _note_parts(parts: list[Part], areas: list[Area], chosen: Candidate, glossary: Glossary) -> None:
    """`areas` are those of the lines that were read."""
    read = [part for part in parts if any(map(part.area.overlap, areas))]
    if not read:
        return
    for part in parts:
        if part not in read:
            _note_unread(part, read[0], chosen, glossary)
        elif not chosen.is_users_choice and part is not read[0]:
            _note_read_with(part, read[0], chosen, _limits_in(part, areas, glossary))


def _limits_in(part: Part, read: list[Area], glossary: Glossary) -> list[Line]:
    """Returns a table's columns of limits or holdings that are outside the areas that were `read`."""
    options = find_table(part.cropped(), COMPANIES, glossary).options
    lines = [option.line for name in LIMITS for option in options.get(name, ())]
    return [line for line in lines if not any(map(line.area.overlap, read))]


def _note_unread(part: Part, first: Part, chosen: Candidate, glossary: Glossary) -> None:
    """Warns of a table that has scenarios or limits, until the user says to use it or to ignore it."""
    names = part.names
    offer = scenarios_in(part, glossary, (long.offer, wide.offer, scenario_sheet.offer))
    is_rival = bool(offer and (offer.has_prices or not chosen.has_prices))
    matters = names.header.name == CHECK if names.header.is_ignored else is_rival or _limits_in(part, [], glossary)
    if matters or names.header.is_ignored:
        chosen.unread.append(part)
    if matters:
        message = (
            f"this is a table of companies too, but only {first.title} was read. On the sheet Columns, give "
            f"{quoted(names.name)} the meaning Use or Ignore."
        )
        alone = f" To read it alone, also give {quoted(first.names.name)} the meaning Ignore."
        chosen.log.warn("column_ignored", names.place, message + alone * is_rival)


def _note_read_with(part: Part, first: Part, chosen: Candidate, lost: list[Line]) -> None:
    """Warns of what comes of reading a table by the headers or the rows of the `first`. `lost` are its own limits."""
    remedy = f"give {quoted(part.names.name)} the meaning Use on the sheet Columns"
    for line in lost:
        chosen.log.warn("column_ignored", line.place, f"{line.title} was ignored; for it to count, {remedy}.")
    # Its names were not read, so `confirm` marks it Use. It is then matched by name, even if it is sorted later.
    are_names_read = any(line.meaning and line.label == part.names.label for line in chosen.regions[0].lines)
    if part.area.left > first.area.left and not are_names_read and not part.names.header.renamed:
        chosen.in_step.append(part)
