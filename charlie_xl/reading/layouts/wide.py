"""The wide layout: a row for each company, and a column for each scenario's outcome."""

from collections.abc import Iterator

from ...words import quoted
from .. import advice
from ..cells.parser import Cells, Entry, as_text, is_blank
from ..cells.parts import number_list, probability_list
from ..find.table import Table
from ..grid import Area, Cell, Unusable
from ..records import Found, Meaning, ScenarioRecord, When
from .case_columns import CaseColumns
from .company_rows import company_rows
from .wide_header import WideHeader


def read_wide(header: WideHeader, reader: Cells) -> Found:
    """A row for each company, with its scenarios in the columns that `header` found."""
    table, cases = header.table, header.cases
    for case in cases:
        table.columns[case.outcome_key] = case.outcome
        if case.probability:
            table.columns[case.probability_key] = case.probability
        table.columns |= {f"{case.title} {name}": header for name, header in case.times.items()}
    taken = {column.column for column in table.columns.values()}
    table.others = [other for other in table.others if other.column not in taken]
    reader.notices += header.notices
    records = []
    for record, cells in company_rows(table):
        record.scenarios = list(_scenarios(table, cases, record.label, cells))
        records.append(record)
    region = table.region()
    for case in cases:
        if case.shared and case.shared.place.row != table.row:
            _, (grid, row, column, _) = case.shared
            region.headers.append(Meaning(case.shared.place.address, case.name, f"{case.probability_key}, for all"))
            region.watched.append(grid.on_sheet(Area(row, column, row, column)))
    example = quoted(cases[0].probability_key)
    message = (
        f"the scenarios have no probabilities, and none is ever assumed; add a column such as {example} for each, "
        f"{advice.OFFER_DEFAULT}"
    )
    return Found(records, [region], no_probability=table.place(cases[0].outcome).problem(message))


def _scenarios(
    table: Table, cases: list[CaseColumns], label: Entry, cells: dict[str, Cell]
) -> Iterator[ScenarioRecord]:
    row = label.place.row
    for case in cases:
        outcome, probability = table.entry(row, cells, case.outcome_key), case.shared
        if case.outcome_part and (parts := number_list(outcome.cell)) and len(parts) == case.outcome_part[1]:
            outcome = outcome._replace(cell=parts[case.outcome_part[0]])
        if case.probability:
            own = table.entry(row, cells, case.probability_key)
            if case.probability_part and not is_blank(own.cell):
                own = _part_of(own, *case.probability_part)
            probability = probability if probability and is_blank(own.cell) else own
        has_own = case.probability and not case.probability_part and probability is not case.shared
        if not is_blank(outcome.cell) or (
            has_own and probability and not is_blank(probability.cell) and probability.roughly != 0
        ):
            yield ScenarioRecord(
                case.name,
                label.place,
                outcome,
                case.measure,
                probability,
                time=When.among({name: table.entry(row, cells, f"{case.title} {name}") for name in case.times}),
                heading=table.place(case.outcome),
            )


def _part_of(entry: Entry, position: int, count: int) -> Entry:
    parts = probability_list(entry.cell)
    if parts and len(parts) == count:
        return entry._replace(cell=parts[position])
    expected = f"{count} of them with / between, one for each scenario"
    return (
        entry._replace(cell=Unusable(quoted(as_text(entry.cell)), f"expected {expected}"))
        if isinstance(entry.cell, str)
        else entry
    )
