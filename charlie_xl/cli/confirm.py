"""The command `confirm`."""

import argparse
from pathlib import Path

from ..confirming import Confirmed, confirm
from ..reading.build.advice import as_flags
from ..report.confirmed import count_of_lines, next_step, read_back
from ..run import Job
from ..studying import study_of
from ..words import printable
from .arguments import columns_from, overrides_from

_ADVICE = " Run charlie-xl confirm"  # The warning ends in this advice, which the user has just followed.


def run_confirm(arguments: argparse.Namespace) -> int:
    """Returns the exit status, which is 0 only if the file can now be read with nothing left to confirm."""
    output = Path(arguments.output) if arguments.output else None
    job = Job("confirm", Path(arguments.file), output, False, overrides_from(arguments), columns_from(arguments))
    job = job._replace(holdings=arguments.holdings)
    confirmed = confirm(job)
    found = confirmed.found
    said = [message.rpartition(_ADVICE)[0] or message for message in read_back(found.reading)]
    print(*map(printable, [*said, *_outcome(job, confirmed)]), sep="\n", flush=True)
    if found.reading.problems:
        study_of(found.reading)  # This raises the problems, in the words and the order of every other command.
    return 2 if found.cells and not confirmed.written else 0


def _outcome(job: Job, confirmed: Confirmed) -> list[str]:
    found = confirmed.found
    if not found.cells:
        written = f"Made {confirmed.written}." if confirmed.written else "Nothing was written."
        return [f"{job.path}: there is nothing new to confirm. {written}"]
    if confirmed.written:
        return [
            f"Wrote {count_of_lines(found)} on the sheet {found.sheet} of {confirmed.written}.",
            f"{next_step(found)} After a change, save the workbook and run charlie-xl check on it.",
        ]
    lines = {header: means or "MEANING" for header, means in found.lines.items()}
    flags = "give these flags with each run, correcting any that is wrong"
    if found.reading.problems:
        flags = "give the flags that you need with each run, with one of our headers or Ignore for MEANING"
    return [
        f"{job.path} has no Columns sheet, so nothing was written. Run this again with -o portfolio.xlsx, "
        f"to make a workbook that has your table and these lines. Or {flags}:",
        as_flags(lines),
    ]
