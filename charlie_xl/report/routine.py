"""The words that every door shares about capital, the holdings left alone, and the review list."""

from ..analysis.orders import NOT_WORTH_PLACING
from ..analysis.study import Study
from ..model.inputs import LeftAlone
from ..words import listed, money, quoted, typed_percent

REVIEW_FIRST = "review first"
_MOST_LISTED = 10


def review_lines(study: Study, most: int = _MOST_LISTED) -> list[str]:
    """Returns a line for each entry of the review list, up to `most` of them."""
    lines = [f"Review first, {quoted(entry.company)}: {entry.message.rstrip('.')}." for entry in study.review[:most]]
    if len(study.review) > most:
        lines.append(f"There are {len(study.review) - most:,} more to review; charlie-xl check lists them all.")
    return lines


def things_to_check(study: Study) -> dict[str, str]:
    """Returns what is to be reviewed about each company, as sentences."""
    sentences: dict[str, list[str]] = {}
    for entry in study.review:
        sentences.setdefault(entry.company, []).append(f"{entry.message[:1].upper()}{entry.message[1:].rstrip('.')}.")
    return {company: " ".join(parts) for company, parts in sentences.items()}


def capital_lines(study: Study) -> list[str]:
    """Says what the weights are shares of, unless that is simply Portfolio value."""
    capital, cash, alone = study.checked.capital, study.checked.settings.cash_held, study.checked.inputs.left_alone
    if capital is not None and cash is not None:
        return [f"Capital is {money(capital)}: cash of {money(cash)} and holdings of {money(capital - cash)}."]
    if capital is not None and alone:
        return [f"Capital is {money(capital)}: Portfolio value, less what is left alone."]
    return []


def left_alone_lines(study: Study) -> list[str]:
    """Names the holdings that are outside capital, if there are any."""
    if not (alone := study.checked.inputs.left_alone):
        return []
    return [f"Left alone, and so outside capital and every figure: {listed(list(map(_named, alone)), _MOST_LISTED)}."]


def _named(holding: LeftAlone) -> str:
    return quoted(holding.name) + ("" if holding.value is None else f" ({money(holding.value)})")


def near_lines(study: Study) -> list[str]:
    """Says why there are no orders, or next to none, although some targets differ from today."""
    if not study.rebalance.is_near:
        return []
    what = "only what a limit needs" if any(trade.shares for trade in study.rebalance.trades) else "nothing"
    return [
        f"Reaching the targets would trade under {typed_percent(NOT_WORTH_PLACING)} of capital, so {what} is ordered."
    ]
