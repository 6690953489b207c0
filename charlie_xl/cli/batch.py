"""Many files in one call, over the machine's cores. One bad file does not stop the rest."""

import argparse
import glob
import json
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from .. import progress
from ..errors import InputError, explained
from ..result import Result
from ..run import IN_A_FOLDER, WORKBOOKS, Job, run
from ..words import printable
from .summary import check_summary, summary


class _Printed(NamedTuple):
    """One file's exit status, and what goes to each stream."""

    status: int
    output: str
    errors: Sequence[str] = ()


def run_files(arguments: argparse.Namespace, overrides: Mapping[str, Any], columns: Mapping[str, str]) -> int:
    """Prints each file's result in order, and returns the exit status."""
    paths = _expand(arguments.files)
    many = [str(path) for path in paths] != [str(Path(arguments.files[0]))]
    outputs = _outputs(paths, arguments.output, many, arguments.dry_run)
    jobs = [
        Job(arguments.command, path, output, arguments.dry_run, overrides, columns, arguments.holdings)
        for path, output in zip(paths, outputs, strict=True)
    ]
    statuses = []
    for job, outcome in zip(jobs, _outcomes(jobs, arguments.json), strict=True):
        if outcome.output:
            print(outcome.output + "\n" * (many and not arguments.json and job.command != "check"), flush=True)
        for line in outcome.errors:
            print(_with_its_file(line, job.path, many), file=sys.stderr)
        statuses.append(outcome.status)
    if many and any(statuses):
        print(f"{sum(map(bool, statuses)):,} of {len(jobs):,} files failed.", file=sys.stderr)
    return 1 if 1 in statuses else max(statuses)


def _with_its_file(error: str, path: Path, many: bool) -> str:
    """Puts the file's name before an error, unless it has it already or it names a cell of the only file."""
    names_a_cell = "!" in error.partition(": ")[0]
    if error.startswith(path.name) or (names_a_cell and not many):
        return error
    return f"{printable(str(path))}: {error}"


def _expand(words: Sequence[str]) -> list[Path]:
    """Returns the files that the words name, each once, with folders and wildcards opened up."""
    found: dict[str, Path] = {}
    for path in chain.from_iterable(map(_matches, words)):
        for file in _files_in(path) if os.path.isdir(path) else [path]:
            if not file.name.startswith("~$"):  # Excel keeps such a lock file beside each open workbook.
                found.setdefault(os.path.normcase(os.path.realpath(file)), file)
    if not found:
        raise InputError(f"there is no workbook, .csv, .yaml or .json file in {' '.join(words)}; check the name")
    return list(found.values())


def _matches(word: str) -> list[Path]:
    """Expands wildcards, which a Windows shell leaves to the program. Brackets are ordinary in file names."""
    if os.path.exists(word):
        return [Path(word)]
    return list(map(Path, sorted(glob.glob(word.replace("[", "[[]"), recursive=True)) or [word]))


def _files_in(folder: Path) -> list[Path]:
    visible = (path for path in folder.iterdir() if not path.name.startswith("."))
    return sorted(path for path in visible if path.suffix.lower() in IN_A_FOLDER and path.is_file())


def _outputs(paths: Sequence[Path], output: str | None, many: bool, dry_run: bool) -> Sequence[Path | None]:
    """Returns where each file's report goes. None means in the file itself, or nowhere."""
    if output is None or dry_run:
        return [None] * len(paths)
    folder = Path(output)
    if not folder.is_dir() and len(paths) == 1 and (folder.suffix or not many):
        return [folder]
    if not folder.is_dir() and (folder.exists() or folder.suffix.lower() in WORKBOOKS):
        raise InputError(f"with several files, -o names a folder, not the file {output}")
    return _outputs_in(output, paths)


def _outputs_in(output: str, paths: Sequence[Path]) -> list[Path]:
    """Makes the folder `output`, and returns a different name in it for each file's report."""
    folder = Path(output)
    outputs = [folder / (path.name if path.suffix.lower() in WORKBOOKS else f"{path.stem}.xlsx") for path in paths]
    claimed: dict[str, Path] = {}
    for path, target in zip(paths, outputs, strict=True):
        if (first := claimed.setdefault(target.name.casefold(), path)) is not path:
            raise InputError(f"{first} and {path} would both be written to {target}; rename one, or run them apart")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"the folder {output} cannot be made ({error.strerror}); choose another") from None
    return outputs


def _outcomes(jobs: Sequence[Job], as_json: bool) -> Iterator[_Printed]:
    """Yields what to print for each job, in order, as soon as it is ready."""
    if len(jobs) == 1:
        with progress.watching(_show_progress):
            outcome = _outcome(jobs[0], as_json)
        yield outcome
        return
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    from tqdm import tqdm

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    pool = ProcessPoolExecutor(min(len(jobs), cores, 61))  # Windows can wait on at most 61 processes.
    try:
        futures = [pool.submit(_outcome, job, as_json) for job in jobs]
        with tqdm(total=len(jobs), unit="file", leave=False, disable=None) as bar:
            for job, future in zip(jobs, futures, strict=True):
                try:
                    outcome = future.result()
                except BrokenExecutor:
                    outcome = _alone(job, as_json)
                bar.clear()
                yield outcome
                bar.update()
                bar.refresh()
    finally:
        pool.shutdown(cancel_futures=True)


def _show_progress(line: str) -> None:
    if sys.stderr.isatty():
        print(f"\r{line:40}\r{line}", end="", file=sys.stderr, flush=True)


def _alone(job: Job, as_json: bool) -> _Printed:
    """Runs a job in a process of its own. A worker that the system kills takes the whole pool with it."""
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    try:
        with ProcessPoolExecutor(1) as pool:
            return pool.submit(_outcome, job, as_json).result()
    except BrokenExecutor:
        return _failure(job, as_json, MemoryError())


def _outcome(job: Job, as_json: bool) -> _Printed:
    try:
        finished = run(job)
        if not as_json:
            return _Printed(0, (check_summary if job.command == "check" else summary)(job, finished))
        result = Result(finished.study)
        if job.command == "check":
            warnings = [vars(notice) for notice in result.warnings]
            answer = {"read_as": result.read_as, "warnings": warnings, "review": result.review}
        else:
            answer = result.to_dict()
        return _Printed(0, json.dumps({"file": str(job.path)} | answer, allow_nan=False))
    except Exception as error:
        return _failure(job, as_json, error)


def _failure(job: Job, as_json: bool, error: Exception) -> _Printed:
    lines = explained(error)
    output = json.dumps({"file": str(job.path), "errors": lines}) if as_json else ""
    return _Printed(2 if isinstance(error, InputError) else 1, output, lines)
