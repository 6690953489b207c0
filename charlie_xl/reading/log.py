"""Every stage of the reader notes its problems and warnings in a log."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..errors import Notice, Problem
from .cells.entry import Place


class Advice(NamedTuple):
    """Advice is some lines for the Columns sheet that may mend a problem. They are tried before they are offered."""

    condition: str  # such as "If you call it otherwise"
    lines: dict[str, str]  # the meaning of each header
    is_long_shot: bool = False  # it is offered only if the whole file then reads


@dataclass
class Log:
    """A problem stops the run, and a warning goes with its answer."""

    problems: list[Problem] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    advice: dict[Problem, list[Advice]] = field(default_factory=dict)

    def refuse(self, where: Place | str, message: str, *advice: Advice) -> "Log":
        """`where` is a cell, or a sheet's name. The log returns itself, so that one can be made in a single line."""
        self.problems.append(Problem(message, where) if isinstance(where, str) else where.problem(message))
        self.advice[self.problems[-1]] = list(advice)
        return self

    def warn(self, code: str, place: Place, message: str) -> None:
        self.warnings.append(Notice(code, str(place.problem(message))))

    def extend(self, other: "Log") -> None:
        self.problems += other.problems
        self.warnings += other.warnings
        self.advice |= other.advice
