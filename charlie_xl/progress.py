"""Long work says how far it has come, to whichever door is watching."""

import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
QUIET_SECONDS = 1.0  # shorter work shows nothing
_watcher: ContextVar[Callable[[str], None] | None] = ContextVar("watcher", default=None)


@contextmanager
def _watched_by(watcher: Callable[[str], None] | None) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def watching(show: Callable[[str], None]) -> Iterator[None]:
    """`show` gets a line of progress a few times a second, and an empty one at the end if it got any."""
    due, has_shown = time.monotonic() + QUIET_SECONDS, False

    def now_and_then(line: str) -> None:
        nonlocal due, has_shown
        if time.monotonic() >= due:
            due, has_shown = time.monotonic() + 0.3, True
            show(line)

    try:
        with _watched_by(now_and_then):
            yield
    finally:
        if has_shown:
            show("")


@contextmanager
def stage(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share that is done. Stages inside this one are silent."""
    outer = _watcher.get()
    with _watched_by(None):
        yield lambda share: outer(f"{label}: {min(share, 1.0):.0%}") if outer else None


def each(label: str, items: Collection[Item]) -> Iterator[Item]:
    """A stage that is a loop over `items`, which must run to its end."""
    with stage(label) as report:
        for done, item in enumerate(items):
            report(done / len(items))
            yield item
