"""The sheet Track record: how the weights and the forecasts in the journal fared."""

from collections.abc import Sequence
from datetime import date

from ..journal.confidence import Confidence
from ..journal.forecasts import Forecast, Ranges
from ..journal.returns import Gap, Returns
from ..journal.splits import in_words
from ..journal.track_record import TrackRecord
from ..reading.grid import Area
from ..words import percent, spelt
from .common import Report, chart_title, start_page
from .page import (
    ACCENT,
    GREY,
    NOTE,
    PALE,
    Chart,
    Page,
    Style,
    Styled,
    amount_cell,
    name_width,
    words_cell,
)

RECORD_CHART = chart_title("Price return since the first run")
MOST_FORECASTS = 200
_MOST_GAPS = 20
_MOST_CHARTED = 37
_CHART_ROWS = 15
_LINES = {"What you held": "D97706", "Our targets": ACCENT, "Equal weights": "9CA3AF"}
_GAIN = Style("+0.0%;-0.0%;0%", align="right")
_SHARE = Style("0%", align="right")
_VERDICT = Style(bold=True, fill=PALE)


def track_record_page(report: Report) -> Page:
    page = start_page(report, "Track record", "Your track record")
    record = report.memory and report.memory.track_record
    if not record:
        page.paragraph(_why_empty(report))
        return page
    names = [*(one.company for one in record.forecasts[:MOST_FORECASTS]), *(gap.company for gap in record.gaps)]
    page.widths[1:] = [name_width(names, 30), *[14] * 7, 22]
    top = _returns(page, record)
    _confidence(page, record.confidence)
    _ranges(page, record.ranges)
    _gaps(page, record.gaps)
    _forecasts(page, record.forecasts)
    if record.path:
        _path(page, record.path, Area(top, 2, top + _CHART_ROWS - 1, len(page.widths)))
    return page


def _why_empty(report: Report) -> str:
    if report.memory is None:
        return "This sheet is filled only when Keep journal is yes."
    if not report.memory.is_usable:
        return "The journal could not be read; the warning on Allocation says why."
    return "It is too early to tell. The record starts once the journal has two days."


def _lines(returns: Returns) -> dict[str, float]:
    return {label: gain for label, gain in zip(_LINES, returns, strict=True) if gain is not None}


def _returns(page: Page, record: TrackRecord) -> int:
    """Writes the returns, leaves room for their chart, and returns the row at which that starts."""
    if not record.path:
        page.heading("Returns", "There are none until the journal has two runs.")
        return page.row
    (start, _), (end, returns), periods = record.path[0], record.path[-1], len(record.path) - 1
    notes = [
        "Price returns from each run to the next, compounded. Cash earns nothing. Dividends, costs, tax and currency "
        "moves are left out, which favours the targets and equal weights, since they trade at every run. "
        "What you held is the weights before each run's trades, so run again on the day that you trade.",
        "Over a few years, a lead or a lag here is mostly luck.",
    ]
    if returns.held is None:
        notes.append("No holdings were given.")
    elif record.without_holdings:
        notes.append(f"In {record.without_holdings:,} of the periods no holdings were given, which counts as all cash.")
    if record.gaps:
        notes.append("Some companies count as cash for a period; they are listed below.")
    page.heading(f"Returns from {spelt(start)} to {spelt(end)}", " ".join(notes))
    page.header(f"Over {periods:,} period{'s' * (periods != 1)}", "In all")
    for label, gain in _lines(returns).items():
        page.line(label, Styled(gain, _GAIN._replace(bold=True)))
    page.row += _CHART_ROWS + 1
    return page.row - _CHART_ROWS


def verdict(confidence: Confidence) -> str:
    if confidence.interval is None:
        return "It is too early to tell: there are too few runs, or too few companies with different forecasts."
    low, high = confidence.interval
    if confidence.is_too_early:
        return "It is too early to tell: the record fits both no skill at all and forecasts that are wholly right."
    if high < 0:
        return "So far the companies that you favoured did worse than the rest. The record supports no Confidence."
    if low <= 0:
        return f"The record supports a Confidence of {percent(high, 0)} at most, and does not rule out no skill at all."
    if low >= 1:
        return "So far the differences between your forecasts came true in full. Confidence cannot go above 100%."
    return f"The record supports a Confidence of {percent(low, 0)} to {percent(min(high, 1), 0)}."


