"""This is the answer as programs see it, with the same names in Python and in the JSON."""

from dataclasses import asdict
from typing import Any

from .analysis.portfolio import Portfolio
from .analysis.study import Study
from .errors import Notice

_FIGURES = (
    "weights",
    "cash",
    "growth",
    "expected_gain",
    "probability_of_loss",
    "probability_of_loss_bounds",
    "worst_case",
    "weighted_worst_case",
)


class _Figures:
    """The figures of one portfolio."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio = portfolio

    @property
    def weights(self) -> dict[str, float]:
        """This is every company's fraction of capital, in input order."""
        return dict(self._portfolio.weights)

    @property
    def cash(self) -> float:
        """Cash is what is left over. It is negative when borrowing."""
        return self._portfolio.cash

    @property
    def growth(self) -> float | None:
        """Growth is E[ln W], or None if some outcome loses everything."""
        return self._portfolio.growth

    @property
    def expected_gain(self) -> float:
        """This is the mean return over one round."""
        return self._portfolio.expected_gain

    @property
    def probability_of_loss(self) -> float:
        """This is the chance of ending a round with less than today's capital."""
        return self._portfolio.probability_of_loss

    @property
    def probability_of_loss_bounds(self) -> tuple[float, float]:
        """The true figure lies between these two, which are the same where it is exact."""
        return self._portfolio.loss_bounds(0.0)

    @property
    def worst_case(self) -> dict[str, float]:
        """This has the lowest `return` of any outcome of the scenarios, and its `probability`. It is not a floor."""
        worst = self._portfolio.worst_case
        return {"return": worst.gain, "probability": worst.probability}

    @property
    def weighted_worst_case(self) -> dict[str, float]:
        """This is the paper's worst case, with its `return`, `probability` and `weighted_return`."""
        worst = self._portfolio.weighted_worst_case
        return {"return": worst.gain, "probability": worst.probability, "weighted_return": worst.weighted_gain}

    def to_dict(self) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in _FIGURES}
        return figures | {"probability_of_loss_bounds": list(self.probability_of_loss_bounds)}


class Result(_Figures):
    """A portfolio and its figures. Each is computed when first asked for."""

    def __init__(self, study: Study) -> None:
        super().__init__(study.portfolio)
        self._study = study

    def __repr__(self) -> str:
        return f"Result(weights={self.weights!r})"

    @property
    def optimality_gap(self) -> float | None:
        """No allowed portfolio grows faster by more than this. It is None for an analysed portfolio.

        Under a Kelly fraction it compares portfolios scaled up to full Kelly. Where no limit bounds a position,
        it covers those up to 100 times the largest one held, or capital.
        """
        return self._study.gap

    @property
    def current(self) -> _Figures | None:
        """These are the figures of today's holdings beside an optimum, or None if there are none."""
        return None if self._study.current is None else _Figures(self._study.current)

    @property
    def entry_prices(self) -> dict[str, float | None]:
        """Each company that gets nothing has the price below which it would be bought.

        That is None if no price would do, or if the search for one found none.
        """
        unpriced = self._study.checked.inputs.unpriced
        return {name: entry.price for name, entry in self._study.entries.items() if name not in unpriced}

    @property
    def sensitivity(self) -> dict[str, dict[str, float | None]]:
        """These are the weights of the 30 largest holdings under changed inputs, or None for an invalid change."""
        return {row.name: dict(row.weights) for row in self._study.sensitivities}

    @property
    def trades(self) -> dict[str, dict[str, float | None]]:
        """Each trade has a `value` and `shares` to buy, negative to sell, and the `weight_after` it is made.

        The first two are None without a capital, and `shares` without a share price. `shares_after` is what is then
        held, or None where that is not known.
        """
        keys = ("value", "shares", "weight_after", "shares_after")
        return {trade.name: {key: getattr(trade, key) for key in keys} for trade in self._study.rebalance.trades}

    @property
    def capital(self) -> float | None:
        """The weights are shares of this amount. It is None without Cash held or Portfolio value."""
        return self._study.checked.capital

    @property
    def left_alone(self) -> list[dict[str, Any]]:
        """Each holding outside that capital has a `name` and a `value`. No figure counts them."""
        return [asdict(holding) for holding in self._study.checked.inputs.left_alone]

    @property
    def review(self) -> list[dict[str, str]]:
        """These entries are to be looked at before trading. Each has a `company`, a `code` and a `message`."""
        return [asdict(entry) for entry in self._study.review]

    @property
    def track_record(self) -> dict[str, Any] | None:
        """This says how the journal's weights and forecasts fared. It is None without a journal of two days."""
        return self._study.track_record()

    @property
    def cost_of_trades(self) -> float:
        """This share of capital goes in costs and tax on the way to these weights. Every figure is after it."""
        return self._portfolio.cost

    @property
    def reasons(self) -> dict[str, str]:
        """These say why each company has its weight, in words for people."""
        return dict(self._study.reasons)

    @property
    def binding_limits(self) -> list[dict[str, Any]]:
        """Each `limit` that holds the portfolio back has the `extra_gain` from one more point of room, or None."""
        return [{"limit": found.limit.label, "extra_gain": found.extra_gain} for found in self._study.binding]

    @property
    def if_wrong(self) -> dict[str, dict[str, dict[str, float]] | None]:
        """Four portfolios each have a `compound_gain` and a `probability_of_loss`, `as_typed` and `under_caution`."""
        return {
            name: None if views is None else {view: figures._asdict() for view, figures in views.items()}
            for name, views in self._study.if_wrong.table.items()
        }

    @property
    def read_as(self) -> list[dict[str, Any]] | None:
        """Each table of a file has its `sheet`, `range`, `columns` and those `passed_over`. It is None with no file."""
        return self._study.read_as

    @property
    def warnings(self) -> list[Notice]:
        """Each warning has a `code` and a `message`."""
        return list(self._study.warnings)

    def to_dict(self) -> dict[str, Any]:
        """Returns everything, as `--json` prints it."""
        return super().to_dict() | {
            "optimality_gap": self.optimality_gap,
            "current": self.current and self.current.to_dict(),
            "entry_prices": self.entry_prices,
            "sensitivity": self.sensitivity,
            "trades": self.trades,
            "if_wrong": self.if_wrong,
            "read_as": self.read_as,
            "reasons": self.reasons,
            "binding_limits": self.binding_limits,
            "cost_of_trades": self.cost_of_trades,
            "warnings": [{"code": notice.code, "message": notice.message} for notice in self.warnings],
            "capital": self.capital,
            "left_alone": self.left_alone,
            "review": self.review,
            "track_record": self.track_record,
        }
