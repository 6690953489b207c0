"""From what was read to its answer, for every door. A fault that the model finds is traced back to its cell."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from .analysis.study import Study, study_holdings, study_optimum
from .errors import InputError, Notice, Problem, Subject, row_of
from .model.inputs import Inputs
from .model.rules import check
from .model.settings import SETTINGS, check_settings, shown
from .reading.read import Reading
from .words import listed

_MOST_ALIKE = 3  # More problems than this of one kind in one column are one problem with the column.


def study_of(reading: Reading, optimizing: bool = True) -> Study:
    """Returns the answer with the reader's warnings and account, or raises every problem at its cell."""
    study = solved(reading, study_optimum if optimizing else study_holdings, optimizing)
    study.added_warnings += warnings_of(reading)
    study.read_as = read_as(reading)
    return study


def solved(reading: Reading, compute: Callable[[Inputs], Study], optimizing: bool = True) -> Study:
    """Returns the answer alone. The formulas share one between readings, so it carries nothing of this one."""
    inputs = reading.inputs
    try:
        if not reading.problems:
            return compute(inputs)
        problems = check(inputs, optimizing=optimizing).problems if reading.records else check_settings(inputs.settings)
    except InputError as error:
        problems = list(error.problems)
    raise InputError(_condensed(_located(reading, problems)))


def warnings_of(reading: Reading) -> list[Notice]:
    given = [
        f"{SETTINGS[name].label} {'none' if value is None else shown(value, SETTINGS[name].kind)}"
        for name, value in reading.overrides.items()
    ]
    message = f"This run used {listed(given, 99)}, as given in the command, whatever the file says."
    return reading.log.warnings + ([Notice("settings_overridden", message)] if given else [])


def read_as(reading: Reading) -> list[dict[str, Any]]:
    """Returns how each table was read, as the JSON gives it."""
    tables = []
    for region in reading.regions:
        lines = [({"cell": line.place.address, "header": line.header.text}, line.meaning) for line in region.lines]
        tables.append(
            {
                "sheet": region.grid.name,
                "range": region.area.address(),
                "columns": [line | {"meaning": meaning} for line, meaning in lines if meaning],
                "passed_over": [line for line, meaning in lines if not meaning],
            }
        )
    return [table for table in tables if table["sheet"]]


def _located(reading: Reading, problems: Sequence[Problem]) -> list[Problem]:
    """A cell that could not be read also breaks the model's rules, and the reader's own words are the clearer."""
    found = list(reading.problems)
    unread = {(problem.sheet, problem.cell) for problem in found if problem.cell}
    aside = {(problem.sheet, problem.cell): problem for problem in reading.set_aside}
    causes = [problem for problem in problems if not _is_unread(reading.inputs, problem.subject)]
    for problem in causes if causes or found else problems:
        place = problem.subject and reading.place_of(problem.subject)
        sheet, cell = address = (place.grid.name, place.address) if place else ("", "")
        if address not in unread:
            found.append(aside.get(address) or replace(problem, sheet=sheet, cell=cell))
    order = {region.grid.name: index for index, region in enumerate(reading.regions)}
    return sorted(found, key=lambda p: (order.get(p.sheet, -1), row_of(p)))


def _is_unread(inputs: Inputs, subject: Subject | None) -> bool:
    """Says whether the reader left this field blank, as NaN, having said why at some other cell."""
    if subject is None or subject.table != "companies" or not isinstance(subject.key, int):
        return False
    company = inputs.companies[subject.key]
    if subject.field == "price" and any(s.value != s.value for s in company.scenarios):
        return company.price > 0  # It may well have a downside.
    holder = company if subject.scenario is None else company.scenarios[subject.scenario]
    value = getattr(holder, subject.field, None)
    return company.include and value != value


def _condensed(problems: list[Problem]) -> list[Problem]:
    """One fault that fills a column, or that every company meets in one shared cell, is said once."""
    kinds: dict[tuple[str, str, str], list[Problem]] = {}
    for problem in problems:
        wording = re.sub(r'"[^"]*"|[\d.,-]+', "", problem.message)
        kinds.setdefault((problem.sheet, problem.cell.rstrip("0123456789"), wording), []).append(problem)
    instead: dict[Problem, list[Problem]] = {}
    for first, *rest in kinds.values():
        cells = list(dict.fromkeys(problem.cell for problem in rest if problem.cell != first.cell))
        if first.cell and rest and (not cells or len(cells) >= _MOST_ALIKE):
            more = listed(cells, 10) if cells else f"{len(rest):,} more"
            instead |= {problem: [] for problem in rest}
            instead[first] = [replace(first, message=f"{first.message}. Likewise for {more}")]
    return [kept for problem in problems for kept in instead.get(problem, [problem])]
