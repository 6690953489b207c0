"""This module chooses among rival columns, rows and labels. A tie is a question for the user."""

from collections.abc import Callable, Sequence

from ...words import listed, nearest
from ..cells.units import YEARLY
from ..columns import COMPANIES, PRICES, SCENARIOS, Sheet
from ..find.cases import Measure, case_of, is_derived, is_metric
from ..find.headers import NOT_TODAYS, Fit, match
from ..find.lines import Line, Option, Options
from ..find.marks import NEVER_A_VALUE
from ..find.summaries import rounds_to
from ..find.table import Table
from ..log import Advice, Log

MEASURES = {"value": Measure.VALUE, "return": Measure.RETURN, "multiple": Measure.MULTIPLE}
OFFER_DEFAULT = (
    "or give one set for all companies in the setting Default probabilities, such as 25/50/25 "
    "(--default-probabilities 25/50/25)"
)
NOT_YEARLY = "is a yearly rate, not the return over the whole horizon; give each scenario's value, or its total Return"
# Such a function gives a line's cells by their row or scenario, so that lines of different blocks can be compared.
Contents = Callable[[Line], dict[object, object]]


def by_row(line: Line) -> dict[object, object]:
    return {entry.place.row: entry.content for entry in line.filled()}


def choose_line(label: str, options: Sequence[Option], log: Log, reach: Fit, contents: Contents = by_row) -> Line:
    """The best fit is read as `label`. Another that fits as well, or within `reach`, must hold the same cells."""
    fit, line = min(options, key=lambda option: option.fit)
    reach = fit if fit == Fit.RENAMED else max(fit, reach)
    rivals = (other for its_fit, other in options if other is not line and its_fit <= reach)
    line.meaning = label
    if rival := next((other for other in rivals if contents(other) != contents(line)), None):
        refuse_tie(line, rival, label, log)
    elif fit.is_doubtful:
        assume(line, log)
    return line


def assume(line: Line, log: Log) -> None:
    """Says that the line's meaning is a guess."""
    line.is_guess = True
    log.warn("column_assumed", line.place, f"{line.title} was read as {line.meaning}.")


def refuse_tie(first: Line, second: Line, label: str, log: Log) -> None:
    message = f"{second.title} and {first.title} in {first.place.address} could each be the {label}"
    if first.header.renamed and second.header.renamed:
        log.refuse(second.place, f"{message}; on the sheet Columns, give the one that is not the meaning Ignore")
        return
    advice = [Advice(f"To use the one in {line.place.address}", {line.name: label}) for line in (second, first)]
    log.refuse(second.place, f"{message}; rename the one that is not", *advice)


def choose_columns(sheet: Sheet, options: Options, log: Log) -> dict[str, Line]:
    """Returns a line for each of our columns that has any options. A loose name counts only where nothing else does."""
    chosen = {}
    needed = {name for group in sheet.required for name in group}
    has_price = any(option.fit < Fit.LOOSE for name in PRICES for option in options.get(name, ()))
    for name, found in options.items():
        fits = sorted(option.fit for option in found)
        is_tied = fits.count(fits[0]) > 1 and name not in needed
        if fits[0] >= Fit.LOOSE and (is_tied or (name in PRICES and has_price)):
            continue
        # Price beside Current price may be what was paid, so for prices our own label does not outrank a synonym.
        reach = Fit.SYNONYM if name in PRICES else Fit.RENAMED
        line = chosen[name] = choose_line(sheet.column(name).label, found, log, reach)
        line.header = line.header.per_share() if name == "price" else line.header
    return chosen


def choose_outcome(options: Options, chance: Line | None, log: Log, contents: Contents = by_row) -> tuple[Line, str]:
    """Returns the line of the scenarios' outcomes, and which of MEASURES it is. `options` must have one of those."""
    fits = {name: min(option.fit for option in options[name]) for name in MEASURES if name in options}
    # A value comes first, unless the user named another, or it is only a guess and the return is not.
    name = min(fits, key=lambda n: (fits[n] != Fit.RENAMED, fits[n] == Fit.GUESSED and fits.get("return") == Fit.LABEL))
    found = options[name]
    plain = [
        option
        for option in found
        if option.fit == Fit.RENAMED or not any(_is_weighted(option.line, one, chance, contents) for _, one in found)
    ]
    line = choose_line(SCENARIOS.column(name).label, plain or found, log, Fit.SYNONYM, contents)
    if len(found) > len(plain) > 0 and not min(option.fit for option in plain).is_doubtful:
        assume(line, log)
    return line, name


