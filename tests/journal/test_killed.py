"""The command, killed at any point, leaves the journal as it was or with the whole run."""

import os
import random
import sys
from itertools import count

import pytest

from charlie_xl import optimize_file

from ..support.journals import Diary, day, journal_of

pytestmark = [pytest.mark.posix, pytest.mark.skipif(sys.platform == "win32", reason="needs fork")]


def calls_of(path, dying_at=None):
    """Runs it, and returns the names of the calls made. Dying is as sudden as a kill: nothing is cleaned up."""
    names, numbers = [], count()

    def watch(frame, event, function):
        if event == "c_call":
            names.append(function.__name__)
            if next(numbers) == dying_at:
                os._exit(9)

    sys.setprofile(watch)
    try:
        optimize_file(path, as_of=day(30))
    finally:
        sys.setprofile(None)
    return names


def test_a_killed_run_loses_no_cell(tmp_path):
    diary = Diary(tmp_path / "book.xlsx", settings={"Caution": "no"})
    diary.run(0)
    saved, before = diary.path.read_bytes(), journal_of(diary.path)
    for _ in range(2):  # The first run fills caches, and so makes more calls.
        diary.path.write_bytes(saved)
        names = calls_of(diary.path)
    after, rng, seen = journal_of(diary.path), random.Random(0), set()
    writes = [at for at, name in enumerate(names) if name == "write"]
    rename = len(names) - names[::-1].index("replace") - 1
    for point in [*rng.sample(range(len(names)), 10), *rng.sample(writes, 10), *range(rename - 1, rename + 3)]:
        diary.path.write_bytes(saved)
        if not (child := os.fork()):
            try:
                calls_of(diary.path, point)
            finally:
                os._exit(0)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        found = journal_of(diary.path)
        assert found in (before, after)
        seen.add((status, len(found)))
    assert seen >= {(9, 3), (9, 6)}
