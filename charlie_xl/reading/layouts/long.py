"""The long layout: a row for each scenario, on a sheet of its own or in one table with the prices."""

import math
from collections.abc import Iterator

from ...model.rules import check_size
from ...words import quoted, suggestion
from .. import advice
from ..cells.parser import Cells, Entry, Place, as_text, is_blank
from ..columns import COMPANIES
from ..find.cases import may_be_value, names_case, stated_probability
from ..find.headers import Fit, Header, match
from ..find.summaries import is_prose, is_summary, may_be_summary, rounds_to
from ..find.table import Table
from ..grid import Cell
from ..records import CompanyRecord, Found, Measure, ScenarioRecord, When
from .company_rows import company_rows

MEASURES = {"value": Measure.VALUE, "return": Measure.RETURN, "multiple": Measure.MULTIPLE}
TIMES = ("horizon", "target_date")
_MIDDLE_CASES = ("expected", "mean", "median", "average")
_SUGGESTIONS = 20  # each compares a name with every company's


def match_key(text: str) -> str:
    """The ticker 0700 is the same company whether a cell holds it as text or as the number 700."""
    return (text.lstrip("0") or "0") if text.isdecimal() else text.casefold()


def settle_columns(table: Table, companies: Table | None = None) -> None:
    """Give a meaning to columns that only their cells explain. `companies` shares the header, if any does."""
    if "scenario" not in table.columns:
        for header in table.others:
            cells = [as_text(entry.cell) for entry in table.sample(header, 30)]
            if 2 * sum(map(names_case, cells)) > len(cells):
                _assume(table, "scenario", header)
                break
    # A price that changes from scenario to scenario is a target, not today's.
    prices = [header for header in table.others if match(header, COMPANIES) in _PRICES and _varies(table, header)]
    if "value" not in table.columns and min(table.fits.get(name, Fit.LOOSE) for name in MEASURES) >= Fit.LOOSE:
        guesses = [h for h in table.others if may_be_value(h.name) and not match(h, COMPANIES) and _varies(table, h)]
        if len(guesses) == 1 and not prices:
            for name in MEASURES:
                table.drop(name)
            _assume(table, "value", guesses[0])
    if prices and "value" not in table.columns and table.fits.get("return") != Fit.RENAMED:
        for name in MEASURES:
            table.drop(name)
        _assume(table, "value", prices[0])
        table.fits["value"] = Fit.SYNONYM
    elif "value" in table.columns and table.fits["value"] != Fit.RENAMED:
        rivals = [*prices, *filter(None, [table.twins.get("value")]), *(h for h in table.others if _is_value(table, h))]
        if plain := next((header for header in rivals if _is_weighted(table, table.columns["value"], header)), None):
            _assume(table, "value", plain)
        elif "value" in table.twins and _is_weighted(table, table.twins["value"], table.columns["value"]):
            del table.twins["value"]
    if companies:
        for name in TIMES:  # in one table they may differ from scenario to scenario
            companies.drop(name)
    if companies and "price" in companies.columns and "value" in table.columns:
        _leave_todays_price(companies, table.columns["value"])


_PRICES = [("price", fit) for fit in (Fit.LABEL, Fit.SYNONYM)]


def _assume(table: Table, name: str, header: Header) -> None:
    table.take(name, header)
    table.fits[name] = Fit.GUESSED


def _is_value(table: Table, header: Header) -> bool:
    return (match(header, table.sheet) or [""])[0] == "value"


def _leave_todays_price(companies: Table, target: Header) -> None:
    if target.column in (
        companies.columns["price"].column,
        companies.twins.get("price", target._replace(column=0)).column,
    ):
        named = [(found[1], h) for h in companies.headers if (found := match(h, COMPANIES)) and found[0] == "price"]
        companies.drop("price")
        if rest := sorted(pair for pair in named if pair[1].column != target.column):
            companies.take("price", rest[0][1].per_share())
            companies.fits["price"] = rest[0][0]


def _varies(table: Table, header: Header) -> bool:
    """Whether most companies have more than one number in this column."""
    numbers: dict[Cell, set[float]] = {}
    owner: Cell = None
    for row, cells in table.body():
        owner = cells.get("company") or cells.get("ticker") or owner
        number = Entry(table.grid.cell(row, header.column), table.place(header, row)).roughly
        if number is not None and "scenario" in cells:
            numbers.setdefault(owner, set()).add(number)
        if len(numbers) > 50:
            break
    several = sum(len(found) > 1 for found in numbers.values())
    return 2 * several > len(numbers)


