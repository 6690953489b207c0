"""One company's scenarios among the other rows of its sheet.

Cases that run across are cases that run down on the sheet turned on its side. A model may list them several
times, with the probabilities in one block and the values in another.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ...errors import Notice, Problem
from ...words import quoted
from .. import advice
from ..cells.parser import Entry, Place, has_number, is_blank
from ..cells.parts import outcome_and_probability
from ..cells.units import tidy
from ..columns import COMPANIES, SCENARIOS
from ..find.cases import case_of, is_derived, is_metric, may_be_value, names_case, stated_probability
from ..find.headers import YEARLY, Fit, Glossary, Header, key_of, match
from ..find.summaries import may_be_summary, rounds_to
from ..grid import Area, Cell, Grid, Transposed
from ..records import Meaning, Measure, Region, ScenarioRecord, When
from .long import MEASURES, TIMES, Subtotals


class Line(NamedTuple):
    """A labelled cell for each case: a column where they run down, a row where they run across."""

    label: Header
    place: Place  # of the label
    entries: dict[str, Entry]  # by case

    def numbers(self, keys: list[str]) -> list[float | None]:
        return [self.entries[key].roughly if key in self.entries else None for key in keys]


class Block(NamedTuple):
    """The names of some cases side by side, and the labelled lines that run along them."""

    names: dict[str, Entry]  # by case
    lines: list[Line]

    @property
    def names_cases(self) -> bool:
        return sum(names_case(str(entry.cell)) for entry in self.names.values()) > 1


@dataclass
class Cases:
    """One sheet's scenarios, or why they could not be read."""

    corner: Place
    names: list[str]
    is_labelled: bool = False  # it has a value, a return or a probability that we know by its label
    scenarios: list[ScenarioRecord] = field(default_factory=list)
    cells: set[tuple[int, int]] = field(default_factory=set)  # of the outcomes and names, on the upright sheet
    regions: list[Region] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    @property
    def needs_price(self) -> bool:
        return any(scenario.measure == Measure.VALUE for scenario in self.scenarios)


def find_cases(grid: Grid, glossary: Glossary) -> Cases | None:
    """Whether they run down or across. None if the sheet has none."""
    blocks = [block for view in (grid, Transposed(grid)) for block in _blocks(view, glossary)]
    blocks = [block for block in blocks if block.names_cases and any(map(_meaning, block.lines))] or blocks
    options: dict[str, list[tuple[Fit, Line, Block]]] = {}
    for block in blocks:
        for line in block.lines:
            if meaning := _meaning(line):
                options.setdefault(meaning[0], []).append((meaning[1], line, block))
    blocks = [block for block in blocks if block.names_cases or any(map(_meaning, block.lines))]
    if not blocks:
        return None
    first = next(iter(blocks[0].names.values())).place
    cases = Cases(first, [str(entry.cell) for entry in blocks[0].names.values()], bool(options))
    fits = {kind: min(option[0] for option in options[kind]) for kind in MEASURES if kind in options}
    # A value comes first, unless the user named another, or it is only a guess and the return is not.
    kinds = sorted(
        fits,
        key=lambda kind: (fits[kind] != Fit.RENAMED, fits[kind] == Fit.GUESSED and fits.get("return") == Fit.LABEL),
    )
    chance = _choose("probability", options, None, cases)
    if not kinds:
        cases.problems += [_no_outcome(blocks, cases)] if options else []
        return cases
    outcome = _choose(kinds[0], options, chance and chance[0], cases)
    assert outcome is not None
    if (
        kinds[0] != "value"
        and fits[kinds[0]] != Fit.RENAMED
        and (kinds[0] == "multiple" or fits[kinds[0]] >= Fit.LOOSE)
    ):
        cases.problems += _doubted(*outcome, kinds[0])
    _take_scenarios(cases, *outcome, MEASURES[kinds[0]], chance and chance[0])
    used = {id(outcome[0]): SCENARIOS.column(kinds[0]).label} | ({id(chance[0]): "Probability"} if chance else {})
    times = {}
    for line in (line for block in blocks for line in block.lines):
        if (found := match(line.label, SCENARIOS)) and found[0] in TIMES:
            cases.cells |= {_on_sheet(entry.place) for entry in line.entries.values()}
            if glossary.match(line.label, SCENARIOS) and found[0] not in times:
                times[found[0]], used[id(line)] = line, SCENARIOS.column(found[0]).label
    for scenario in cases.scenarios:
        key = _key(scenario.name)
        scenario.time = When.among({name: line.entries[key] for name, line in times.items() if key in line.entries})
    for block in blocks:
        if any(id(line) in used for line in block.lines):
            cases.regions.append(_region(block, used))
            cases.notices += _passed_over(block, used)
        elif any((_meaning(line) or [""])[0] == "probability" for line in block.lines):
            message = "this table of scenarios was passed over; if it is another company's, give it a sheet of its own."
            cases.notices.append(Notice("row_skipped", str(next(iter(block.names.values())).place.problem(message))))
    return cases


