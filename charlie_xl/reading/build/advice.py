"""This module advises what to put on the Columns sheet. Advice is offered only if the file reads with it."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from ...errors import Problem
from ...model.inputs import Company
from ...words import listed, quoted
from ..find.headers import IGNORE, spelt_out
from ..log import Advice, Log
from .money import distance

_MOST_TRIED = 8  # Each trial reads the whole file again.
_FAR = math.log(30)
Trial = Callable[[Mapping[str, str]], tuple[Log, Sequence[Company]]]


def with_advice(log: Log, trial: Trial) -> list[Problem]:
    """`trial` reads the file with some more lines on its Columns sheet."""
    problems, tried = [], 0
    for problem in dict.fromkeys(log.problems):
        offered = log.advice.get(problem, [])[: max(_MOST_TRIED - tried, 0)]
        tried += len(offered)
        working = [_in_words(one) for one in offered if one.lines and _works(one, problem, log, *trial(one.lines))]
        if not working and any(set(one.lines.values()) != {IGNORE} and not one.is_long_shot for one in offered):
            working = ["To say what your own headers mean, run charlie-xl confirm, or say Yes in Check inputs"]
        problems.append(replace(problem, message=". ".join([problem.message, *working])))
    return problems


def _works(advice: Advice, problem: Problem, before: Log, after: Log, companies: Sequence[Company]) -> bool:
    """Says whether advice works: the problem must go, and most companies make sense. Other problems may remain."""
    if any((other.sheet, other.cell) == (problem.sheet, problem.cell) != ("", "") for other in after.problems):
        return False
    included = [company for company in companies if company.include]
    if advice.is_long_shot:
        return not after.problems and all(_makes_sense(one, True) for one in included if one.scenarios or not one.keep)
    if not included:
        return problem not in after.problems and set(after.problems) <= set(before.problems)
    names_chances = any("probabilit" in means.lower() for means in advice.lines.values())
    sound = sum(_makes_sense(company, names_chances) for company in included)
    return 2 * sound >= len(included) or (
        set(advice.lines.values()) == {IGNORE} and len(after.problems) < len(before.problems)
    )


def _makes_sense(company: Company, needs_chances: bool) -> bool:
    """Says whether a company's values are of its price's size, and any probabilities add up."""
    values, total = [s.value for s in company.scenarios], sum(s.probability for s in company.scenarios)
    is_whole = abs(total - round(total)) < 0.02 < total if math.isfinite(total) else not needs_chances
    is_whole = is_whole and (not total > 1.5 or any(s.state for s in company.scenarios))
    is_read = len(values) > 1 and all(map(math.isfinite, (company.price, *values)))
    return is_whole and is_read and distance(company.price, values) < _FAR


def as_flags(lines: Mapping[str, str]) -> str:
    """Returns the lines as `--column` flags, in a form that is safe to paste into any shell."""
    pairs = [
        [text if re.fullmatch(r"\w[\w ./()-]*", text) else spelt_out(text) for text in pair] for pair in lines.items()
    ]
    return " ".join(f'--column "{header}={means}"' for header, means in pairs if means)


def _in_words(advice: Advice) -> str:
    lines = listed([f"{quoted(header)} | {quoted(means)}" for header, means in advice.lines.items()], 9)
    where = "to a sheet Columns, under Your header and Means"
    return f"{advice.condition}, add {lines} {where} (or run with {as_flags(advice.lines)})"
