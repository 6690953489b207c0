"""What the investor holds today, as weights or as shares."""

from collections.abc import Iterator

from ..errors import Notice, Problem, Subject
from ..words import listed, quoted, typed_percent
from .capital import capital_of, stated_capital, without_left_alone
from .currencies import HUNDREDTH_OF, currency_named, same_currency
from .inputs import Company, Inputs, is_left_alone, is_sized, price_per_share, share_cost
from .settings import POSITIVE, Settings, is_number, shown

_UNITS_OFF = 50  # pence for pounds is 100


def starts_from_today(settings: Settings) -> bool:
    """Whether today's holdings bear on the answer. If none are given, today is all cash."""
    return (settings.trading_cost, settings.tax_rate, settings.max_turnover) != (None, None, None)


def holders(inputs: Inputs) -> list[Company]:
    return [c for c in inputs.companies if c.current_weight is not None or c.shares_held is not None]


def check_holdings(inputs: Inputs) -> list[Problem]:
    """The faults in weights, shares and exchange rates, for every company whose shares are counted."""
    problems: list[Problem] = []
    if not (holders(inputs) or starts_from_today(inputs.settings) or inputs.settings.cash_held is not None):
        return problems

    def refuse(index: int, field: str, message: str) -> None:
        problems.append(Problem(message, subject=Subject("companies", index, field)))

    for index, company in enumerate(inputs.companies):
        given = company.current_weight, company.shares_held, company.fx_rate, company.share_price
        if given == (None, None, None, None):
            continue
        name = quoted(company.name)
        for field, label in (("current_weight", "Current weight"), ("shares_held", "Shares held")):
            value = getattr(company, field)
            if value is not None and not (is_number(value) and abs(value) < 1e15):
                refuse(index, field, f"{label} of {name} is {shown(value)}; expected a number")
        rates = [("fx_rate", "FX rate", company.fx_rate), ("share_price", "the share price", company.share_price)]
        is_taxed = company.current_weight and inputs.settings.tax_rate and company.cost_basis is not None
        if not is_sized(company) and (
            (is_taxed and not company.keep) or (company.shares_held and company.share_price is None)
        ):
            rates.append(("price", "the price", company.price))
        for field, label, value in rates:
            if value is not None and not POSITIVE.holds(value):
                refuse(index, field, f"{label} of {name} is {shown(value)}; expected {POSITIVE.expected}")
    if problems:
        return problems

    has_amounts = (inputs.settings.portfolio_value, inputs.settings.cash_held) != (None, None)
    counted = [
        (index, company)
        for index, company in enumerate(inputs.companies)
        if company.shares_held or (has_amounts and _may_be_traded(company) and price_per_share(company))
    ]
    for index, fault in _rate_faults(counted, inputs):
        refuse(index, "fx_rate", f"{quoted(inputs.companies[index].name)} {fault}")
    by_shares = next((index for index, company in counted if company.shares_held), None)
    if by_shares is not None and not has_amounts and not problems:
        if any(c.current_weight and c.shares_held is None for c in inputs.companies):
            refuse(by_shares, "shares_held", "some holdings are shares and some are weights; set Portfolio value")
        elif any(company.shares_held and company.shares_held < 0 for _, company in counted):
            refuse(by_shares, "shares_held", "the shares held include a short; set Cash held or Portfolio value")
    return problems


def _may_be_traded(company: Company) -> bool:
    return bool(company.include or company.current_weight) and not is_left_alone(company)


def check_kept(inputs: Inputs, problems: list[Problem], notices: list[Notice]) -> None:
    """For holdings whose numbers are sound."""
    blank = []
    for index, company in enumerate(inputs.companies):
        if not company.keep:
            continue
        held = company.current_weight if company.shares_held is None else company.shares_held
        if held is None:
            blank.append(quoted(company.name))
        elif held < 0 and company.scenarios and inputs.settings.long_only:
            message = (
                f"{quoted(company.name)} is a short that is kept, which Long only forbids; "
                "set Long only to no, or clear its scenarios to leave it out of the figures"
            )
            problems.append(Problem(message, subject=Subject("companies", index, "include")))
    if blank:
        message = f"Include is keep for {listed(blank)}, with no Shares held or Current weight, so none counts as held."
        notices.append(Notice("kept_without_holding", message))


