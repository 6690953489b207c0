"""This layout is a sheet for one company: its scenarios run down or across, and its price is in a labelled cell.

A model may list its scenarios several times, with the probabilities in one block and the values in another.
"""

from dataclasses import dataclass, field, replace

from ..cells.entry import Entry, Place, as_text, is_blank
from ..cells.parts import outcome_and_probability
from ..cells.units import YEARLY
from ..choose.columns import (
    MEASURES,
    NOT_YEARLY,
    OFFER_DEFAULT,
    choose_line,
    choose_outcome,
    doubt_base,
    is_other_figure,
)
from ..columns import COMPANIES, NAMES, PRICES, SCENARIOS
from ..find.case_blocks import Block, case_blocks
from ..find.cases import case_named, is_derived, is_metric, may_be_value, stated_probability
from ..find.glossary import Glossary
from ..find.headers import Fit, match, match_key, name_in, read_header
from ..find.labels import labelled_cells, suits
from ..find.lines import Line, Option, Options, Region, region_of
from ..find.summaries import may_be_summary
from ..grid import SEARCHED_ROWS, Grid
from ..log import Advice, Log
from ..records import TIMES, Candidate, CompanyRecord, Rank, Role, ScenarioRecord, When


@dataclass(eq=False)
class CompanySheet(Candidate):
    """Its one record holds what the sheet has of a company, which may be only a price, or only scenarios."""

    labels: dict[str, Line] = field(default_factory=dict)
    block: Block | None = None  # the first that lists scenarios
    has_scenarios: bool = False  # they have a value, a return or a probability that we know by its label

    @property
    def record(self) -> CompanyRecord:
        return self.records[0]

    @property
    def price(self) -> Entry | None:
        return next((self.record.fields[name] for name in ("price", "market_cap") if name in self.labels), None)

    @property
    def is_named(self) -> bool:
        return "company" in self.labels or "ticker" in self.labels

    @property
    def corner(self) -> Place:
        return self.block.corner if self.block else (self.price or self.record.label).place

    @property
    def title(self) -> str:
        """Returns the sheet's first cell, if it stands alone in its row."""
        cells = list(next(iter(self.grid.rows.values()), {}).values())
        return " ".join(cells[0].split())[:80] if len(cells) == 1 and isinstance(cells[0], str) else ""


def offer(grid: Grid, glossary: Glossary) -> CompanySheet | None:
    """Offers any sheet that has scenarios, or a labelled price or ticker."""
    blocks = _likeliest_blocks(list(case_blocks(grid, glossary)))
    sheet = CompanySheet(grid, Rank.PART_OF_SHEET, block=next(iter(blocks), None))
    sheet.has_scenarios = any(map(_is_labelled, blocks))
    scenarios = _Blocks(blocks, sheet.log).read(glossary, sheet) if sheet.has_scenarios else []
    _read_labels(sheet, glossary, _scenario_cells(blocks, scenarios))
    if not blocks and not sheet.labels.keys() & {*PRICES, "ticker"}:
        return None
    _doubt_one_company(sheet, blocks, glossary)
    sheet.offered = [_record(sheet, scenarios)]
    sheet.regions[:1] = [region._replace(is_company_sheet=True) for region in sheet.regions[:1]]
    sheet.is_guess = grid.is_hidden or not (sheet.is_named or sheet.price)
    if scenarios:
        sheet.rank = Rank.WHOLE_SHEET
    if scenarios and not any(scenario.probability for scenario in scenarios):
        message = "these scenarios have no probabilities, and none is ever assumed; label them Probability"
        sheet.if_no_probabilities = Log().refuse(scenarios[0].label.place, f"{message}, {OFFER_DEFAULT}")
    return sheet


def has_scenarios(grid: Grid, glossary: Glossary) -> bool:
    """Says whether a sheet has one company's scenarios."""
    return len(grid.rows) <= SEARCHED_ROWS and any(map(_is_labelled, case_blocks(grid, glossary)))


def _doubt_one_company(sheet: CompanySheet, blocks: list[Block], glossary: Glossary) -> None:
    """Several blocks that each have a price of their own tie with one another, but the remedy may not be to choose."""
    prices = labelled_cells(sheet.grid, glossary).get("price", ()) if sheet.log.problems else ()
    if len(blocks) > 1 and len({_value(line).roughly for _, line in prices} - {None}) >= len(blocks):
        problem = sheet.log.problems[0]
        remedy = f"If the {len(blocks)} sets of scenarios here are of different companies, give each a sheet of its own"
        sheet.log.problems[0] = replace(problem, message=f"{problem.message}. {remedy}")
        sheet.log.advice[sheet.log.problems[0]] = sheet.log.advice.pop(problem)