def _on_sheet(place: Place) -> tuple[int, int]:
    return place.grid.on_sheet(Area(place.row, place.column, place.row, place.column))[:2]


def _blocks(view: Grid, glossary: Glossary) -> Iterator[Block]:
    """Each run of cases' names down a column of `view`, with the labelled lines beside it."""

    def text(row: int, column: int) -> str:
        cell = view.cell(row, column)
        is_words = isinstance(cell, str) and not has_number(cell) and len(cell) < 200
        header = glossary.header(column, str(cell)) if is_words else None
        return "" if header is None or header.is_ignored else header.name if header.renamed else header.text.strip("*")

    def is_case_like(row: int, column: int, known: int) -> bool:
        """Whether a row has a name, and a number where the case in row `known` has one."""
        numbers = (at for at, cell in view.rows[known].items() if has_number(cell) and has_number(view.cell(row, at)))
        return bool(text(row, column)) and not _is_label(text(row, column)) and any(at > column for at in numbers)

    runs: list[tuple[int, list[int]]] = []
    seen = set[tuple[int, int]]()
    for row, cells in view.rows.items():
        for column in cells:
            if (row, column) in seen or not (name := text(row, column)):
                continue
            is_header = key_of(name) in ("scenario", "scenarios", "case", "cases", "outcome", "scenarioname")
            if not (is_header or names_case(name)):
                continue
            rows = [] if is_header else [row]
            while not is_header and is_case_like(rows[0] - 1, column, row):
                rows.insert(0, rows[0] - 1)
            last = row
            while following := next((r for r in (last + 1, last + 2) if text(r, column)), None):
                if (following > last + 1 and not names_case(text(following, column))) or _is_label(
                    text(following, column)
                ):
                    break
                rows.append(last := following)
            seen.update((at, column) for at in rows)
            texts = [text(at, column) for at in rows]
            # Scenario, Probability, Value is a header, though it too is a run of words after Scenario.
            is_headed = is_header and not any(
                match(glossary.header(0, one), SCENARIOS) for one in texts if not names_case(one)
            )
            if len(rows) > 1 and (is_headed or sum(map(names_case, texts)) > 1):
                runs.append((column, rows))
    for column, rows in runs:
        names: dict[str, Entry] = {}
        for row in rows:
            key = _key(text(row, column))
            names[key if key not in names else f"{key} {row}"] = Entry(text(row, column), Place(view, row, column))
        ends = [other for other, its in runs if other > column and set(its) & set(rows)]
        yield Block(names, list(_lines(view, glossary, names, column, min(ends, default=1 << 30))))


def _is_label(text: str) -> bool:
    """Whether a cell under the cases starts something else, such as "Current price"."""
    found = match(Glossary().header(0, text.partition(":")[0]), COMPANIES)
    return found is not None and found[1] < Fit.LOOSE


def _key(name: str) -> str:
    plain = stated_probability(name)[0]
    return case_of(re.split(r"[:(\u2013\u2014]| - ", plain)[0]) or key_of(plain)


