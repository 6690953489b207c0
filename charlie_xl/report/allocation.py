"""The sheet Allocation: headline figures, warnings, the largest holdings, then every company.

Everything above the last table keeps its row from run to run, and that table is in input order, so
formulas that point here keep their meaning.
"""

from collections.abc import Mapping

from ..analysis.entry import EntryPrice
from ..analysis.study import Study
from ..reading.grid import Area
from ..words import a_round
from .common import FIGURES, WARNING, Report, chart_title, condensed, round_heading, settings_line, start_page
from .page import (
    ACCENT,
    ALARM,
    GREY,
    INK,
    NOTE,
    PALE,
    Chart,
    Page,
    Style,
    Styled,
    amount_cell,
    percent_cell,
    words_cell,
)
from .routine import capital_lines, left_alone_lines, review_lines

WEIGHTS_CHART = chart_title("Share of capital")
_AGE = Style('[=1]0" day";#,##0" days"', color=GREY, align="right")
_LARGEST = 10
_PRICE_COLUMN = 10
_BELIEVED_WIDTHS = (9, 11, 10, 9)
_WIDTHS = (12, 11, 10, 10, 12, 11, 15, 12, 10, 9, 9)  # These start at column C.


def allocation_page(report: Report) -> Page:
    study = report.study
    page = start_page(report, "Allocation", "Your optimal allocation" if study.solved else "Your portfolio today")
    page.widths[2:] = _WIDTHS + _BELIEVED_WIDTHS * bool(study.believed)
    ages = report.memory.ages if report.memory else {}
    page.widths += [14] * bool(ages)
    _headline(page, study)
    basis = [*([settings_line(study)] if study.solved else []), *capital_lines(study), *left_alone_lines(study)]
    page.paragraph("\n".join(basis), NOTE)
    page.heights[page.row - 1] += 10
    if cautions := [*review_lines(study, 3), *condensed(study.warnings)]:
        page.paragraph("\n".join(cautions), WARNING)
    else:
        page.paragraph("No warnings.", NOTE)
    _largest(page, study)
    _every_company(page, study, ages)
    return page


def _headline(page: Page, study: Study) -> None:
    today = study.current
    labels = [round_heading(study), "Optimal" if study.solved else "Today", *(["Today"] if today else [])]
    page.header(*labels, *[""] * (len(page.widths) - 1 - len(labels)))
    for figure in FIGURES:
        value, lead = figure.of(study.portfolio), figure.name in ("ExpectedGain", "WorstCase")
        style = Style(bold=lead, size=13 if lead else 11, fill=PALE if lead else None)
        colored = style._replace(color=ALARM) if figure.name == "WorstCase" and value < 0 else style
        cells = [Styled(figure.label_in(study), style), percent_cell(value, colored)]
        cells += [percent_cell(figure.of(today), style._replace(color=GREY, bold=False))] if today else []
        cells.append(words_cell(figure.meaning(study.portfolio), NOTE._replace(fill=style.fill)))
        row = page.line(*cells, *[Styled(None, style)] * (lead * (len(page.widths) - 1 - len(cells))))
        page.heights[row] = 21 if lead else 16
        page.names[f"Charlie_{figure.name}"] = Area(row, 3, row, 3)


def _largest(page: Page, study: Study) -> None:
    held = sorted(((n, w) for n, w in study.portfolio.weights.items() if w), key=lambda item: -round(abs(item[1]), 12))
    rows, rest = (held, []) if len(held) <= _LARGEST + 1 else (held[:_LARGEST], held[_LARGEST:])
    page.heading("What to hold" if study.solved else "What you hold")
    top = page.header("Largest first", "Weight")
    for name, weight in rows:
        page.line(name, percent_cell(weight, Style(bold=True)))
    last = page.line(Styled("Cash", Style(color=GREY)), percent_cell(study.portfolio.cash, Style(color=GREY)))
    if rest:  # They are left out of the chart, where their total would dwarf every holding.
        page.line(f"{len(rest):,} others, listed below", percent_cell(sum(weight for _, weight in rest)))
    page.row = top + _LARGEST + 3
    page.charts.append(Chart(WEIGHTS_CHART, Area(top, 2, last, 3), Area(top - 1, 5, page.row - 1, len(page.widths))))


