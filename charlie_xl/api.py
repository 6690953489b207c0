"""The Python door."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .analysis.study import Study, study_holdings, study_optimum
from .errors import InputError
from .model.inputs import Company, Inputs
from .model.rules import unused_fields
from .model.settings import SETTINGS, Settings
from .result import Result
from .words import quoted, suggestion

_DEFAULTS = Settings()


def optimize(
    companies: Iterable[Company],
    settings: Settings | None = None,
    *,
    states: Mapping[str, float] | None = None,
    sectors: Mapping[str, float | None] | None = None,
) -> Result:
    """The growth-optimal weights.

    `states` gives each state of the world its probability, and `sectors` each sector its Max weight.
    """
    return _result(
        study_optimum(Inputs(tuple(companies), settings or _DEFAULTS, dict(states or {}), dict(sectors or {})))
    )


def analyze(
    companies: Iterable[Company],
    weights: Mapping[str, float],
    settings: Settings | None = None,
    *,
    states: Mapping[str, float] | None = None,
) -> Result:
    """The figures of the portfolio with these `weights`, by company name. The rest is cash."""
    held = tuple(replace(c, current_weight=weights.get(c.name, 0.0), shares_held=None) for c in companies)
    names = {company.name for company in held}
    for name in weights:
        if name not in names:
            raise InputError(f"there is a weight for {quoted(name)}, but no such company{suggestion(str(name), names)}")
    settings = replace(settings or _DEFAULTS, cash_held=None)  # these weights have a cash of their own
    return _result(study_holdings(Inputs(held, settings, dict(states or {}))))


def _result(study: Study) -> Result:
    study.added_warnings += unused_fields(study.checked.inputs)
    return Result(study)


def optimize_file(
    path: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    dry_run: bool = False,
    columns: Mapping[str, str] | None = None,
    holdings: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Result:
    """Run a workbook, .csv or .yaml file as `charlie-xl optimize` does.

    `columns` says what the file's own headers mean. `settings` override the file's; text is read as a cell is.
    `holdings` is a broker's export, as a file.
    """
    from .reading.build.side_tables import typed_setting
    from .run import Job, run

    for name, value in settings.items():
        if name not in SETTINGS:
            raise InputError(f"there is no setting {quoted(name)}{suggestion(name, SETTINGS)}")
        if isinstance(value, str):
            settings[name], problems = typed_setting(name, value)
            if problems:
                raise InputError(problems)
    job = Job("optimize", Path(path), None if output is None else Path(output), dry_run, settings, columns or {})
    return Result(run(job._replace(holdings=None if holdings is None else Path(holdings))).study)
