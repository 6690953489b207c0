"""One portfolio written out in the many ways that people keep them. Shares no code with the reader."""

import random
from typing import NamedTuple

from charlie_xl import Company, Scenario
from charlie_xl.reading.cells.formats import Multiple, Percent, Points

NAMES = [
    ("Bear", "Base", "Bull"),
    ("Worst case", "Base case", "Best case"),
    ("Low", "Mid", "High"),
    ("Downside", "Base", "Upside"),
    ("Pessimistic", "Realistic", "Optimistic"),
]
FULL_WIDTH = {code: code + 0xFEE0 for code in map(ord, "0123456789.%")}


class Written(NamedTuple):
    sheets: dict
    settings: dict
    columns: dict


class Writer:
    """Draws a portfolio, then one spelling of it for each layout asked for."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.is_shared = rng.random() < 0.5
        chances = self._chances()
        self.companies = []
        for name in rng.sample(["ALDR", "Birch Foods", "CEDR", "Elm & Co", "Fir plc", "Hazel"], rng.randint(2, 5)):
            price = rng.choice([0.5, 8, 40, 125, 2400]) * rng.randint(10, 19) / 10
            gains = [-rng.randint(10, 100), rng.randint(-5, 30), rng.randint(35, 160)]
            chances = chances if self.is_shared else self._chances()
            rows = [Scenario("", price * (100 + gain) / 100, p / 100) for gain, p in zip(gains, chances, strict=True)]
            self.companies.append(Company(name, price, rows))

    def _chances(self):
        low, high = self.rng.randrange(10, 40, 5), self.rng.randrange(10, 40, 5)
        return low, 100 - low - high, high

    def write(self, layout):
        pick = self.pick = lambda *options: self.rng.choice(options)
        self.cases = pick(*NAMES)
        self.order = pick((0, 1, 2), (2, 1, 0), (1, 0, 2))
        self.measure = pick("value", "value", "return", "multiple")
        self.money = pick(float, float, "${:,.4f}".format, "~{:.4f}".format, "{:.4f} (est.)".format, "Rs.{:.4f}".format)
        self.money = pick(
            self.money, self.money, lambda n: f"{n:.4f}".translate(FULL_WIDTH), lambda n: f"{n:.4f} €".replace(".", ",")
        )
        self.percent = pick(
            Percent, lambda n: f"{100 * n:.0f}%", lambda n: Points(round(100 * n)), lambda n: f"{100 * n:.0f} %"
        )
        self.chance = pick(self.percent, self.percent, float, lambda n: float(round(100 * n)))
        self.times = pick(Multiple, "{:.2f}x".format)
        self.settings, self.columns = {}, {}
        self.is_foreign = self.rng.random() < 0.2
        self.has_price = self.measure == "value" or pick(True, False)
        self.by_default = self.is_shared and pick(True, False, False)
        if self.by_default:
            self.settings["default_probabilities"] = tuple(s.probability for s in self.companies[0].scenarios)
        sheets = getattr(self, layout)()
        margin = [None] * pick(0, 0, 2)
        sheets = {name: [[*margin, *row] for row in rows] for name, rows in sheets.items()}
        if self.columns and pick(True, False):
            sheets["Columns"], self.columns = [["Your header", "Means"], *map(list, self.columns.items())], {}
        return Written(sheets, self.settings, self.columns)

    def header(self, ours, *others):
        if self.is_foreign:
            theirs = f"Столбец {len(self.columns) + 1}"
            known = {means: header for header, means in self.columns.items()}
            self.columns[known.get(ours, theirs)] = ours
            return known.get(ours, theirs)
        return self.pick(ours, *others)

    def outcome(self, company, index):
        value = company.scenarios[index].value
        if self.measure == "value":
            return self.money(value)
        return (
            self.percent(value / company.price - 1) if self.measure == "return" else self.times(value / company.price)
        )

    def outcome_header(self, *more):
        if self.measure == "value":
            return self.header("Intrinsic value", "Value/share", "Price target", "Implied share price", *more)
        return (
            self.header("Return", "Total return", "Upside")
            if self.measure == "return"
            else self.header("Multiple", "MOIC")
        )

    def price_header(self):
        return self.header("Price", "Current price", "Current", "Share price")

    def title(self):
        return self.pick([], [["My ideas"], []], [["Updated in May"]])

    def with_summary(self, rows, first):
        """A last row of the means of the columns from `first`, if they are plain numbers."""
        columns = list(zip(*rows, strict=True))[first:]
        if (
            not columns
            or not all(isinstance(cell, float) for column in columns for cell in column)
            or self.pick(True, False)
        ):
            return rows
        label, count = self.pick(
            ("Avg", len(rows)), ("Average", len(rows)), ("Total", 1), ("Σύνολο", 1), ("Ø", len(rows))
        )
        return [*rows, [label, *[None] * (first - 1), *(type(c[0])(sum(c) / count) for c in columns)]]

    def wide(self):
        where = self.pick("columns", "list", "cell", *["header", "row", "row above", "labels"] * self.is_shared)
        where = "" if self.by_default else where
        suffix = self.pick("", {"value": " price", "return": " return", "multiple": " multiple"}[self.measure])
        header = [self.header("Ticker", "Company"), *[self.price_header()] * self.has_price]
        rows = [[c.name, *[self.money(c.price)] * self.has_price] for c in self.companies]
        shared, above = ["Probability", *[None] * self.has_price], self.title()
        for index in self.order:
            case, chance = self.cases[index], self.companies[0].scenarios[index].probability
            stated = self.pick(" ({:.0%})", " {:.0%}", " (p={:.0%})").format(chance) * (where == "header")
            header.append(self.header(case + suffix + stated))
            header += (
                [self.header(f"{case} probability", f"P({case})", f"{case} prob.")] * (where == "columns")
                if where == "columns"
                else []
            )
            shared.append(self.chance(chance))
            above += [[f"{case} probability", self.chance(chance)]] * (where == "labels")
            for row, company in zip(rows, self.companies, strict=True):
                cell, own = self.outcome(company, index), company.scenarios[index].probability
                row.append(f"{self._typed(cell)} ({own:.0%})" if where == "cell" else cell)
                row += [self.chance(own)] * (where == "columns")
        if where == "list":
            header.append(self.header("Probability", "Probabilities"))
            for row, company in zip(rows, self.companies, strict=True):
                row.append(" / ".join(f"{company.scenarios[index].probability:.0%}" for index in self.order))
        rows = self.with_summary(rows, 1)
        return {"Ideas": [*above, *[shared] * (where == "row above"), header, *[shared] * (where == "row"), *rows]}

    @staticmethod
    def _typed(cell):
        forms = {Percent: "{:+.0%}", Points: "{:+.0f}%", Multiple: "{:.2f}x", float: "{:.4f}", str: "{}"}
        return forms[type(cell)].format(cell).removesuffix(" (est.)")

    def wide_on_its_side(self):
        self.has_price, self.title = True, list
        rows = self.wide()["Ideas"]
        width = max(map(len, rows))
        return {
            "Ideas": [
                list(column) for column in zip(*([*row, *[None] * (width - len(row))] for row in rows), strict=True)
            ]
        }

    def _scenario_lines(self, company):
        lines = [
            [
                self.cases[i],
                *[self.chance(company.scenarios[i].probability)] * (not self.by_default),
                self.outcome(company, i),
            ]
            for i in self.order
        ]
        if self.measure == "value" and not self.by_default and self.pick(True, False):
            mean = sum(s.value * s.probability for s in company.scenarios)
            lines.append(
                [
                    self.pick("Expected", "Weighted avg", "Erwartungswert"),
                    self.pick(None, self.chance(1.0)),
                    self.money(mean),
                ]
            )
        return lines

    def _scenario_header(self, *more):
        chance = [] if self.by_default else [self.header("Probability", "Prob.", "Weight")]
        return [self.header("Scenario", "Case"), *chance, self.outcome_header(*more)]

    def two_sheets(self):
        name, once = self.header("Company", "Ticker"), self.pick(True, False)
        companies = [[c.name, *[self.money(c.price)] * self.has_price] for c in self.companies]
        rows = [
            [None if at and once else c.name, *line]
            for c in self.companies
            for at, line in enumerate(self._scenario_lines(c))
        ]
        return {
            "Companies": [[name, *([self.price_header()] if self.has_price else [])], *self.with_summary(companies, 1)],
            "Scenarios": [*self.title(), [name, *self._scenario_header("Price")], *rows],
        }

    def one_long_table(self):
        once, rows = self.pick(True, False), []
        for company in self.companies:
            start = [company.name, *[self.money(company.price)] * self.has_price]
            rows += [
                [*([None] * len(start) if at and once else start), *line]
                for at, line in enumerate(self._scenario_lines(company))
            ]
        header = [
            self.header("Company", "Ticker"),
            *([self.price_header()] if self.has_price else []),
            *self._scenario_header(),
        ]
        return {self.pick("Data", "Scenarios", "Companies"): [*self.title(), header, *rows]}

    def a_sheet_each(self):
        sheets = {}
        for number, company in enumerate(self.companies):
            block = [self._scenario_header("Price"), *self._scenario_lines(company)]
            if self.pick(True, False):
                block = [list(row) for row in zip(*block, strict=True)]
                block[0][0] = self.pick(block[0][0], None, "Assumption")
                block.insert(1, ["WACC", *[Percent(0.09)] * 3])
                if len(block) == 4 and self.pick(True, False):
                    block[3:3] = [[], block[0]]
            is_named, price = self.pick(True, False), self.money(company.price)
            label = self.header("Current price", "Share price") if self.has_price else None
            labels = [[self.header("Ticker", "Company"), company.name]] if is_named else [[f"{company.name} valuation"]]
            labels += (
                self.pick([[label, price]], [[label, None, price, "at the close"]], [[], [label], [price]])
                * self.has_price
            )
            others = [["Revenue", 2026.0, 2027.0], ["Growth", Percent(0.04), Percent(0.05)]]
            parts = self.pick((labels, others, block), (block, labels), (others, labels, block))
            sheets[f"Model {number}" if is_named else company.name] = [row for part in parts for row in (*part, [])]
        return sheets


LAYOUTS = ("wide", "wide_on_its_side", "two_sheets", "one_long_table", "a_sheet_each")
