"""Takes one file through every stage: it is read and solved, and the report is written back."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from .analysis.study import Study
from .errors import InputError, Notice
from .files import disk
from .files.xlsx.graft import graft
from .files.xlsx.package import SAVE_AS, Package
from .files.xlsx.workbook import Workbook
from .journal import remember
from .model.inputs import Inputs
from .reading.find.glossary import Glossary
from .reading.find.lines import Region
from .reading.grid import Source, WithExport
from .reading.read import Reading, read
from .report import report_pages
from .report.page import Page
from .studying import study_of
from .words import quoted

if TYPE_CHECKING:
    from .journal.memory import Memory

WORKBOOKS = (".xlsx", ".xlsm")
_TABLES = (".csv", ".tsv", ".txt")
_TREES = (".yaml", ".yml", ".json")
IN_A_FOLDER = (*WORKBOOKS, ".csv", ".tsv", *_TREES, ".xls", ".xlsb", ".ods")


class Job(NamedTuple):
    """One command on one file. `overrides` are settings that replace the file's."""

    command: Literal["optimize", "analyze", "check", "confirm"]
    path: Path
    output: Path | None = None
    dry_run: bool = False
    overrides: Mapping[str, Any] = {}
    columns: Mapping[str, str] = {}  # This says what the file's own headers mean.
    holdings: Path | None = None  # This broker's export is read in place of any Holdings sheet.


class JobResult(NamedTuple):
    """What a job found, and where that was written."""

    study: Study
    written: Path | None = None
    sheet: str = ""  # This is the first result sheet in that file.


def run(job: Job) -> JobResult:
    """Does the job. Nothing is written unless all else has succeeded."""
    target = target_of(job)
    before = disk.fingerprint(job.path)
    with ExitStack() as opened:
        source: Workbook | TextFile
        if job.path.suffix.lower() in WORKBOOKS:
            source = Workbook(Package(opened.enter_context(disk.open_to_read(job.path))))
            reading = _read(source, job, job.overrides)
        else:
            source = TextFile(job)
            reading = source.read(job.overrides)
        optimizing = job.command != "analyze"
        if optimizing and job.path.suffix.lower() in _TREES:
            from .files.charlie_input import without_rejects

            reading = without_rejects(reading)
        study = study_of(reading, optimizing)
        if target is None:
            if isinstance(source, Workbook):
                remember(study, source, source.other_sheets)
            return JobResult(study)

        disk.check_writable(target)
        book, regions = (source, reading.regions) if isinstance(source, Workbook) else source.converted(reading.inputs)
        sheet = add_report(book, study, regions, datetime.now(), _with_this_run(book, study))
        save(book, job, target, before, opened)
    return JobResult(study, target, sheet)


def with_holdings(source: Source, job: Job) -> tuple[Source, list[Notice]]:
    """Returns the source joined with the job's export, if it has one, and any warnings about that file."""
    if job.holdings is None:
        return source, []
    from .files.export_file import read_export_file

    export, notices = read_export_file(job.holdings, Glossary(job.columns))
    return WithExport(source, export), notices


def _read(source: Source, job: Job, overrides: Mapping[str, Any]) -> Reading:
    source, notices = with_holdings(source, job)
    reading = read(source, overrides, job.columns)
    if job.holdings and (sheet := reading.inputs.settings.holdings_sheet):
        message = (
            f"This run used the holdings in the file that was given, and not those on the sheet {quoted(sheet)}. "
            "Give the file each time, or paste it on that sheet: a run on older holdings would repeat your orders."
        )
        notices.append(Notice("settings_overridden", message))
    reading.log.warnings += notices
    return reading


def _with_this_run(book: Workbook, study: Study) -> "Memory | None":
    """Adds this run to the workbook's journal, and returns the journal, or None if it keeps none."""
    if memory := remember(study, book, book.other_sheets):
        from .files.xlsx.add_cells import add_cells
        from .report.journal_sheet import record_run

        record_run(study, memory, book, partial(add_cells, book))
    return memory