def _is_labelled(block: Block) -> bool:
    return any(map(_role, block.lines))


def _likeliest_blocks(blocks: list[Block]) -> list[Block]:
    """Returns the blocks with both well-known names and a line that we know or, failing that, with either."""
    both = [block for block in blocks if block.names_cases and _is_labelled(block)]
    return both or [block for block in blocks if block.names_cases or _is_labelled(block)]


def _record(sheet: CompanySheet, scenarios: list[ScenarioRecord]) -> CompanyRecord:
    """Without a labelled name or ticker, the company has the sheet's name."""
    fields = {name: _value(line) for name, line in sheet.labels.items()}
    named = [fields[name] for name in NAMES if name in fields]
    corner = sheet.block.corner if sheet.block else next(iter(fields.values())).place
    label = named[0] if named else Entry(sheet.grid.name.strip(), corner)
    names = (sheet.grid.name, sheet.title, *(as_text(entry.cell) for entry in named))
    aliases = frozenset(match_key(name.strip()) for name in names) - {""}
    return CompanyRecord(label, {"company": label} | fields, scenarios, Role.COMPLETES, aliases=aliases)


def _scenario_cells(blocks: list[Block], scenarios: list[ScenarioRecord]) -> set[tuple[int, int]]:
    """Returns the cells of the scenarios' outcomes and horizons, which are not also the company's price or horizon."""
    lines = [line for block in blocks for line in block.lines if name_in(line.header, SCENARIOS) in TIMES]
    lines += [scenario.line for scenario in scenarios[:1]]
    return {line.entry(row).place.on_sheet for line in lines for row in line.rows}


def _read_labels(sheet: CompanySheet, glossary: Glossary, taken: set[tuple[int, int]]) -> None:
    options = {
        name: [option for option in found if option.line.place.on_sheet not in taken]
        for name, found in labelled_cells(sheet.grid, glossary).items()
    }
    is_priced = any(suits(name, _value(option.line).cell) for name in PRICES for option in options.get(name, ()))
    lines = []
    for name, found in options.items():
        counted = found if name in PRICES and not is_priced else _counted(name, found)
        if counted and glossary.match(counted[0].line.header, COMPANIES):
            label, reach = COMPANIES.column(name).label, Fit.SYNONYM_WITH_REMARK
            sheet.labels[name] = choose_line(label, counted, sheet.log, reach, lambda line: {0: _value(line).roughly})
        lines += [option.line for option in counted]
    if lines:
        sheet.regions = [region_of(lines), *(_without(region, lines) for region in sheet.regions)]


def _counted(name: str, options: list[Option]) -> list[Option]:
    """A label that is plainly ours counts even with a wrong value beside it, so that the problem is reported."""
    suitable = [option for option in options if suits(name, _value(option.line).cell)]
    if suitable or name in NAMES:
        return suitable
    return [option for option in options if option.fit <= Fit.LABEL and _value(option.line).cell]


def _without(block: Region, labelled: list[Line]) -> Region:
    """A labelled cell under scenarios that run across was also taken for one of their lines, and is not one."""
    cells = {line.label.on_sheet for line in labelled}
    return block._replace(lines=[line for line in block.lines if line.meaning or line.label.on_sheet not in cells])


def _value(line: Line) -> Entry:
    return line.entry(line.rows[0])


def _role(line: Line) -> tuple[str, Fit] | None:
    """Returns "probability" or one of MEASURES, with its fit, if a line gives that for the scenarios."""
    entries, found = line.sample(len(line.rows)), match(line.header, SCENARIOS)
    numbers = {entry.roughly for entry in entries} - {None}
    is_across = line.place.grid.is_on_its_side
    if is_across and len(entries) == 1 and found not in (("probability", Fit.LABEL), ("probability", Fit.RENAMED)):
        return None  # It is one figure under the scenarios, such as their weighted value.
    if found and found[0] in (*MEASURES, "probability") and (numbers or found[1] <= Fit.SYNONYM):
        return found
    if len(numbers) < 2 or not line.holds_amounts:
        return None
    if own := name_in(line.header, COMPANIES):
        # A price that changes from scenario to scenario is a target, not today's.
        return ("value", Fit.SYNONYM_WITH_REMARK) if own == "price" else None
    return ("value", Fit.GUESSED) if may_be_value(line.header.name) else None


