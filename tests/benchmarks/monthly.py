"""Replay the monthly round through the command: `python -m tests.benchmarks.monthly PRICES [SEEDS]`.

PRICES is a CSV with a column `date`, and a column of prices for each ticker, not adjusted for splits. A blank means
that it is delisted. Each month a made-up investor pastes a made-up broker's export into one workbook, runs it, renews
the values of any company that is up for review, and places the orders. The values are random, so returns mean nothing.
"""

import contextlib
import csv
import io
import json
import math
import random
import sys
import tempfile
from collections import Counter
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from charlie_xl.cli import main
from charlie_xl.files.xlsx.graft import graft
from charlie_xl.files.xlsx.package import Package
from charlie_xl.files.xlsx.skeleton import empty_workbook
from charlie_xl.files.xlsx.workbook import Workbook
from charlie_xl.report.page import Page, Styled

FEE = 0.002  # what the broker charges, whatever Trading cost says
EVERYDAY = {"Caution": "yes", "Max weight": "15%", "Default probabilities": "25/50/25", "Holdings sheet": "Holdings"}
SETTINGS = {
    "No Trading cost": {},
    "Trading cost 0.2%": {"Trading cost": "0.2%"},
    "Trading cost 1%": {"Trading cost": "1%"},
    "Trading cost 3%": {"Trading cost": "3%"},
    "Trading cost 0.2%, Max turnover 8%": {"Trading cost": "0.2%", "Max turnover": "8%"},
}
_SPLITS = (3, 4, 5, 10, 15, 20)


