"""The columns of one scenario in a wide table."""

import re
from dataclasses import dataclass, field

from ..cells.parser import Entry
from ..columns import SCENARIOS
from ..find.cases import (
    case_of,
    stem,
)
from ..find.headers import BRACKETED, Header, match
from ..records import Measure


@dataclass
class CaseColumns:
    """One scenario's columns."""

    name: str
    outcome: Header
    measure: Measure
    probability: Header | None = None
    shared: Entry | None = None  # one probability for every company
    # Its position and the count, where one cell lists several.
    outcome_part: tuple[int, int] | None = None
    probability_part: tuple[int, int] | None = None
    times: dict[str, Header] = field(default_factory=dict)
    looks_like: str = "value"  # where its header does not say
    is_inline: bool = False  # its cells read "$20 (30%)"

    @property
    def has_probability(self) -> bool:
        return bool(self.probability or self.shared or self.is_inline)

    @property
    def title(self) -> str:
        return re.sub(r" (value|return|multiple)$", "", self.name, flags=re.I)

    @property
    def outcome_key(self) -> str:
        return f"{self.title} {self.looks_like if self.measure <= Measure.UNSAID else self.measure.name.lower()}"

    @property
    def probability_key(self) -> str:
        return f"{self.title} probability"


def case_key(name: str) -> str:
    return case_of(name) or stem(name)


def cases_listed(header: Header) -> list[str]:
    """The names in "Bear / Base / Bull" or "Probabilities (bull/base/bear)"."""
    for text in (*BRACKETED.findall(header.name), BRACKETED.sub("", header.name)):
        names = [case_of(part) for part in re.split(r"[/|]", text)]
        if len(names) > 1 and all(names) and (len(names) > 2 or not match(header, SCENARIOS)):
            return [name.capitalize() for name in names]
    return []