class _Blocks:
    """This class reads one company's scenarios from all of the blocks on its sheet."""

    def __init__(self, blocks: list[Block], log: Log) -> None:
        self._blocks, self._log = blocks, log
        self._block_of = {line: block for block in blocks for line in block.lines}

    def read(self, glossary: Glossary, sheet: CompanySheet) -> list[ScenarioRecord]:
        options: Options = {}
        for line in self._block_of:
            if role := _role(line):
                options.setdefault(role[0], []).append(Option(role[1], line))
        chance = None
        if "probability" in options:
            chance = choose_line("Probability", options["probability"], self._log, Fit.SYNONYM, self._numbers)
        if not options.keys() & MEASURES:
            self._refuse_no_outcome()
            return []
        outcome, name = choose_outcome(options, chance, self._log, self._numbers)
        if name == "multiple" or (name == "return" and min(option.fit for option in options[name]) >= Fit.LOOSE):
            doubt_base(outcome, self._amounts(self._block_of[outcome].lines), self._log)
        times: dict[str, Line] = {}
        for line in self._block_of:
            if (found := glossary.match(line.header, SCENARIOS)) and found[0] in TIMES and found[0] not in times:
                times[found[0]], line.meaning = line, SCENARIOS.column(found[0]).label
        self._account_for_blocks(sheet)
        return self._scenarios(outcome, name, chance, times)

    def _entries(self, line: Line) -> dict[str, Entry]:
        return self._block_of[line].entries(line)

    def _numbers(self, line: Line) -> dict[object, object]:
        return {key: entry.roughly for key, entry in self._entries(line).items() if not may_be_summary(key)}

    @staticmethod
    def _figures(lines: list[Line]) -> list[Line]:
        """Returns the lines with several numbers that we do not know, such as a model's assumptions."""
        return [line for line in lines if not _role(line) and sum(e.roughly is not None for e in line.filled()) > 1]

    def _amounts(self, lines: list[Line]) -> list[Line]:
        return [line for line in self._figures(lines) if line.holds_amounts]

    def _scenarios(
        self, outcome: Line, measure: str, chance: Line | None, times: dict[str, Line]
    ) -> list[ScenarioRecord]:
        scenarios, names = [], self._block_of[outcome].names
        chances, whens = self._entries(chance) if chance else {}, {n: self._entries(line) for n, line in times.items()}
        for key, entry in self._entries(outcome).items():
            label, (name, stated) = names[key], stated_probability(as_text(names[key].cell))
            probability = chances.get(key) if chance else Entry(stated, label.place) if stated else None
            is_sure = bool(case_named(as_text(label.cell))) or _has_chance(entry, probability)
            if is_sure or entry.roughly is not None:
                time = When.among({name: entries[key] for name, entries in whens.items() if key in entries})
                record = ScenarioRecord(label._replace(cell=name), outcome, entry, MEASURES[measure], probability)
                record.time, record.is_doubtful = time, not is_sure
                scenarios.append(record)
        if unvalued := [key for key in chances if key not in names and case_named(key) and chances[key].roughly]:
            self._log.refuse(chances[unvalued[0]].place, "this scenario has a probability but no value; give it one")
        return scenarios

    def _account_for_blocks(self, sheet: CompanySheet) -> None:
        for block in self._blocks:
            if any(line.meaning for line in block.lines):
                rows, column = block.lines[0].rows, block.corner.column
                names = Line(read_header("Scenario"), block.corner, rows, column, meaning="Scenario", is_implied=True)
                sheet.regions.append(region_of([names, *block.lines], room=1))
            elif any((_role(line) or [""])[0] == "probability" for line in block.lines):
                message = (
                    "this table of scenarios was passed over; if it is another company's, give it a sheet of its own."
                )
                self._log.warn("row_skipped", block.corner, message)

    def _refuse_no_outcome(self) -> None:
        lines = list(self._block_of)
        amounts = sorted(
            self._amounts(lines), key=lambda one: (not is_derived(one.header.name), one.header.unit.per_share)
        )
        rates = [
            one for one in self._figures(lines) if YEARLY.search(one.header.name) and not is_metric(one.header.name)
        ]
        if rates and not amounts:
            self._log.refuse(rates[0].place, f"{rates[0].title} {NOT_YEARLY}")
            return
        advice = [
            Advice(f"If it is {line.title}", {line.name: "Intrinsic value"})
            for line in amounts
            if not is_other_figure(line)
        ][-1:]
        message = "these scenarios have nothing labelled Intrinsic value or Return; label it"
        self._log.refuse(self._blocks[0].corner, message, *advice)


def _has_chance(outcome: Entry, probability: Entry | None) -> bool:
    if probability is None or is_blank(probability.cell):
        return outcome_and_probability(outcome.cell) is not None
    return probability.roughly is not None or outcome.roughly is not None
