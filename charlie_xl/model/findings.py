"""The faults and warnings that the rules collect."""

from dataclasses import dataclass, field

from ..errors import Notice, Problem, Subject
from ..words import typed_percent
from .settings import (
    Span,
    shown,
)

RESCALE_WITHIN = 0.01 + 1e-12
ROUNDING = 1e-9
UNITS_OFF = 30  # pence for pounds is 100; this leaves room for a company far from fair value


def is_in_other_units(multiple: float) -> bool:
    """`multiple` is a company's expected value over its price."""
    return multiple > UNITS_OFF or 0 < multiple * UNITS_OFF < 1


def units_doubt(multiple: float) -> str:
    size = f"{multiple:,.0f} times" if multiple > 1 else f"{multiple:.2g} of"
    return (
        f"average about {size} its price; check that both are in the "
        "same units (pence or pounds, millions or billions, per share or in total)"
    )


@dataclass
class Findings:
    """What a check found. `without_downside` has the places of companies with no typed downside."""

    problems: list[Problem] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    without_downside: set[int] = field(default_factory=set)

    def refuse(self, message: str, subject: Subject | None = None) -> None:
        self.problems.append(Problem(message, subject=subject))

    def require(self, value: object, span: Span, what: str, subject: Subject) -> bool:
        if not (holds := span.holds(value)):
            self.refuse(f"{what} is {shown(value, span.kind)}; expected {span.expected}", subject)
        return holds

    def require_whole(self, total: float, what: str, subject: Subject) -> None:
        if abs(total - 1) > RESCALE_WITHIN:
            self.refuse(f"{what} add up to {typed_percent(total)}; change them to add up to 100%", subject)
        elif abs(total - 1) > ROUNDING:
            message = f"{what} add up to {typed_percent(total)} and were rescaled to 100%."
            self.notices.append(Notice("probabilities_rescaled", message[0].upper() + message[1:]))
