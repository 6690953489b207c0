"""A company's probabilities are its own, the rest of one that is given, or the user's default. None is assumed."""

import math
from collections.abc import Sequence

from ...words import listed, quoted, typed_percent
from ..cells.entry import is_blank
from ..cells.parser import UNREAD, Number, Parser, out_of_one
from ..log import Log
from ..records import CompanyRecord, ScenarioRecord

PROBABILITY = "a number from 0 to 100%"


class Probabilities:
    """This class reads probabilities company by company, and warns once at the end."""

    def __init__(self, default: Sequence[float] | None, if_none: Log | None, parser: Parser) -> None:
        """`if_none` is what to say where a layout has no place for them."""
        self.default, self.if_none, self.parser = default, if_none, parser
        self.defaulted: list[str] = []
        self._completed: list[tuple[str, ScenarioRecord]] = []

    def of(self, record: CompanyRecord, values: Sequence[float], states: Sequence[str | None]) -> list[float]:
        """Returns the probabilities of a company's scenarios, which have these `values` and `states`."""
        if len(set(states)) == 1:
            return self._in_one_state(record, record.scenarios, values)
        chances: dict[int, float] = {}
        for state in dict.fromkeys(states):
            rows = [row for row, its_state in enumerate(states) if its_state == state]
            found = self._in_one_state(record, [record.scenarios[row] for row in rows], [values[row] for row in rows])
            chances.update(zip(rows, found, strict=True))
        return [chances[row] for row in range(len(states))]

    def _in_one_state(
        self, record: CompanyRecord, scenarios: Sequence[ScenarioRecord], values: Sequence[float]
    ) -> list[float]:
        given = [s.probability for s in scenarios if s.probability and not is_blank(s.probability.cell)]
        if not given and len(scenarios) == 1 and record.given("margin_of_error"):
            return [1.0]  # A fund has one value, and its own margin gives it a spread.
        if not given and (self.default or len(scenarios) > 1 or not scenarios[0].probability):
            return self._by_default(record.name, scenarios, values)
        if len(scenarios) == 2 and len(given) == 1:
            return self._with_rest(record.name, scenarios)
        return out_of_one([self._number(scenario) for scenario in scenarios])

    def _number(self, scenario: ScenarioRecord) -> Number:
        if scenario.probability:
            return self.parser.number(scenario.probability, "probability", PROBABILITY, percent=True)
        where = quoted(f"{scenario.name} probability") if scenario.heading else "one"
        message = (
            f"{quoted(scenario.name)} has no probability, and none is ever assumed; "
            f"add {'a column ' * bool(scenario.heading)}{where}"
        )
        self.parser.refuse(scenario.heading or scenario.label.place, message)
        return UNREAD

    def _with_rest(self, company: str, scenarios: Sequence[ScenarioRecord]) -> list[float]:
        known = int(not scenarios[0].probability or is_blank(scenarios[0].probability.cell))
        entry = scenarios[known].probability
        assert entry is not None
        chance = (number := self._number(scenarios[known])).value
        if not number.unit.percent and not entry.shown.percent and (chance >= 1 or entry.place.unit.percent):
            if chance <= 1:
                self.parser.refuse_bare(entry.place, "probability", chance)
            chance /= 100
        self._completed.append((f"{quoted(company)} ({typed_percent(round(1 - chance, 10))})", scenarios[1 - known]))
        rest = 1 - chance if 0 <= chance <= 1 else 0.0
        return [rest, chance] if known else [chance, rest]

    def _by_default(self, company: str, scenarios: Sequence[ScenarioRecord], values: Sequence[float]) -> list[float]:
        first, count = scenarios[0], len(scenarios)
        place = first.probability.place if first.probability else first.outcome.place
        if self.default is not None and len(self.default) == count:
            self.defaulted.append(quoted(company))
            ranked = sorted(range(count), key=lambda index: values[index])
            return [self.default[ranked.index(index)] for index in range(count)]
        if self.default:
            names = listed([quoted(scenario.name) for scenario in scenarios])
            message = (
                f"Default probabilities has {len(self.default)} numbers, but {quoted(company)} has {count} "
                f"scenario{'s' * (count > 1)} ({names}); make them agree, or give it its own"
            )
            if count == 1:
                message += ". If it is a fund, give it its own Margin of error, and set Caution to yes"
            self.parser.refuse(place, message)
        elif self.default is None and self.if_none and not any(scenario.probability for scenario in scenarios):
            self.parser.extend(self.if_none)
        elif self.default is None:
            self.parser.refuse(
                place,
                f"{quoted(company)} has no probabilities, and none is ever assumed; type them, "
                "or set Default probabilities, such as 25/50/25",
            )
        return [math.nan] * count

    def warn(self) -> None:
        if self._completed:
            scenario = self._completed[0][1]
            message = (
                "one of two probabilities is blank, and was taken to be the rest for "
                f"{listed([name for name, _ in self._completed])}."
            )
            self.parser.warn(
                "probability_completed",
                scenario.probability.place if scenario.probability else scenario.heading or scenario.label.place,
                message,
            )