def _is_weighted(weighted: Line, plain: Line, chance: Line | None, contents: Contents) -> bool:
    """Says whether one line is the other times the probability."""
    if chance is None or weighted is plain:
        return False
    values, chances, checks = contents(plain), contents(chance), []
    for key, product in contents(weighted).items():
        value, p = values.get(key), chances.get(key)
        if (
            isinstance(product, float)
            and isinstance(value, float)
            and isinstance(p, float)
            and value * p
            and p not in (1, 100)
        ):
            checks.append(rounds_to(value * p, product) or rounds_to(value * p / 100, product))
    return bool(checks) and all(checks)


def doubt_base(outcome: Line, bases: Sequence[Line], log: Log) -> None:
    """A multiple or a change may be of one of `bases`, such as a book value, rather than of the price."""
    if bases and not outcome.header.renamed:
        message = (
            f"{outcome.title} may be of {bases[0].title} rather than of today's price; "
            "give each scenario's Intrinsic value"
        )
        log.refuse(outcome.place, message, Advice("If it is of the price", {outcome.name: outcome.meaning}))


def per_share_figures(table: Table) -> list[Line]:
    """Returns the unread columns of which a multiple may be meant, such as sales a share."""
    return [
        line
        for line in table.unread
        if is_metric(line.header.name) or line.header.unit.per_share or "book" in line.header.name.casefold()
        if not match(line.header, COMPANIES) and line.kind == "money"
    ]


def refuse_missing(table: Table, wanted: Sequence[str], log: Log, remedy: str = "") -> Log:
    """Logs one problem for all of the columns `wanted`, with a guess at which headers they are."""
    spare = [line for line in table.unread if not match(line.header, table.sheet)]
    yearly = next((line for line in spare if YEARLY.search(line.header.name)), None)
    if yearly and "Intrinsic value" in wanted and "Company" not in wanted:
        return log.refuse(yearly.place, f"{yearly.title} {NOT_YEARLY}")
    guesses = {}
    for label in wanted:
        if guess := likeliest(spare, label, table.sheet):
            spare.remove(guess)
            guesses[guess.name] = label
    found = f" among {listed([line.title for line in table.lines], 8)}" if table.lines else ""
    those, them = ("that header", "it") if len(wanted) == 1 else ("those headers", "them")
    message = f"there is no column {listed(wanted, 9).replace(' and ', ' or ')}{found}; add {those}"
    advice = [Advice(f"If you call {them} otherwise", guesses)]
    place = table.lines[0].place if table.lines else table.corner
    return log.refuse(place, f"{message}, {remedy}" if remedy else message, *advice)


def likeliest(spare: Sequence[Line], label: str, sheet: Sheet) -> Line | None:
    """Returns the line that may be `label`: by its spelling, or else the first whose cells are of the right kind."""
    spare = [
        line for line in spare if not is_other_figure(line) and not (label == "Price" and NOT_TODAYS.search(line.text))
    ]
    by_name = {line.header.name: line for line in spare}
    if close := nearest(label, by_name, 0.75):
        return by_name[close]
    kind = next((c.kind for one in (sheet, COMPANIES, SCENARIOS) for c in one.columns if c.label == label), "")
    fitting = [
        one for one in spare if one.kind == kind and not (case_of(one.header.name) or is_derived(one.header.name))
    ]
    if label == "Intrinsic value":  # Of the amounts, it is the one that changes from row to row.
        fitting.sort(key=lambda line: -len({entry.cell for entry in line.sample()}))
    return next(iter(fitting), None)


def is_other_figure(line: Line) -> bool:
    """Says whether its header rules it out as a price, a value or a probability, so that advice never suggests it."""
    return is_metric(line.header.name) or bool(NEVER_A_VALUE.search(line.text))


def require(table: Table, log: Log) -> None:
    """Refuses a table that lacks a column. Returns need no price, and probabilities may be given once for all."""
    optional = {"price", "probability"} if table.sheet in (COMPANIES, SCENARIOS) else set()
    if wanted := [table.sheet.column(group[0]).label for group in table.missing if optional.isdisjoint(group)]:
        refuse_missing(table, wanted, log)