def _lines(view: Grid, glossary: Glossary, names: dict[str, Entry], start: int, end: int) -> Iterator[Line]:
    rows = [entry.place.row for entry in names.values()]
    is_across = view is not view.upright
    above = [row for row in view.rows if row < rows[0]][::-1][: 4 if is_across else 2]
    columns = sorted({column for row in (*rows, *above[:1]) for column in view.rows[row] if column != start})
    previous = start
    for column in columns:
        if column >= end or (column < start and (is_across or column < start - 3)):
            continue
        cells = [view.cell(row, column) for row in rows]
        if column > previous + 1 and (not is_across or _heads_a_table(cells)) and column > previous + 2 - is_across:
            break
        previous = max(column, start)
        texts = [
            (row, cell) for row in above if isinstance(cell := view.cell(row, column), str) and not has_number(cell)
        ]
        labels = [(row, glossary.header(column, cell)) for row, cell in texts]
        if labels and (any(cell is not None for cell in cells) or not is_across):
            row, label = next(
                (pair for pair in labels if match(pair[1], SCENARIOS)), labels[0] if not is_across else labels[-1]
            )
            entries = {
                key: Entry(tidy(cell) or None if isinstance(cell, str) else cell, Place(view, at, column, label.unit))
                for key, at, cell in zip(names, rows, cells, strict=True)
            }
            yield Line(label, Place(view, row, column), entries)


def _heads_a_table(cells: list[Cell]) -> bool:
    """Words or years, where the cases would have numbers."""
    filled = [cell for cell in cells if cell is not None]
    return len(filled) > 1 and all(
        (isinstance(c, str) and not has_number(c)) or (isinstance(c, float) and c in range(1990, 2100)) for c in filled
    )


def _meaning(line: Line) -> tuple[str, Fit] | None:
    numbers = {entry.roughly for entry in line.entries.values()} - {None}
    found, is_across = match(line.label, SCENARIOS), line.place.grid is not line.place.grid.upright
    is_single = sum(not is_blank(entry.cell) for entry in line.entries.values()) == 1
    if is_across and is_single and found != ("probability", Fit.LABEL):
        return None  # one figure under the cases, such as their weighted value
    if found and found[0] in (*MEASURES, "probability") and (numbers or found[1] <= Fit.SYNONYM):
        return found
    # A price that changes from case to case is a target, not today's.
    as_price = match(line.label, COMPANIES)
    is_amount = not any(entry.shown.percent or entry.shown.times for entry in line.entries.values())
    if len(numbers) > 1 and is_amount and (as_price[0] == "price" if as_price else may_be_value(line.label.name)):
        return "value", Fit.SYNONYM_WITH_REMARK if as_price else Fit.GUESSED
    return None


def _choose(
    name: str, options: dict[str, list[tuple[Fit, Line, Block]]], chance: Line | None, cases: Cases
) -> tuple[Line, Block] | None:
    """The line that gives `name`. Two that differ are a problem, unless one is the other times the probability."""
    if name not in options:
        return None
    lines = [line for _, line, _ in options[name]]
    plain = [
        o for o in options[name] if o[0] == Fit.RENAMED or not any(_is_weighted(o[1], other, chance) for other in lines)
    ]
    fit, line, block = min(plain or options[name], key=lambda option: option[0])
    reach, label = fit if fit == Fit.RENAMED else max(fit, Fit.SYNONYM), SCENARIOS.column(name).label
    for other_fit, other, _ in plain:
        keys = [key for key in line.entries if key in other.entries and not may_be_summary(key)]
        if other_fit <= reach and (not keys or line.numbers(keys) != other.numbers(keys)):
            message = (
                f"{quoted(other.label.text)} and {quoted(line.label.text)} in {line.place.address} could each be the "
                f"{label}; keep one company on each sheet, and rename the one that is not"
                f"{advice.or_choose(line.label, other.label, label)}"
            )
            cases.problems.append(other.place.problem(message))
    if fit.is_doubtful or len(plain) < len(lines):
        cases.notices.append(
            Notice("column_assumed", str(line.place.problem(f"{quoted(line.label.text)} was read as {label}.")))
        )
    return line, block


def _doubted(line: Line, block: Block, kind: str) -> list[Problem]:
    """Among a model's other rows, a Multiple or a Change may be of its earnings or its sales."""
    for other in block.lines:
        entries = [entry for entry in other.entries.values() if entry.roughly is not None]
        if not _meaning(other) and len(entries) > 1 and not any(e.shown.percent or e.shown.times for e in entries):
            return [line.place.problem(advice.of_what(line.label, other.label, SCENARIOS.column(kind).label))]
    return []


