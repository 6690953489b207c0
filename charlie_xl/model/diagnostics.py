"""The rules collect their problems and warnings here."""

from dataclasses import dataclass, field

from ..errors import Notice, Problem, Subject
from ..words import typed_percent
from .settings import Span, shown

RESCALE_WITHIN = 0.01 + 1e-12
ROUNDING = 1e-9
UNITS_OFF = 30  # Pence for pounds would be 100. This leaves room for a company far from fair value.


def is_in_other_units(multiple: float) -> bool:
    """Says whether `multiple`, a company's expected value over its price, is too far from 1 to be meant."""
    return multiple > UNITS_OFF or 0 < multiple * UNITS_OFF < 1


def units_warning(multiple: float) -> str:
    """Returns the end of a sentence about a company's values, which says that their units may be wrong."""
    size = f"{multiple:,.0f} times" if multiple > 1 else f"{multiple:.2g} of"
    return (
        f"average about {size} its price; check that both are in the "
        "same units (pence or pounds, millions or billions, per share or in total)"
    )


@dataclass
class Diagnostics:
    """What a check found. `without_downside` has the places of companies with no typed downside."""

    problems: list[Problem] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    without_downside: set[int] = field(default_factory=set)

    def refuse(self, message: str, subject: Subject | None = None) -> None:
        self.problems.append(Problem(message, subject=subject))

    def require(self, value: object, span: Span, what: str, subject: Subject) -> bool:
        """Says whether `value` is within `span`, and records a problem if it is not."""
        if not (holds := span.holds(value)):
            self.refuse(f"{what} is {shown(value, span.kind)}; expected {span.expected}", subject)
        return holds

    def require_whole(self, total: float, what: str, subject: Subject) -> None:
        """Checks that probabilities add up to 100%. A miss of up to a point is only a warning."""
        if abs(total - 1) > RESCALE_WITHIN:
            self.refuse(f"{what} add up to {typed_percent(total)}; change them to add up to 100%", subject)
        elif abs(total - 1) > ROUNDING:
            message = f"{what} add up to {typed_percent(total)} and were rescaled to 100%."
            self.warnings.append(Notice("probabilities_rescaled", message[0].upper() + message[1:]))