def months_in(path):
    """Each date with its prices by ticker."""
    with open(path, newline="", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    return [(date.fromisoformat(row.pop("date")), {k: float(v) for k, v in row.items() if v}) for row in rows]


class Broker:
    """An account, with a fund that is none of the investor's companies."""

    def __init__(self, cash):
        self.cash, self.shares, self.prices = cash, Counter(), {}

    def open_at(self, prices):
        """A fall of over 60% in a month is taken for a split, and a delisted stock is paid out at its last price."""
        for ticker in list(self.shares):
            if ticker not in prices:
                self.cash += self.shares.pop(ticker) * self.prices[ticker]
            elif (fall := self.prices[ticker] / prices[ticker]) > 2.5:
                self.shares[ticker] *= min(_SPLITS, key=lambda ratio: abs(math.log(fall / ratio)))
        self.prices = prices

    @property
    def capital(self):
        return self.cash + sum(count * self.prices[ticker] for ticker, count in self.shares.items())

    def export(self):
        held = [(ticker, count, self.prices[ticker]) for ticker, count in sorted(self.shares.items())]
        rows = [
            ["X-000", ticker, f"{count:,.0f}", f"${price:,.4f}", f"${count * price:,.2f}"]
            for ticker, count, price in [*held, ("MYFUND", 100, 200.0)]
        ]
        cash, total = (f"${amount:,.2f}" for amount in (self.cash, self.capital + 20_000))
        header = ["Account Number", "Symbol", "Quantity", "Last Price", "Current Value"]
        return [header, *rows, ["X-000", "Cash", "--", "--", cash], [None, "Total", "--", "--", total]]

    def fill(self, orders):
        """Returns the amount traded."""
        amounts = [count * self.prices[ticker] for ticker, count in orders.items()]
        self.shares.update(orders)
        self.shares = +self.shares
        traded = sum(map(abs, amounts))
        self.cash -= sum(amounts) + FEE * traded
        return traded


class Investor:
    """Keeps the sheet Companies, and counts each cell that is changed after the first round, by its kind."""

    HEADER = ("Ticker", "Price", "Bear", "Base", "Bull", "Target date")

    def __init__(self, seed):
        self._seed, self.rows, self.retyped = seed, {}, Counter()

    def _type(self, ticker, column, value, kind):
        self.retyped[kind] += self.rows[ticker].get(column) != value
        self.rows[ticker][column] = value

    def renew(self, ticker, day, price):
        rng = random.Random(f"{self._seed} {ticker} {day}")
        for case, low, high in (("Bear", 0.5, 0.8), ("Base", 1.1, 1.6), ("Bull", 1.7, 2.4)):
            self._type(ticker, case, round(price * rng.uniform(low, high), 2), "values")
        self._type(ticker, "Target date", (day + timedelta(3 * 365)).isoformat(), "values")

    def prepare(self, day, broker):
        """Only a company that is not held needs a price. A Stocks cell would supply that too."""
        is_first = not self.rows
        for ticker in self.rows.keys() - broker.prices.keys():
            del self.rows[ticker]
        for ticker, price in broker.prices.items():
            if ticker not in self.rows:
                self.rows[ticker] = {"Ticker": ticker}
                self.renew(ticker, day, price)
            self._type(ticker, "Price", None if ticker in broker.shares else price, "prices")
        if is_first:
            self.retyped.clear()

    def sheet(self):
        return [self.HEADER, *([row.get(column) for column in self.HEADER] for row in self.rows.values())]


def paste(path, sheets):
    """Replaces these sheets of the workbook, and leaves the others, such as the results, as they are."""
    book = Workbook(Package(io.BytesIO(path.read_bytes())) if path.exists() else empty_workbook())
    pages = [Page(name, [14.0] * 8) for name in sheets]
    for page, rows in zip(pages, sheets.values(), strict=True):
        for row in rows:
            page.line(*map(Styled, row), left=1)
    graft(book, pages)
    path.write_bytes(book.package.to_bytes())


def optimized(path, *flags):
    """What `charlie-xl optimize --json` prints."""
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.redirect_stderr(io.StringIO()):
        main(["optimize", str(path), "--json", *flags])
    return json.loads(output.getvalue())


class Round(NamedTuple):
    """One month, once its orders are filled."""

    day: date
    answers: list  # the JSON of each run, of which the last was acted on
    turnover: float  # purchases and sales, as a share of capital
    capital: float  # the broker's figure before trading, without the fund
    cash: float  # after trading
    retyped: Counter

    @property
    def stops(self):
        return [answer["errors"] for answer in self.answers if "errors" in answer]

    @property
    def reviewed(self):
        return {entry["company"] for answer in self.answers for entry in answer.get("review", ())}


def replay(months, path, settings, seed=0):
    """Yields each Round. The workbook at `path` lives through them all. `settings` are by their labels."""
    broker, investor = Broker(100_000.0), Investor(seed)
    paste(path, {"Settings": [("Setting", "Value"), *(EVERYDAY | settings).items()]})
    for day, prices in months:
        broker.open_at(prices)
        investor.prepare(day, broker)
        answers = list(_runs(path, day, broker, investor))
        capital, trades = broker.capital, answers[-1].get("trades", {})
        traded = broker.fill({ticker: trade["shares"] for ticker, trade in trades.items() if trade["shares"]})
        yield Round(day, answers, traded / capital, capital, broker.cash, investor.retyped.copy())
        investor.retyped.clear()


def _runs(path, day, broker, investor):
    """The investor runs again after renewing values, and without Max turnover if that leaves no answer."""
    flags, lifted = ["--as-of", day.isoformat()], ["--max-turnover", "none"]
    flags += [] if broker.shares else lifted  # The first purchase is no turnover.
    renewed = set()
    while True:
        paste(path, {"Companies": investor.sheet(), "Holdings": broker.export()})
        yield (answer := optimized(path, *flags))
        errors = " ".join(answer.get("errors", ()))
        named = {entry["company"] for entry in answer.get("review", ())}
        named |= {ticker for ticker in investor.rows if f'"{ticker}"' in errors}
        if "Max turnover" in errors and lifted[0] not in flags:
            flags += lifted
        elif named <= renewed:
            return
        for ticker in named - renewed:
            investor.renew(ticker, day, broker.prices[ticker])
        renewed |= named


def figures(rounds):
    """Of the rounds after the first."""
    first, *rest = rounds
    years = (rest[-1].day - first.day).days / 365.25
    acted = [one for one in rest if "capital" in one.answers[-1]]
    return {
        "turnover": sum(one.turnover for one in rest) / years,
        "values": sum(one.retyped["values"] for one in rest) / len(rest),
        "prices": sum(one.retyped["prices"] for one in rest) / len(rest),
        "reviews": sum(len(one.reviewed) for one in rest) / len(rest),
        "stops": sum(len(one.stops) for one in rest),
        "unanswered": len(rest) - len(acted),
        "capital error": max(abs(one.answers[-1]["capital"] - one.capital) for one in acted),
        "least cash": min(one.cash for one in rounds),
    }


def report(months, seeds):
    print(
        f"{len(months)} dates, {len(months[0][1])} stocks, {seeds} investors. No holding's price or shares are typed.\n"
    )
    print(
        "| Settings | Turnover a year | Values retyped a round | Prices of companies not held, a round "
        "| Reviews a round | Stops | Rounds with no answer | Largest error in capital | Least cash |"
    )
    print("|---" * 9 + "|")
    for label, settings in SETTINGS.items():
        with tempfile.TemporaryDirectory() as folder:
            runs = [figures(list(replay(months, Path(folder, f"{n}.xlsx"), settings, n))) for n in range(seeds)]
        each = {name: [run[name] for run in runs] for name in runs[0]}
        means = " | ".join(f"{sum(each[name]) / seeds:.1f}" for name in ("values", "prices", "reviews"))
        print(
            f"| {label} | {min(each['turnover']):.0%} to {max(each['turnover']):.0%} | {means} | {sum(each['stops'])} "
            f"| {sum(each['unanswered'])} | {max(each['capital error']):.2f} | {min(each['least cash']):,.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    report(months_in(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 2)
