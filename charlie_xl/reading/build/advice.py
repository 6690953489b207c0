"""Advice on what to put on the Columns sheet."""

import re
from dataclasses import replace

from ...errors import Problem
from ...words import listed, quoted
from ..find.headers import spelt_out
from ..log import Advice, Log


def with_advice(log: Log) -> list[Problem]:
    return [
        replace(problem, message=". ".join([problem.message, *map(_in_words, log.advice.get(problem, ()))]))
        for problem in dict.fromkeys(log.problems)
    ]


def as_flags(lines: dict[str, str]) -> str:
    """In a form that is safe to paste into any shell."""
    safe = {header if re.fullmatch(r"\w[\w ./()-]*", header) else spelt_out(header): to for header, to in lines.items()}
    return " ".join(f'--column "{header}={means}"' for header, means in safe.items())


def _in_words(advice: Advice) -> str:
    lines = listed([f"{quoted(header)} | {quoted(means)}" for header, means in advice.lines.items()], 9)
    where = "to a sheet Columns, under Your header and Means"
    return f"{advice.condition}, add {lines} {where} (or run with {as_flags(advice.lines)})"