def _every_company(page: Page, study: Study, ages: Mapping[str, int]) -> None:
    """Writes a row for each company. `ages` are the days since the journal first saw each one's values."""
    page.heading("Every company")
    _note_and_groups(page, study)
    top = page.header(*_labels(study, bool(ages)), texts=(0, 2))
    horizons = _horizons(study)
    for name, weight in study.portfolio.weights.items():
        why = [words_cell(study.reasons[name]) if study.solved else None, None, None]
        entry = _entry(study.entries.get(name), name not in study.checked.inputs.unpriced)
        figures = [*_typed_cells(study, name), *_believed_cells(study, name, horizons.get(name))]
        if name in ages:
            page.cells[page.row, len(page.widths)] = Styled(float(ages[name]), _AGE)
        page.line(name, percent_cell(weight), *why, *entry, *[None] * (3 - len(entry)), *figures)
    page.names["Charlie_Weights"] = Area(top + 1, 2, page.row - 1, 3)


def _labels(study: Study, has_ages: bool) -> list[str]:
    """Returns the headers. The blank ones stand over cells that a long reason or remark runs into."""
    why = ["Why" if study.solved else "", "", ""]
    entry = ["Entry price", "From today", ""] if study.entries else ["", "", ""]
    believed = ["Horizon", "Expected", "Worst", "Margin"] if study.believed else []
    age = ["Age of values"] if has_ages else []
    return ["Company", "Weight", *why, *entry, "Price", "Expected", "Worst", "Best", *believed, *age]


def _horizons(study: Study) -> dict[str, float]:
    """Returns each company's horizon in years. Without a Round length, no horizon counts."""
    length = study.checked.settings.round_length
    return {company.name: float(company.horizon or length) for company in study.checked.companies} if length else {}


def _typed_cells(study: Study, name: str) -> list[Styled]:
    if not (typed := study.typed.get(name)):
        return []
    price = None if name in study.checked.inputs.unpriced else typed.price
    return [amount_cell(price), *map(_return_cell, typed[1:])]


def _believed_cells(study: Study, name: str, horizon: float | None) -> list[Styled]:
    if not (believed := study.believed.get(name)):
        return []
    return [
        Styled(horizon, Style('0.0#" y"', color=GREY, align="right")),
        _return_cell(believed.expected, INK),
        _return_cell(believed.worst, INK),
        Styled(believed.margin, Style("0.0%", align="right")),
    ]


def _note_and_groups(page: Page, study: Study) -> None:
    """Writes a note and a title over each group of columns, all in one row so that the table keeps its place."""
    note = "In the order you typed them."
    if study.entries:
        note += " Below its entry price a company would earn a place, all else the same."
    if study.believed:
        note += " The weights rest on the believed figures: yours, after the settings for trust, time and dividends."
    row = page.row
    page.paragraph(note, NOTE, right=_PRICE_COLUMN - 1)
    length = study.checked.settings.round_length
    groups = {(_PRICE_COLUMN, _PRICE_COLUMN + 3 + bool(study.believed)): "As you typed it: check this"}
    if study.believed:
        groups[_PRICE_COLUMN + 5, _PRICE_COLUMN + 7] = f"Believed, {a_round(length)}"
    for (left, right), title in groups.items():
        page.cells[row, left] = Styled(title, Style(bold=True, size=10, color=ACCENT, align="right"))
        page.merges.append(Area(row, left, row, right))


def _return_cell(gain: float, color: str = GREY) -> Styled:
    return Styled(gain, Style("+0.0%;-0.0%;0%", color=color, align="right"))


def _entry(entry: EntryPrice | None, is_priced: bool) -> list[Styled]:
    if entry is None:
        return []
    if entry.price is None:
        return [Styled("at no price" if entry.is_known else "not found", Style(color=GREY, align="right"))]
    cells = [amount_cell(entry.price if is_priced else None), percent_cell(entry.price / entry.today - 1, signed=True)]
    if not entry.has_downside:
        return [*cells, words_cell("no downside left", NOTE)]
    return [*cells, words_cell("to keep, not buy", NOTE)] if entry.is_to_keep else cells
