"""What can go wrong, in words that the user can act on."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Subject:
    """A piece of the input, which a reader can trace back to its cell."""

    table: str  # "companies", "settings", "states" or "sectors"
    key: int | str  # a company's position, or a name
    field: str = ""
    scenario: int | None = None


@dataclass(frozen=True)
class Problem:
    """One fault in the input: what was found and what to do."""

    message: str
    sheet: str = ""
    cell: str = ""
    subject: Subject | None = None

    def __str__(self) -> str:
        place = "!".join(part for part in (self.sheet, self.cell) if part)
        return f"{place}: {self.message}" if place else self.message


@dataclass(frozen=True)
class Notice:
    """A warning that goes with an answer. `code` is stable; `message` is for people."""

    code: str
    message: str


class CharlieError(Exception):
    """The root of every error that Charlie XL raises."""


class InputError(CharlieError):
    """The input or the call is at fault. `problems` lists every fault found."""

    def __init__(self, problems: str | Iterable[Problem]) -> None:
        self.problems = (Problem(problems),) if isinstance(problems, str) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class SolverError(CharlieError):
    """No answer could be proven close to the optimum, so none is given."""
