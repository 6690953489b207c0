"""A sheet for one company, as valuation models are kept: its scenarios down or across, its price in a labelled cell.

A model may list its scenarios several times, with the probabilities in one block and the values in another.
"""

from dataclasses import dataclass, field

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
from ..columns import COMPANIES, SCENARIOS
from ..find.case_blocks import Block, case_blocks
from ..find.cases import case_named, is_derived, is_metric, may_be_value, stated_probability
from ..find.glossary import Glossary
from ..find.headers import Fit, match, match_key, name_in, read_header
from ..find.labels import labelled_cells, suits
from ..find.lines import Line, Option, Options, region_of
from ..find.summaries import may_be_summary
from ..grid import Grid
from ..log import Advice, Log
from ..records import TIMES, Candidate, CompanyRecord, Rank, Role, ScenarioRecord, When

_PRICES = ("price", "market_cap")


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
        return next((self.record.fields[name] for name in _PRICES if name in self.labels), None)

    @property
    def is_named(self) -> bool:
        return "company" in self.labels or "ticker" in self.labels

    @property
    def corner(self) -> Place:
        return self.block.corner if self.block else (self.price or self.record.label).place

    @property
    def title(self) -> str:
        """The sheet's first cell, if it stands alone in its row."""
        cells = list(next(iter(self.grid.rows.values()), {}).values())
        return " ".join(cells[0].split())[:80] if len(cells) == 1 and isinstance(cells[0], str) else ""


def offer(grid: Grid, glossary: Glossary) -> CompanySheet | None:
    """Any sheet that has scenarios, or a labelled price or ticker."""
    sheet = CompanySheet(grid, Rank.PART_OF_SHEET)
    blocks = list(case_blocks(grid, glossary))
    known = [block for block in blocks if any(map(_role, block.lines))]
    blocks = [block for block in known if block.names_cases] or [b for b in blocks if b.names_cases or b in known]
    sheet.block, sheet.has_scenarios = next(iter(blocks), None), bool(known)
    scenarios = _Blocks(blocks, sheet.log).read(glossary, sheet) if known else []
    _read_labels(sheet, glossary, blocks, scenarios)
    if not blocks and not sheet.labels.keys() & {*_PRICES, "ticker"}:
        return None
    fields = {name: line.entry(line.rows[0]) for name, line in sheet.labels.items()}
    corner = sheet.block.corner if sheet.block else next(iter(fields.values())).place
    label = fields.get("company") or fields.get("ticker") or Entry(grid.name.strip(), corner)
    names = (grid.name, sheet.title, *(as_text(fields[name].cell) for name in ("company", "ticker") if name in fields))
    aliases = frozenset(match_key(name.strip()) for name in names) - {""}
    sheet.records = [CompanyRecord(label, {"company": label} | fields, scenarios, Role.COMPLETES, aliases=aliases)]
    sheet.regions[:1] = [region._replace(is_company_sheet=True) for region in sheet.regions[:1]]
    sheet.is_guess = grid.is_hidden or not (sheet.is_named or sheet.price)
    if scenarios:
        sheet.rank = Rank.WHOLE_SHEET
    if scenarios and not any(scenario.probability for scenario in scenarios):
        message = "these scenarios have no probabilities, and none is ever assumed; label them Probability"
        sheet.if_no_probabilities = Log().refuse(scenarios[0].label.place, f"{message}, {OFFER_DEFAULT}")
    return sheet


def _read_labels(sheet: CompanySheet, glossary: Glossary, blocks: list[Block], scenarios: list[ScenarioRecord]) -> None:
    """A label that is plainly ours counts even with a wrong value beside it, so that the fault is reported."""
    lines = [line for block in blocks for line in block.lines if name_in(line.header, SCENARIOS) in TIMES]
    lines += [scenario.line for scenario in scenarios[:1]]
    taken = {line.entry(row).place.on_sheet for line in lines for row in line.rows}
    options: Options = {}
    for name, found in labelled_cells(sheet.grid, glossary).items():
        options[name] = [option for option in found if option.line.place.on_sheet not in taken]
    suitable = {name: [o for o in found if suits(name, _value(o.line).cell)] for name, found in options.items()}
    is_priced, shown = any(suitable.get(name) for name in _PRICES), []
    for name, found in options.items():
        if name in _PRICES and not is_priced:
            counted = found
        else:
            is_name = name in ("company", "ticker")
            counted = suitable[name] or [o for o in found if o.fit <= Fit.LABEL and _value(o.line).cell and not is_name]
        if counted and glossary.match(counted[0].line.header, COMPANIES):
            label, reach = COMPANIES.column(name).label, Fit.SYNONYM_WITH_REMARK
            sheet.labels[name] = choose_line(label, counted, sheet.log, reach, lambda line: {0: _value(line).roughly})
        shown += [option.line for option in counted]
    # A labelled cell under scenarios that run across was also taken for one of their lines.
    cells = {line.label.on_sheet for line in shown}
    for at, region in enumerate(sheet.regions):
        sheet.regions[at] = region._replace(
            lines=[one for one in region.lines if one.meaning or one.label.on_sheet not in cells]
        )
    sheet.regions[:0] = [region_of(shown)] if shown else []


def _value(line: Line) -> Entry:
    return line.entry(line.rows[0])


def _role(line: Line) -> tuple[str, Fit] | None:
    """Whether a line gives the scenarios' probabilities or one of MEASURES."""
    entries, found = line.sample(len(line.rows)), match(line.header, SCENARIOS)
    numbers = {entry.roughly for entry in entries} - {None}
    is_across = line.place.grid is not line.place.grid.upright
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
    """Reads one company's scenarios from all of the blocks on its sheet."""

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
        """The lines with several numbers that we do not know, such as a model's assumptions."""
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
        for key in [key for key in chances if key not in names and case_named(key) and chances[key].roughly][:1]:
            self._log.refuse(chances[key].place, "this scenario has a probability but no value; give it one")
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
