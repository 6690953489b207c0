"""What a layout yields: cells as it found them, each with its place and its meaning. None is judged yet."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from ..errors import Problem
from .cells.parser import Entry, Place, as_text, is_blank
from .grid import Area, Grid


class Measure(IntEnum):
    """How a scenario's outcome is given. Where a table has several, the lowest is used."""

    VALUE = 0
    UNSAID = 1  # the header is just "Bear", so its cells tell
    RETURN = 2
    MULTIPLE = 3
    YEARLY = 4  # an IRR or a CAGR, which is refused


class When(NamedTuple):
    """A Horizon or a Target date."""

    entry: Entry
    is_date: bool

    @staticmethod
    def among(fields: Mapping[str, Entry]) -> "When | None":
        """A date is the more exact, so it comes first."""
        given = [name for name in ("target_date", "horizon") if name in fields and not is_blank(fields[name].cell)]
        return When(fields[given[0]], given[0] == "target_date") if given else None


@dataclass(slots=True)
class ScenarioRecord:
    """One scenario's cells."""

    name: str
    place: Place  # of its name, or of its company's
    outcome: Entry
    measure: Measure
    probability: Entry | None  # None where the layout has no place for one
    state: Entry | None = None
    currency: str | None = None
    time: When | None = None
    heading: Place | None = None  # the header over `outcome`, where that names the scenario


@dataclass(slots=True)
class CompanyRecord:
    """A company, or a row that may yet prove to be a heading or a total."""

    label: Entry
    fields: dict[str, Entry]  # by column name; blank where the layout has a place but the user left it empty
    scenarios: list[ScenarioRecord] = field(default_factory=list)
    follows_gap: bool = False
    price_place: Place | None = None  # of the price or market cap that its values were compared with

    @property
    def name(self) -> str:
        return as_text(self.label.cell)

    @property
    def filled(self) -> set[str]:
        return {name for name, entry in self.fields.items() if entry.cell is not None}

    @property
    def is_priced(self) -> bool:
        return any(self.given(name) for name in ("market_cap", "price"))

    def given(self, name: str) -> Entry | None:
        entry = self.fields.get(name)
        return None if entry is None or is_blank(entry.cell) else entry

    def place(self, name: str, scenario: int | None) -> Place:
        """Where a field of the model's Company or Scenario came from."""
        if scenario is not None:
            found = self.scenarios[scenario]
            entry = {"value": found.outcome, "probability": found.probability, "state": found.state}[name]
            return entry.place if entry else found.place
        if name == "price" and self.price_place:
            return self.price_place
        if name == "horizon" and (
            time := When.among(self.fields) or next((s.time for s in self.scenarios if s.time), None)
        ):
            return time.entry.place
        return self.fields.get("price" if name == "share_price" else name, self.label).place

    def times(self) -> Iterator[When]:
        """Its own Horizon or Target date, and those of its scenarios."""
        return filter(None, (When.among(self.fields), *(scenario.time for scenario in self.scenarios)))

    def number_cells(self) -> Iterator[Entry]:
        yield from (
            entry for name, entry in self.fields.items() if name not in ("company", "ticker", "sector", "target_date")
        )
        for scenario in self.scenarios:
            yield from filter(None, (scenario.outcome, scenario.probability))


class Meaning(NamedTuple):
    """A header's cell and text, and what it was read as."""

    cell: str
    header: str
    meaning: str  # empty if it was passed over


class Region(NamedTuple):
    """A table as it was read: what the user is shown, and what is watched for edits."""

    grid: Grid
    area: Area
    headers: list[Meaning]
    watched: list[Area]  # the cells that were read, each area one row or one column
    header: Area | None = None  # the line in which a new column would be named
    spare: Sequence[Area] = ()  # the columns that were read, with room below for new rows
    is_company_sheet: bool = False  # on such a sheet a new number anywhere may be input


@dataclass
class Found:
    """A layout's whole yield."""

    records: list[CompanyRecord] = field(default_factory=list)
    regions: list[Region] = field(default_factory=list)
    listed: bool = False  # each company has scenario rows or a sheet of its own, so it is seldom there by accident
    # What to say, once, if a company proves to need a price or probabilities that the layout has no place for.
    no_price: Problem | None = None
    no_probability: Problem | None = None