def _is_weighted(weighted: Line, plain: Line, chance: Line | None) -> bool:
    keys = list(weighted.entries)
    triples = zip(weighted.numbers(keys), plain.numbers(keys), chance.numbers(keys) if chance else (), strict=False)
    checks = [rounds_to(value * p, product) for product, value, p in triples if product and value and p and p != 1]
    return bool(checks) and all(checks)


def _take_scenarios(cases: Cases, outcome: Line, block: Block, measure: Measure, chance: Line | None) -> None:
    subtotals, doubtful = Subtotals(), list[ScenarioRecord]()
    for key, (name, place) in block.names.items():
        entry, stated = outcome.entries[key], stated_probability(str(name))[1]
        probability = chance.entries.get(key) if chance else Entry(stated, place) if stated else None
        value, number = entry.roughly, probability and probability.roughly
        record = ScenarioRecord(str(name), place, entry, measure, probability)
        cases.cells.add(_on_sheet(entry.place))
        is_known = names_case(str(name))
        if not is_known and (subtotals.is_total(name, value, number) or (not number and may_be_summary(name))):
            continue
        has_chance = (
            number is not None
            or (value is not None and probability and not is_blank(probability.cell))
            or outcome_and_probability(entry.cell)
        )
        if is_known or has_chance or value is not None:
            cases.scenarios.append(record)
            doubtful += [] if is_known or has_chance else [record]
            subtotals.add(value, number)
    # "Current" beside Bear, Base and Bull has a value too.
    for record in doubtful if len(cases.scenarios) - len(doubtful) > 1 else ():
        cases.scenarios.remove(record)
        message = f"{quoted(record.name)} has no probability, and was not taken for a scenario."
        cases.notices.append(Notice("row_skipped", str(record.place.problem(message))))
    if chance and (
        lost := [
            key for key, entry in chance.entries.items() if key not in block.names and names_case(key) and entry.roughly
        ]
    ):
        cases.problems.append(
            chance.entries[lost[0]].place.problem("this scenario has a probability but no value; give it one")
        )
    cases.scenarios = [replace(record, name=stated_probability(record.name)[0]) for record in cases.scenarios]


def _no_outcome(blocks: list[Block], cases: Cases) -> Problem:
    """What to say of cases that have no value or return by a name that we know."""
    lines = [line for block in blocks for line in block.lines if not _meaning(line)]
    lines = [line for line in lines if sum(entry.roughly is not None for entry in line.entries.values()) > 1]
    amounts = [line for line in lines if not any(e.shown.percent or e.shown.times for e in line.entries.values())]
    yearly = next((line for line in lines if YEARLY.search(line.label.name) and not is_metric(line.label.name)), None)
    if yearly and not amounts:
        return yearly.place.problem(f"{quoted(yearly.label.text)} {advice.NOT_YEARLY}")
    amounts.sort(key=lambda line: (not is_derived(line.label.name), line.label.unit.per_share))
    message = "these scenarios have nothing labelled Intrinsic value or Return; label it"
    if amounts:
        message += (
            f". If it is {quoted(amounts[-1].label.text)}, "
            f"{advice.how_to_say((amounts[-1].label.text, 'Intrinsic value'))}"
        )
    return cases.corner.problem(message)


def _region(block: Block, used: dict[int, str]) -> Region:
    places = [entry.place for entry in block.names.values()]
    view, top, bottom = places[0].grid, places[0].row, places[-1].row
    columns = [places[0].column, *(line.place.column for line in block.lines)]
    area = Area(min(line.place.row for line in block.lines), min(columns), bottom, max(columns))
    headers = [Meaning(line.place.address, line.label.text, used.get(id(line), "")) for line in block.lines]
    watched = [places[0].column, *(line.place.column for line in block.lines if id(line) in used)]
    return Region(
        view.upright, view.on_sheet(area), headers, [view.on_sheet(Area(top, c, bottom + 1, c)) for c in watched]
    )


def _passed_over(block: Block, used: dict[int, str]) -> Iterator[Notice]:
    for line in block.lines:
        is_rival = (_meaning(line) or [""])[0] == "value"
        why = "it too could be the Intrinsic value" if is_rival else advice.consequence_of_ignoring(line.label)
        if why and id(line) not in used and not line.label.is_ignored:
            yield Notice("column_ignored", str(line.place.problem(f"{quoted(line.label.text)} was ignored; {why}.")))
