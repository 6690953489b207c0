"""This module lays out the inputs of the paper's own tool, the charlie crate, as grids for our reader."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from ..errors import InputError, Notice, Problem
from ..model.diagnostics import Diagnostics
from ..model.scenario_rules import check_scenarios
from ..model.settings import SETTINGS
from ..reading.cells.formats import Percent
from ..reading.grid import Cell, Grid, Grids, Unusable
from ..reading.read import Reading, read
from ..words import listed, quoted, suggestion
from .tree import Text

_NUMBER = re.compile(r"[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_LIMITS = {
    "long_only": "long_only",
    "max_individual_allocation": "max_weight",
    "max_total_leverage_ratio": "max_leverage",
}
_LOSS = "max_permanent_loss_of_capital"
_LOSS_LIMITS = {"fraction_of_capital": "permanent_loss", "probability_of_loss": "permanent_loss_probability"}
_COMPANY_KEYS = {"name", "ticker", "description", "market_cap", "scenarios"}
_NESTED = Unusable("a list or a mapping", "give a single value")


class _Table(Grid):
    """A grid whose addresses are lines of the file, or in JSON, paths."""

    def __init__(self, *headers: str) -> None:
        super().__init__("", {1: dict(enumerate(headers, 1))})
        self._sources: dict[int, tuple[str, list[Any]]] = {}

    def add(self, path: str, *values: Any, texts: int = 2) -> None:
        """Adds a row.

        The first `texts` values are names, even if they look like numbers, and the last is a fraction.
        """
        row = len(self.rows) + 1
        cells = {column: _cell(value, column <= texts, column == len(values)) for column, value in enumerate(values, 1)}
        self.rows[row] = {column: cell for column, cell in cells.items() if cell not in (None, "")}
        self._sources[row] = path, list(values)

    def address(self, row: int, column: int) -> str:
        path, values = self._sources.get(row, ("", [None] * column))
        lines = [value.line for value in (values[column - 1], *values[::-1]) if isinstance(value, Text)]
        return (
            f"line {lines[0]}" + f" ({self.rows[1][column]})".lower()
            if lines
            else f"{path} ({self.rows[1][column]})".lower()
        )


def _cell(value: Any, is_text: bool, is_fraction: bool) -> Cell:
    if isinstance(value, dict | list):
        return _NESTED
    if is_text or not isinstance(value, str) or not _NUMBER.fullmatch(value):
        return cast(Cell, value)
    # The tool's fractions are out of 1 by definition, as a cell shown with a percent sign is.
    return (Percent if is_fraction else float)(value.replace("_", ""))


def _expect(value: Any, kind: type, path: str) -> Any:
    if not isinstance(value, kind):
        what = "a list" if kind is list else "names with values"
        raise InputError(
            [Problem(f"{path} is missing or is not {what}; see the layout in docs/files.md", cell=_line(value))]
        )
    return value


def _line(value: Any) -> str:
    return f"line {value.line}" if isinstance(value, Text) else ""


def _unknown(keys: dict[str, Any], known: list[str]) -> list[Problem]:
    return [
        Problem(f"there is no key {quoted(key)}{suggestion(key, known)}; correct or remove it", cell=_line(key))
        for key in keys
        if key not in known
    ]


def read_charlie(tree: Any, overrides: Mapping[str, Any]) -> Reading:
    """Reads a parsed input of the paper's tool. It goes through tables, so it gets the same checks as a workbook."""
    if not isinstance(tree, dict) or ("candidates" in tree) == ("companies" in tree):
        raise InputError(
            "expected a list under candidates: (to allocate) or under companies: (to analyze), and not both"
        )
    companies, scenarios, ignored_keys = _company_tables(tree)
    loss = _expect(tree.get(_LOSS) or {}, dict, _LOSS)
    problems = _unknown(tree, ["candidates", "companies", _LOSS, *_LIMITS]) + _unknown(loss, list(_LOSS_LIMITS))
    grids = Grids({"Companies": companies, "Scenarios": scenarios, "Settings": _settings_table(tree, loss)})
    reading = read(grids, overrides)
    if ignored_keys:
        names = listed(sorted(map(quoted, ignored_keys)))
        reading.log.warnings.append(Notice("column_ignored", f"These keys of a company were ignored: {names}."))
    return replace(reading, problems=problems + reading.problems)


def _company_tables(tree: dict[str, Any]) -> tuple[_Table, _Table, set[str]]:
    """Returns the table of companies, the table of scenarios, and the keys of a company that were not used."""
    companies = _Table("Company", "Ticker", "Market cap", "Current weight")
    scenarios = _Table("Company", "Scenario", "Intrinsic value", "Probability")
    ignored_keys: set[str] = set()
    listing = "candidates" if "candidates" in tree else "companies"
    for index, item in enumerate(_expect(tree[listing], list, listing)):
        path, fraction = f"{listing}[{index}]", None
        company = _expect(item, dict, path)
        if listing == "companies":
            fraction = company.get("fraction") or Unusable("missing", "give the company a fraction")
            company = _expect(company.get("company"), dict, f"{path}.company")
        ignored_keys |= company.keys() - _COMPANY_KEYS
        name = company.get("name") or company.get("ticker")
        companies.add(path, name, company.get("ticker"), company.get("market_cap"), fraction)
        for number, scenario in enumerate(_expect(company.get("scenarios", []), list, f"{path}.scenarios")):
            where = f"{path}.scenarios[{number}]"
            thesis = _expect(scenario, dict, where).get("thesis") or f"Scenario {number + 1}"
            scenarios.add(where, name, thesis, scenario.get("intrinsic_value"), scenario.get("probability"))
    return companies, scenarios, ignored_keys


def _settings_table(tree: dict[str, Any], loss: dict[str, Any]) -> _Table:
    # In the paper's tool a limit that is absent is off, even the two that we turn on by default.
    limits: dict[str, Any] = {"long_only": "no", "max_leverage": "none"}
    for keys, names in ((tree, _LIMITS), (loss, _LOSS_LIMITS)):
        limits |= {name: keys[key] for key, name in names.items() if keys.get(key) not in (None, "")}
    settings = _Table("Setting", "Value")
    for name, value in limits.items():
        settings.add(name, SETTINGS[name].label, value, texts=1)
    return settings


def without_rejects(reading: Reading) -> Reading:
    """Leaves out each company with no downside or a negative expected return, as the paper's tool does."""
    inputs = reading.inputs
    companies, rejects = list(inputs.companies), dict[str, list[str]]()
    for index, company in enumerate(companies):
        check_scenarios(inputs, index, found := Diagnostics())
        if found.problems:
            continue
        if found.without_downside and inputs.settings.unknown_downside_probability is None:
            reason = "no downside"
        elif (
            sum(scenario.probability * (scenario.value / company.price - 1) for scenario in company.scenarios) < -1e-15
        ):
            reason = "a negative expected return"
        else:
            continue
        companies[index] = replace(company, include=False)
        rejects.setdefault(reason, []).append(quoted(company.name))
    notices = [
        Notice("left_out", f"Left out for having {reason}, as the paper's tool does: {listed(names)}.")
        for reason, names in rejects.items()
    ]
    reading.log.warnings += notices
    return replace(reading, inputs=replace(inputs, companies=tuple(companies)))