def _confidence(page: Page, confidence: Confidence) -> None:
    page.heading(
        "The Confidence that your record supports",
        "Where you expected one company to beat another, the share of that lead which came true. One such interval in "
        "twenty misses, and more if you wait for a good one. Nothing here changes your settings.",
    )
    page.paragraph(verdict(confidence), _VERDICT)
    if confidence.interval:
        style = _SHARE._replace(color=GREY) if confidence.is_too_early else _SHARE
        page.header("With 95% interval", "From", "To", "Middle")
        page.line("Share that came true", *(Styled(end, style) for end in (*confidence.interval, confidence.slope)))


def _ranges(page: Page, ranges: Ranges) -> None:
    note = "Of the forecasts that are due, at the price then, or else a year old, at the latest price."
    if ranges.unknown:
        note += f" Left out for want of that price, or for a likely split: {ranges.unknown:,}."
    page.heading("How often prices left your range", note)
    if not ranges.judged:
        page.paragraph("It is too early to tell: no forecast with a range can be judged yet.", _VERDICT)
        return
    page.header(f"Of {ranges.judged:,} forecast{'s' * (ranges.judged != 1)}", "Share")
    page.line("Below your lowest value", Styled(ranges.below, _SHARE))
    page.line("Above your highest value", Styled(ranges.above, _SHARE))


def _day(day: date) -> Styled:
    return Styled(spelt(day), Style(align="right"))


def _gaps(page: Page, gaps: Sequence[Gap]) -> None:
    if not gaps:
        return
    note = "Whatever these gained or lost in the period is in none of the returns."
    if len(gaps) > _MOST_GAPS:
        note += f" These are the latest {_MOST_GAPS} of {len(gaps):,}; --json lists them all."
    page.heading("Counted as cash", note)
    page.header("Company", "From", "To", "Why", *[""] * 5, texts=(0, 3))
    for gap in gaps[::-1][:_MOST_GAPS]:
        page.line(gap.company, _day(gap.start), _day(gap.end), words_cell(_why_cash(gap)))


def _why_cash(gap: Gap) -> str:
    if gap.split:
        return (
            f"Like a split of {in_words(gap.split)}. Under Split on the later day's row, type the ratio, or 1 if none."
        )
    if gap.reason == "missing":
        return "Missing on the later day. To count it, add a row with that date and its price."
    return "It has no price."


def _forecasts(page: Page, forecasts: Sequence[Forecast]) -> None:
    note = (
        "A forecast starts whenever a company's values change, and still counts once you replace it. Its expected "
        "return is for the whole horizon. In its range, 0% is your lowest value and 100% your highest. "
        "Prices are for a share as it was then."
    )
    if len(forecasts) > MOST_FORECASTS:
        note += f" These are the latest {MOST_FORECASTS} of {len(forecasts):,}; --json lists them all."
    page.heading("Each forecast", note)
    labels = ("Made", "Due", "Price then", "Price now", "Expected", "So far", "In its range", "")
    page.header("Company", *labels, texts=(0, 8))
    last_day = max((one.last_seen for one in forecasts), default=date.min)
    for one in forecasts[:MOST_FORECASTS]:
        page.line(
            one.company,
            _day(one.day),
            _day(one.due),
            amount_cell(one.price_then),
            amount_cell(one.price_now),
            Styled(one.expected_return, _GAIN),
            Styled(one.return_so_far, _GAIN),
            Styled(one.place_in_range, _SHARE),
            words_cell(_remark(one, last_day), NOTE),
        )


def _remark(forecast: Forecast, last_day: date) -> str | None:
    if forecast.price_now is None:
        return "likely split"
    if forecast.last_seen < last_day:
        return f"last seen {spelt(forecast.last_seen)}"
    if forecast.ended in (None, "unknown") or forecast.due > last_day:
        return None
    return f"{forecast.ended} when due"


def _path(page: Page, path: Sequence[tuple[date, Returns]], frame: Area) -> None:
    """Writes the chart and its figures. If there are many runs, it takes those nearest to evenly spaced days."""
    first, span = path[0][0], path[-1][0] - path[0][0]
    if len(path) > _MOST_CHARTED:
        days = [first + span * step / (_MOST_CHARTED - 1) for step in range(_MOST_CHARTED)]
        path = list(dict.fromkeys(min(path, key=lambda point: abs(point[0] - day)) for day in days))
    page.heading("The chart's figures")
    labels = list(_lines(path[-1][1]))
    top = page.header("Up to", *labels)
    for day, returns in path:
        page.line(spelt(day), *(Styled(gain, _GAIN) for gain in _lines(returns).values()))
    data = Area(top, 2, page.row - 1, 2 + len(labels))
    page.charts.append(Chart(RECORD_CHART, data, frame, [_LINES[label] for label in labels], has_lines=True))
