"""This module finds what to check before trading that only the journal can show. Each history ends with this run."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import timedelta
from itertools import takewhile

from ..model.inputs import Company, Inputs, Review
from ..words import amount, duration, percent, spelt
from .history import Histories, Point, has_same_values, is_same
from .rows import Row
from .splits import in_words, split_in_values, values_followed

SIX_MONTHS = timedelta(184)  # the longest that six months can be
_FAR = 0.25
_CAPITAL_MOVED = 0.005


def review_of(inputs: Inputs, histories: Histories, earlier_today: Mapping[str, Row]) -> list[Review]:
    """`earlier_today` has the rows that this run replaces."""
    found = list(_stale_capital(inputs, histories))
    for company in inputs.companies:
        if history := histories.get(company.name):
            entries = [
                _split(history) or _old_values(history),
                _fixed_horizon(company, history),
                _blank_holding(company, history, earlier_today.get(company.name)),
            ]
            found += [Review(company.name, *entry) for entry in entries if entry]
    return found


def _split(history: Sequence[Point]) -> tuple[str, str] | None:
    """The latest split stays on the list until the values and the shares have followed it, or Split says 1."""
    at = next((at for at in range(len(history) - 1, 0, -1) if history[at].split != 1), None)
    message = (at and _not_followed(history[at - 1], history[at:])) or _only_the_values(history)
    return ("likely_split", message) if message else None


def _not_followed(before: Point, since: Sequence[Point]) -> str | None:
    old, first, now, ratio = before.row, since[0].row, since[-1].row, since[0].split
    stale = []
    if has_same_values(first, now) and not values_followed(old, now, ratio):
        stale.append("its values")
    if old.shares and all(point.row.shares == old.shares for point in since):
        stale.append("the shares held")
    if not stale:
        return None
    what = " and ".join(stale)
    if first.split:
        return f"it split {in_words(ratio)} by {spelt(first.day)}, but {what} did not follow; adjust them"
    return (
        f"its price went from {amount(old.price or 0)} to {amount(first.price or 0)} by {spelt(first.day)}, like a "
        f"split of about {in_words(ratio)}, but {what} did not follow. If it split, adjust them, and type the ratio "
        "under Split on that day's row of the Journal; if not, type 1 there"
    )


def _only_the_values(history: Sequence[Point]) -> str | None:
    """Returns a message if the values were divided for a split, but the price and the shares were forgotten."""
    if len(history) < 2:
        return None
    before, now = history[-2:]
    is_new = now.origin is now and now.split == 1 and not now.row.split
    ratio = is_new and now.row.shares and now.row.shares == before.row.shares and split_in_values(before.row, now.row)
    if not ratio:
        return None
    return (
        f"its values changed as for a split of {in_words(ratio)}, but the shares held and the price did not; "
        "if it split, adjust those too"
    )


def _old_values(history: Sequence[Point]) -> tuple[str, str] | None:
    now = history[-1]
    if (origin := now.origin) is None or origin is now:
        return None
    day, gain = spelt(origin.row.day), origin.gain_to(now)
    if gain is not None and abs(gain) > _FAR + 1e-12:
        way = "risen" if gain > 0 else "fallen"
        return "price_moved", (
            f"its price has {way} {percent(abs(gain), 0)} since you set its values on {day}; "
            "check for news or a split, and bring them up to date"
        )
    if now.row.day - origin.row.day > SIX_MONTHS:
        return "old_values", f"its values have not changed since {day}, over six months ago; bring them up to date"
    return None


def _unchanged_since(history: Sequence[Point], field: Callable[[Row], float | None]) -> Point:
    """Returns the earliest run from which every run has today's number."""
    now = history[-1]
    runs = (point for point in reversed(history) if point is now or point.row.is_of_a_run)
    return [*takewhile(lambda point: is_same(field(point.row), field(now.row)), runs)][-1]


def _fixed_horizon(company: Company, history: Sequence[Point]) -> tuple[str, str] | None:
    now = history[-1].row
    if not (company.horizon and now.horizon):
        return None
    since = _unchanged_since(history, lambda row: row.horizon).row.day
    if now.day - since <= SIX_MONTHS:
        return None
    return "fixed_horizon", (
        f"its Horizon has been {duration(now.horizon)} since {spelt(since)}, so it never comes nearer; "
        "shorten it, or give a Target date, which counts down"
    )


def _blank_holding(company: Company, history: Sequence[Point], replaced: Row | None) -> tuple[str, str] | None:
    if company.shares_held is not None or company.current_weight is not None:
        return None
    last = next((point.row for point in reversed(history[:-1]) if point.row.is_of_a_run), None)
    last = replaced if replaced and replaced.shares is not None else last
    if not (last and last.shares):
        return None
    return "holding_blank", (
        f"you held {last.shares:,.10g} shares on {spelt(last.day)}, and Shares held is now blank, which counts as "
        "none; type what you hold, or 0 if you sold"
    )


def _stale_capital(inputs: Inputs, histories: Histories) -> Iterator[Review]:
    """With Cash held, capital follows the prices by itself."""
    settings = inputs.settings
    if settings.portfolio_value is None or settings.cash_held is not None:
        return
    starts = [(_unchanged_since(history, lambda row: row.capital), history[-1]) for history in histories.values()]
    day = min((start.row.day for start, _ in starts), default=None)
    moved = sum((start.row.held or 0) * (start.gain_to(now) or 0) for start, now in starts if start.row.day == day)
    if day and abs(moved) > _CAPITAL_MOVED:
        message = (
            f"it is the same as on {spelt(day)}, though prices have since {'added' if moved > 0 else 'taken off'} "
            f"{percent(abs(moved), 1)}; bring it up to date, or clear it and give Cash held, which follows prices"
        )
        yield Review("Portfolio value", "stale_portfolio_value", message)
