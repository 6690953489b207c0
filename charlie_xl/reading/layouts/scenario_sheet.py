"""This layout has a sheet for each scenario, such as Bear, with a row for each company."""

from collections.abc import Iterator, Mapping

from ..cells.entry import Entry
from ..choose.columns import MEASURES, OFFER_DEFAULT, choose_columns, choose_outcome, refuse_missing
from ..columns import COMPANIES, SCENARIOS
from ..find.cases import USUAL, Measure, stated_probability, words
from ..find.glossary import Glossary
from ..find.headers import USE
from ..find.lines import Line
from ..find.table import Table, find_table
from ..grid import Grid
from ..log import Log
from ..records import Candidate, CompanyRecord, Rank, Role, ScenarioRecord
from .company_list import company_rows, with_table


def offer(grid: Grid, glossary: Glossary) -> Candidate | None:
    """Offers a table of values or returns on a sheet that is named after a usual scenario, or is marked Use."""
    if USUAL.isdisjoint(words(grid.name)) and glossary.of_sheet(grid.name) != USE:
        return None
    table = find_table(grid, COMPANIES, glossary)
    scenarios = table.seen_as(SCENARIOS, glossary)
    if not table.names or "scenario" in scenarios.options or not scenarios.options.keys() & {"value", "return"}:
        return None
    candidate = Candidate(grid, Rank.CERTAIN, is_row_each=True)
    own = choose_columns(COMPANIES, table.options, candidate.log)
    chances = {name: found for name, found in scenarios.options.items() if name == "probability"}
    lines = choose_columns(SCENARIOS, chances, candidate.log)
    lines["outcome"], measure = choose_outcome(scenarios.options, lines.get("probability"), candidate.log)
    if not candidate.log.problems:
        candidate.offered = _records(table, own, lines, MEASURES[measure])
    if "probability" not in lines:
        candidate.if_no_probabilities = refuse_missing(scenarios, ["Probability"], Log(), OFFER_DEFAULT)
    return with_table(candidate, table)


def _records(
    table: Table, own: Mapping[str, Line], lines: Mapping[str, Line], measure: Measure
) -> Iterator[CompanyRecord]:
    """`own` are a company's columns, and `lines` the scenario's. A sheet's name may state its probability."""
    (name, stated), line = stated_probability(table.grid.name), lines["outcome"]
    for record, cells in company_rows(table, own, lines, Role.CONTINUES):
        place = record.label.place
        entries = {key: one.entry_of(place.row, cells.get(key)) for key, one in lines.items()}
        if cells.keys() & lines:
            chance = entries.get("probability") or (Entry(stated, place) if stated else None)
            label = Entry(name, place)
            record.scenarios = [ScenarioRecord(label, line, entries["outcome"], measure, chance, heading=line.place)]
        yield record
