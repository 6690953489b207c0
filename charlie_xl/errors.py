"""What can go wrong, in words that the user can act on."""

from collections.abc import Iterable
from dataclasses import dataclass

from .words import printable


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


def row_of(problem: Problem) -> int:
    """Returns the row of a problem's cell, or 0 if it names none."""
    return int("".join(filter(str.isdecimal, problem.cell)) or 0)


def in_order(notices: Iterable[Notice]) -> list[Notice]:
    """A doubt about how the file was read comes first, since every other warning rests on that reading."""
    return sorted(notices, key=lambda notice: notice.code != "unconfirmed_reading")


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


def explained(error: BaseException) -> list[str]:
    """Any failure as lines for the user, never a traceback."""
    if isinstance(error, InputError):
        lines = [str(problem) for problem in error.problems]
    elif isinstance(error, CharlieError):
        lines = [str(error)]
    elif isinstance(error, MemoryError):
        lines = [
            "this machine ran out of memory, and nothing was written; close other programs, or make the input smaller"
        ]
    else:
        lines = [
            f"this is a fault in Charlie XL, not in your input, and nothing was written; please report it: {error!r}"
        ]
    return [printable(line) for line in lines]