def _is_weighted(table: Table, weighted: Header, plain: Header) -> bool:
    """Whether one column is the other times the probability."""
    if "probability" not in table.columns:
        return False
    plains, chances = ({e.place.row: e.roughly for e in table.sample(h)} for h in (plain, table.columns["probability"]))
    rows = [
        (entry.roughly, plains.get(entry.place.row), chances.get(entry.place.row)) for entry in table.sample(weighted)
    ]
    checks = [
        rounds_to(value * chance, product) or rounds_to(value * chance / 100, product)
        for product, value, chance in rows
        if product and value and chance and chance not in (1, 100)
    ]
    return bool(checks) and all(checks)


def read_long(companies: Table, table: Table, reader: Cells) -> Found:
    """`table` has a row for each scenario. It may share its sheet and header with `companies`."""
    is_shared = table.grid is companies.grid
    records = [record for record, _ in company_rows(companies, is_shared)]
    owners: dict[str, list[CompanyRecord]] = {}
    for record in records:
        ticker = record.given("ticker")
        same = owners.setdefault(match_key(as_text(ticker and ticker.cell)), [])
        same += [record] if not is_shared or not same or same[0].name != record.name else []
    owners |= {match_key(record.name): [record] for record in reversed(records)}
    exact = {record.name: record for record in reversed(records)}
    strays: set[Place] = set()
    rows = set()
    for owner, scenario in scenario_rows(table, reader, set(owners) - {""}, is_shared):
        rows.add(scenario.outcome.place.row)
        check_size(0, len(rows))
        name = as_text(owner.cell)
        found = [exact[name]] if name in exact and not is_shared else owners.get(match_key(name), [])
        if len(found) == 1:
            found[0].scenarios.append(scenario)
        elif owner.place not in strays:
            strays.add(owner.place)
            hint = suggestion(name, exact) if len(strays) <= _SUGGESTIONS else ""
            fault = "is the ticker of more than one company; use the company's name"
            if not found:
                fault = f"is not on {companies.grid.name}{hint}; correct the name, or add the company there"
            reader.refuse(owner.place, f"company {quoted(name)} {fault}")
    lacks = "probability" not in table.columns
    return Found(
        _without_repeats(records, rows, reader) if is_shared else records,
        [companies.region(table)] if is_shared else [companies.region(), table.region()],
        listed=True,
        no_probability=advice.missing_columns(table, ["Probability"], advice.OFFER_DEFAULT) if lacks else None,
    )


def _without_repeats(records: list[CompanyRecord], scenario_rows: set[int], reader: Cells) -> list[CompanyRecord]:
    """In one table a company's later rows may repeat what its first row says, or leave it blank."""
    kept, seen = list[CompanyRecord](), dict[str, CompanyRecord]()
    for record in records:
        first = seen.setdefault(record.name.casefold(), record) if record.name or not kept else kept[-1]
        differing = [n for n in record.filled if n != "company" and record.fields[n].cell != first.fields[n].cell]
        is_total = (
            differing
            and record.label.place.row not in scenario_rows
            and (not record.name or may_be_summary(record.name))
        )
        if first is record or record.scenarios or is_total:
            kept.append(record)
            continue
        for name in differing:
            where = first.label.place.seen_from(record.label.place)
            message = f"this differs from {where} for the same company; give it once, on the company's first row"
            reader.refuse(record.fields[name].place, message)
    return kept


class Subtotals:
    """Tells a company's scenarios from the rows that total them. Each state has a full set of its own."""

    def __init__(self) -> None:
        self._all = 0.0
        self._chances: dict[str, float] = {}  # by state
        self._weighted: dict[str, float] = {}

    def start_company(self) -> None:
        self._chances, self._weighted = {}, {}

    def add(self, outcome: float | None, chance: float | None, state: str = "") -> None:
        self._all += chance or 0
        self._chances[state] = self._chances.get(state, 0) + (chance or 0)
        self._weighted[state] = self._weighted.get(state, 0) + (outcome or 0) * (chance or 0)

    def adds_up(self, chance: float | None) -> bool:
        """Whether `chance` is the total so far: of a state, of this company, or of all."""
        sums = (*self._chances.values(), sum(self._chances.values()), self._all)
        return any(math.isclose(chance or 0, total * scale) for total in sums if total for scale in (1, 100, 0.01))

    def is_total(self, name: Cell, outcome: float | None, chance: float | None, state: str = "") -> bool:
        """A row called Expected or Mean is a scenario where the probabilities need it to reach 100%."""
        so_far = self._chances.get(state, 0)
        if not _is_whole(so_far):
            is_needed = chance and _is_whole(so_far + chance) and as_text(name).casefold() in _MIDDLE_CASES
            return is_summary(name) and not is_needed and (not chance or self.adds_up(chance))
        if is_summary(name):
            return True
        is_mean = outcome is not None and rounds_to(self._weighted[state] / so_far, outcome)
        return (not chance or self.adds_up(chance)) and (may_be_summary(name) or is_mean)


