"""A layout yields these records: cells as it found them, each with its place and its meaning. None is judged yet."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from functools import cached_property
from typing import NamedTuple

from ..model.inputs import KEEP
from .cells.entry import Entry, Place, as_text, is_blank, says_no
from .cells.stocks import Stock
from .columns import NAMES, PRICES
from .find.cases import Measure
from .find.glossary import Glossary
from .find.headers import match_key
from .find.lines import Line, Region
from .find.parts import Part
from .grid import Grid
from .log import Advice, Log

TIMES = ("target_date", "horizon")  # A date is the more exact, so it comes first.


class When(NamedTuple):
    """This is a Horizon or a Target date."""

    entry: Entry
    is_date: bool

    @staticmethod
    def among(fields: Mapping[str, Entry]) -> "When | None":
        for name in TIMES:
            if name in fields and not is_blank(fields[name].cell):
                return When(fields[name], name == "target_date")
        return None


@dataclass(slots=True)
class ScenarioRecord:
    """This holds one scenario's cells, or a row that may yet prove to be their total."""

    label: Entry
    line: Line  # of its outcome
    outcome: Entry
    measure: Measure
    probability: Entry | None  # None where the layout has no place for one
    time: When | None = None
    heading: Place | None = None  # the header over `outcome`, where that names the scenario
    state: Entry | None = None
    currency: str | None = None
    is_doubtful: bool = False  # it stands among the scenarios, but has neither a usual name nor a probability

    @property
    def name(self) -> str:
        return as_text(self.label.cell) or f"Row {self.label.place.row}"


class Role(Enum):
    """A role says how a record goes with an earlier one of the same name or ticker."""

    NEW = auto()  # It is another company, so the same name is a mistake.
    CONTINUES = auto()  # It is more of the same company, if there is one.
    COMPLETES = auto()  # It gives scenarios to a company that has none, or else is new.
    REFERS = auto()  # It gives scenarios to a company that must be listed elsewhere.
    ADDS = auto()  # It gives a price or limits to a company whose scenarios are elsewhere.


@dataclass(slots=True)
class CompanyRecord:
    """This is a company, or a row that may yet prove to be a heading or a total."""

    label: Entry
    fields: dict[str, Entry]  # by column name; blank where the layout has a place but the user left it empty
    scenarios: list[ScenarioRecord] = field(default_factory=list)
    role: Role = Role.NEW
    follows_gap: bool = False
    how_to_leave_out: Sequence[Advice] = ()  # how to leave it out, where it has a sheet of its own
    aliases: frozenset[str] = frozenset()  # the keys of other names that it may go by
    price_place: Place | None = None  # of the price or market cap that its values were compared with

    @property
    def name(self) -> str:
        return as_text(self.label.cell)

    @property
    def ticker(self) -> str:
        """A Stocks cell gives one, whether it stands under Ticker or is the company's name."""
        entry = self.fields.get("ticker")
        typed = as_text(entry.cell) if entry else ""
        place = (entry if entry and typed else self.label).place
        cell = place.grid.cell(place.row, place.column)
        return cell.ticker if isinstance(cell, Stock) else typed

    @property
    def isin(self) -> str:
        return as_text(entry.cell) if (entry := self.given("isin")) else ""

    @property
    def keys(self) -> set[str]:
        """Returns what its name and its ticker are compared by."""
        return {match_key(name) for name in (self.name, self.ticker) if name}

    @property
    def filled(self) -> set[str]:
        return {name for name, entry in self.fields.items() if entry.cell is not None}

    @property
    def include(self) -> str:
        """Returns what its Include says, in small letters."""
        return as_text(self.fields["include"].cell).casefold() if "include" in self.fields else ""

    @property
    def is_left_out(self) -> bool:
        return "include" in self.fields and says_no(self.fields["include"].cell)

    @property
    def is_kept(self) -> bool:
        return self.include == KEEP

    @property
    def is_priced(self) -> bool:
        return any(self.given(name) for name in PRICES)

    def given(self, name: str) -> Entry | None:
        entry = self.fields.get(name)
        return None if entry is None or is_blank(entry.cell) else entry

    def place(self, name: str, scenario: int | None) -> Place:
        """Returns where a field of the model's Company or Scenario came from."""
        if scenario is not None:
            found = self.scenarios[scenario]
            entry = {"value": found.outcome, "probability": found.probability, "state": found.state}[name]
            return entry.place if entry else found.label.place
        if name == "price" and self.price_place:
            return self.price_place
        if name == "horizon" and (
            time := When.among(self.fields) or next((s.time for s in self.scenarios if s.time), None)
        ):
            return time.entry.place
        return self.fields.get("price" if name == "share_price" else name, self.label).place

    def times(self) -> Iterator[When]:
        """Returns its own Horizon or Target date, and those of its scenarios."""
        return filter(None, (When.among(self.fields), *(scenario.time for scenario in self.scenarios)))

    def number_cells(self) -> Iterator[Entry]:
        yield from (entry for name, entry in self.fields.items() if name not in (*NAMES, "sector", "target_date"))
        for scenario in self.scenarios:
            yield from filter(None, (scenario.outcome, scenario.probability))


class Rank(IntEnum):
    """A rank says how sure a layout is of a sheet. Of the candidates for one sheet, the lowest wins."""

    CERTAIN = 0
    PRICES_AND_PROBABILITIES = 1
    REPEATED_NAMES = 2
    PRICES = 3
    WHOLE_SHEET = 4  # This and SIDEWAYS give one company, or a few, among other such sheets.
    SIDEWAYS = 5
    USUAL_CASES = 6
    SCENARIO_HEADERS = 7
    PART_OF_SHEET = 8
    DOUBTFUL = 9


@dataclass(eq=False)
class Candidate:
    """A candidate is what a layout makes of one sheet: its records, with its problems and warnings."""

    grid: Grid
    rank: Rank
    log: Log = field(default_factory=Log)
    offered: Iterable[CompanyRecord] = ()  # A generator runs only if the candidate is chosen.
    regions: list[Region] = field(default_factory=list)
    unread: list[Part] = field(default_factory=list)  # the sheet's other tables that are rivals, or are ignored
    in_step: list[Part] = field(default_factory=list)  # tables beside the first that repeat its companies, in order
    sheet: str = ""  # its name in the source, which for a .csv is not the grid's
    has_prices: bool = True
    has_probabilities: bool = True
    is_guess: bool = False  # little on the sheet says that it is meant as input
    is_users_choice: bool = False  # the Columns sheet asks for it, so it beats its sheet's other candidates
    is_row_each: bool = False  # each company is one row, so a total may pass for one
    # These are logged if a company proves to need a price or probabilities that the layout has no place for.
    if_unpriced: Log | None = None
    if_no_probabilities: Log | None = None

    @cached_property
    def records(self) -> list[CompanyRecord]:
        return list(self.offered)

    @property
    def is_table(self) -> bool:
        """Says whether it means to list all of the companies."""
        return self.rank not in (Rank.WHOLE_SHEET, Rank.SIDEWAYS, Rank.PART_OF_SHEET)

    @property
    def is_complete(self) -> bool:
        return self.is_table and self.has_prices and self.has_probabilities


Layout = Callable[[Grid, Glossary], Candidate | None]