def save(book: Workbook, job: Job, target: Path, before: tuple[int, int] | None, opened: ExitStack) -> None:
    """Writes the workbook. `before` is the input's fingerprint from before it was read, and `opened` holds it open."""
    in_place = target is job.path
    disk.check_writable(target)
    if in_place and book.package.linked("", "origin"):
        raise InputError("this workbook is digitally signed, and writing to it would void that; use -o to write a copy")

    def still_safe() -> None:
        opened.close()  # Windows will not rename over an open file.
        disk.check_writable(target)
        if in_place and disk.fingerprint(target) != before:
            raise InputError("the file was saved again while this ran, so nothing was written; run it again")

    with disk.replacing(target, still_safe) as stream:
        book.package.write(stream, b"" if in_place else disk.UNTOUCHED_COPY)


def target_of(job: Job) -> Path | None:
    """Returns the file that the job writes, if any, and raises if that would be unsafe."""
    suffix = job.path.suffix.lower()
    if suffix not in (*WORKBOOKS, *_TABLES, *_TREES):
        disk.open_to_read(job.path).close()
        raise InputError(
            f"files like {job.path.name} cannot be read, only .xlsx, .xlsm, .csv, .tsv, .txt, .yaml and .json; "
            f"{SAVE_AS}"
        )
    if job.dry_run or job.command == "check":
        return None
    if job.output is None:
        return job.path if job.command != "analyze" and suffix in WORKBOOKS else None
    wanted = suffix if suffix in WORKBOOKS else ".xlsx"
    if job.output.suffix.lower() != wanted:
        raise InputError(f"the output {job.output.name} must end in {wanted}, or Excel would not open it")
    if os.path.exists(job.output) and os.path.exists(job.path) and job.output.samefile(job.path):
        raise InputError(
            "the output is the input itself; choose another name, or leave the output out to write in place"
        )
    disk.check_replaceable(job.output)
    return job.output


class TextFile:
    """A .csv, .yaml or .json file. Its readers are imported late, since most runs are on workbooks."""

    def __init__(self, job: Job) -> None:
        from .files.csv_file import csv_source
        from .files.text import read_text

        self._job = job
        self._text, self._notices = read_text(job.path)
        is_table = job.path.suffix.lower() in _TABLES
        self.table = csv_source(job.path.name, self._text, job.columns) if is_table else None

    def read(self, overrides: Mapping[str, Any]) -> Reading:
        if self.table:
            reading = _read(self.table, self._job, overrides)
        elif self._job.holdings:
            raise InputError("a broker's export goes only with a workbook or a .csv; first convert this file with -o")
        else:
            from .files.charlie_input import read_charlie
            from .files.tree import parse_json, parse_yaml

            parse = parse_json if self._job.path.suffix.lower() == ".json" else parse_yaml
            reading = read_charlie(parse(self._text), overrides)
        reading.log.warnings[:0] = self._notices
        return reading

    def converted(self, inputs: Inputs) -> tuple[Workbook, list[Region]]:
        """Returns the file as a workbook, and the tables in it as a later run would read them."""
        from .convert import EVERY_COLUMN_ON, converted_pages, lines_as_grid

        name = self._job.path.name
        original = self.table.grid(self.table.names[0]) if self.table else lines_as_grid(name, self._text)
        book = workbook_of(converted_pages(inputs, self.read({**self._job.overrides, **EVERY_COLUMN_ON}), original))
        return book, read(book).regions


def new_workbook(inputs: Inputs, is_example: bool = False) -> tuple[Workbook, list[Region]]:
    """Returns a workbook with a guide and input sheets, and its tables as a later run would read them."""
    from .report.guide import guide_page
    from .report.input_pages import input_pages

    book = workbook_of([guide_page("paper" if is_example else ""), *input_pages(inputs)])
    return book, read(book).regions


def workbook_of(pages: Sequence[Page]) -> Workbook:
    from .files.xlsx.skeleton import empty_workbook

    graft(book := Workbook(empty_workbook()), pages)
    return Workbook(book.package)


def add_report(
    book: Workbook, study: Study, regions: Sequence[Region], when: datetime, memory: "Memory | None" = None
) -> str:
    """Adds the result sheets, and returns the name of the one with the allocation."""
    pages = report_pages(study, regions, when, book, book.other_sheets, memory)
    graft(book, pages)
    return pages[0].name