def check_cost_bases(inputs: Inputs, problems: list[Problem], notices: list[Notice]) -> None:
    """Under a Tax rate, for holdings whose numbers are sound."""
    weights, missing, far = current_weights(without_left_alone(inputs))[0], [], []
    for index, company in enumerate(inputs.companies):
        if weights.get(company.name, 0) > 0 and not company.keep:
            if company.cost_basis is None:
                missing.append(quoted(company.name))
            elif company.name in inputs.unpriced:
                message = f"{quoted(company.name)} has a Cost basis but no price to compare it with; give its Price"
                problems.append(Problem(message, subject=Subject("companies", index, "cost_basis")))
            elif _is_in_other_units(company.cost_basis / company.price, company.shares_held or 1):
                far.append(quoted(company.name))
    if missing:
        notices.append(Notice("no_cost_basis", f"There is no Cost basis for {listed(missing)}, so no tax is counted."))
    if far:
        message = (
            f"The Cost basis of {listed(far)} is far from the price; it should be what one share cost you, in the "
            "same units, or the market cap when you bought."
        )
        notices.append(Notice("units", message))


def _is_in_other_units(ratio: float, shares: float) -> bool:
    """Pence for pounds, or what the whole position cost, as brokers often give it."""
    return 0 < ratio < 1 / _UNITS_OFF or ratio > min(
        _UNITS_OFF, max(3, abs(shares) ** 0.5) if shares > 1 else _UNITS_OFF
    )


def _rate_faults(counted: list[tuple[int, Company]], inputs: Inputs) -> Iterator[tuple[int, str]]:
    """A blank rate means "already in the portfolio's currency", which nothing else may contradict."""
    ours, stated_by = inputs.currency, "Portfolio value" if inputs.settings.portfolio_value else "Cash held"
    named = [(index, c.fx_rate, currency_named(c.currency) or c.currency) for index, c in counted if c.currency]
    at_par = {currency for _, rate, currency in named if rate in (None, 1)}
    converted = {currency for _, rate, currency in named if rate not in (None, 1)}
    unnamed = any(not company.currency and company.fx_rate is None for _, company in counted)
    worth: dict[str, float] = {ours: 1.0} if ours else {}
    for index, rate, currency in named:
        major, size = (HUNDREDTH_OF[currency], 0.01) if currency in HUNDREDTH_OF else (currency, 1.0)
        remedy = f"give what 1 {currency} is worth in the portfolio's currency ({size:g} if that is {major})"
        if rate is not None:
            if abs(rate / size / worth.setdefault(major, rate / size) - 1) > 0.02:
                yield (
                    index,
                    f"has an FX rate of {rate:g}, but elsewhere 1 {currency} is worth "
                    f"{worth[major] * size:g}; {remedy}",
                )
        elif ours and not same_currency(currency, ours):
            yield index, f"has no FX rate, and {stated_by} is in {ours}; {remedy}"
        elif len(at_par) > 1 or currency in converted or size < 1 or (unnamed and not ours):
            stated = sorted(at_par | converted) + ["a currency left blank"] * unnamed
            if not (ours and currency == ours):
                yield index, f"has no FX rate, and prices are in {listed(stated)}; {remedy}"


def current_weights(inputs: Inputs) -> tuple[dict[str, float], list[Notice]]:
    """Today's weight of every company; empty when no holdings are given. Shares win over a typed weight.

    The inputs have been through `without_left_alone`.
    """
    given = holders(inputs)
    if not (given or inputs.left_alone) and inputs.settings.cash_held is None:
        return {}, []
    notices = []
    worth = {c.name: c.shares_held * (share_cost(c) or 0) for c in given if c.shares_held is not None}
    capital, stated = capital_of(inputs), stated_capital(inputs)
    scale = stated / capital if stated and capital else 1.0
    if capital is None and any(worth.values()):
        capital = sum(worth.values())
        message = "Neither Cash held nor Portfolio value is set, so today's weights assume that you hold no cash."
        notices.append(Notice("no_portfolio_value", message))
    weights = {c.name: scale * float(c.current_weight or 0) for c in inputs.companies}
    typed = {c.name for c in given if c.current_weight is not None}
    from_shares = {name: amount / capital if capital else 0.0 for name, amount in worth.items()}
    differ = [
        quoted(name) for name, weight in from_shares.items() if name in typed and abs(weight - weights[name]) > 0.005
    ]
    if differ:
        message = f"Current weight and Shares held disagree for {listed(differ)}; the shares were used."
        notices.append(Notice("holdings_disagree", message))
    weights |= from_shares
    total = sum(weights.values())
    if total > 1 + 1e-9:
        message = f"Today's holdings add up to {typed_percent(round(total, 6))}, so the rest counts as borrowed."
        notices.append(Notice("holdings_borrowed", message))
    return weights, notices