def _is_whole(chances: float) -> bool:
    return any(abs(chances - whole) < 0.0101 * whole for whole in (1, 100))


def scenario_rows(
    table: Table, reader: Cells, known: set[str], is_shared: bool
) -> Iterator[tuple[Entry, ScenarioRecord]]:
    """Each scenario with its company's name. `known` holds names and tickers: a company may be called Total."""
    kind = next(name for name in MEASURES if name in table.columns)
    owner: Entry | None = None
    state: Entry | None = None
    previous, subtotals = table.row, Subtotals()
    for row, cells in table.body():
        adjacent, previous = row == previous + 1, row
        column = next((name for name in ("company", "ticker") if name in cells), None)
        label = cells.get(column or "")
        is_known = match_key(as_text(label)) in known and not (
            is_shared and "scenario" not in cells and may_be_summary(label)
        )
        outcome = table.entry(row, cells, kind)
        probability = table.entry(row, cells, "probability") if "probability" in table.columns else None
        value, chance = outcome.roughly, probability and probability.roughly
        is_labelled = not is_known and may_be_summary(label)
        is_same = label is None or owner is None or label == owner.cell
        if "scenario" in cells:
            in_state = as_text(cells.get("state") or (state and state.cell)).casefold()
            # Without probabilities, the Mean between a Low and a High is a scenario.
            is_case = probability is None and as_text(cells["scenario"]).casefold() in ("mean", "median", "average")
            is_case = is_case and names_case(as_text(table.grid.cell(row + 1, table.columns["scenario"].column)))
            is_case = is_case and table.grid.cell(row + 1, table.columns[column or kind].column) in (label, None)
            is_total = (is_labelled and (not chance or subtotals.adds_up(chance))) or (
                not is_case
                and (is_same or is_summary(cells["scenario"]))
                and subtotals.is_total(cells["scenario"], value, chance, in_state)
            )
        else:
            is_total = is_labelled or (subtotals.adds_up(chance) and (label is None or kind not in cells))
        if is_total:
            continue
        has_numbers = kind in cells or "probability" in cells
        if (
            not has_numbers
            and not is_known
            and ("scenario" not in cells or not adjacent or is_prose(cells["scenario"]))
        ):
            # A heading ends the run of rows that the last company's name covers.
            owner = None if label is not None else owner
            continue
        if column is not None:
            named = table.entry(row, cells, column)
            named = named._replace(cell=reader.text(*named, "company") or "")
            if owner is None or named.cell != owner.cell:
                state = None
                subtotals.start_company()
            owner = named
        if not has_numbers and "scenario" not in cells:
            continue
        if owner is None:
            place = table.entry(row, cells, "company" if "company" in table.columns else "ticker").place
            reader.refuse(place, "this scenario names no company; type its company here")
            continue
        if not is_blank(cells.get("state")):
            state = table.entry(row, cells, "state")
        elif "state" in table.columns and (state is None or column is not None):
            state = table.entry(row, cells, "state")._replace(cell=None)
        subtotals.add(value, chance, as_text(state and state.cell).casefold())
        if owner.cell:
            called = table.entry(row, cells, "scenario")
            name = reader.text(*called, "scenario") or f"Row {row}"
            if probability is None and (stated := stated_probability(name)[1]):
                probability = Entry(stated, called.place)
            times = {time: table.entry(row, cells, time) for time in TIMES if time in cells}
            currency = as_text(cells.get("currency")) or None
            yield (
                owner,
                ScenarioRecord(
                    name, owner.place, outcome, MEASURES[kind], probability, state, currency, When.among(times)
                ),
            )
