"""This module joins the records of any layouts into companies, by name or ticker."""

from collections.abc import Sequence

from ...model.rules import check_size
from ...words import quoted
from ..cells.parser import Parser
from ..records import Candidate, CompanyRecord, Role
from .copies import refuse_copies
from .directory import Directory, merge
from .lists import add_lists, point_unpriced_at_list
from .subtotals import Subtotals
from .totals import without_totals


def join(chosen: Sequence[Candidate], parser: Parser) -> list[CompanyRecord]:
    """Returns a record for each company, with all of its scenarios and none of their totals."""
    directory, subtotals = Directory(chosen[0].grid.name, parser), Subtotals(parser)
    offered = [record for candidate in chosen for record in candidate.records]
    listed = [record for record in offered if record.role is Role.ADDS]
    for record in (record for record in offered if record.role is not Role.ADDS):
        owners, had_scenarios = directory.owners_of(record), bool(record.scenarios)
        subtotals.drop_from(record, owners[0] if owners else None)
        if len(owners) == 1:
            if record.scenarios or not had_scenarios:
                merge(record, owners[0], parser)
        elif record.role == Role.REFERS:
            directory.refuse_unlisted(record, bool(owners))
        else:
            directory.add(record)
    add_lists(listed, directory, parser)
    records = without_totals(directory.records, all(candidate.is_row_each for candidate in chosen), parser)
    seen: dict[str, CompanyRecord] = {}
    records = [one for one in records if _is_named_once(one, seen.setdefault(one.name.casefold(), one), parser)]
    refuse_copies(records, parser)
    point_unpriced_at_list(listed, records, chosen)
    check_size(len(records), sum(len(record.scenarios) for record in records))
    return records


def _is_named_once(record: CompanyRecord, first: CompanyRecord, parser: Parser) -> bool:
    label = record.label
    if record.name and first is not record:
        parser.refuse(
            label.place,
            f"company {quoted(record.name)} is also in {first.label.place.seen_from(label.place)}; remove one, or give "
            "each its own name. Of several purchases or dated estimates, keep one row, with the total held and the "
            "latest values",
            *record.how_to_leave_out,
        )
    elif not record.scenarios and len(record.filled) == 1 and isinstance(label.cell, str):
        message = "has no price and no scenarios; fill them in or, if it is a heading, put a blank row above it"
        parser.refuse(label.place, f"{quoted(record.name)} {message}")
    elif label.cell is None:
        parser.refuse(label.place, "this row has no company name; type one, or clear the row")
    else:
        return bool(parser.text(label, "company"))
    return False
