"""The monthly replay with a journal, and its Track record worked out again in arrays."""

import math

import numpy as np
import openpyxl

from ..support.journals import by_arrays, journal_of
from .monthly import optimized, replay

SETTINGS = {"Trading cost": "0.2%", "Keep journal": "yes"}


def true_split(fall):
    """As the replay's broker has it. Any smaller fall is real."""
    return min((3, 4, 5, 10, 15, 20), key=lambda ratio: abs(math.log(fall / ratio))) if fall > 2.5 else 1


def type_splits(path, day, splits):
    book = openpyxl.load_workbook(path)
    for row in book["Journal"].iter_rows(min_row=5):
        if row[0].value.date() == day and row[1].value in splits:
            row[12].value = splits[row[1].value]
    book.save(path)


def replay_with_journal(months, path):
    """Each round, and the last Track record. The investor answers every likely split in the column Split."""
    rounds = []
    for at, one in enumerate(replay(months, path, SETTINGS)):
        rounds.append(one)
        record = one.answers[-1]["track_record"]
        asked = [gap["company"] for gap in record["counted_as_cash"] if gap["split"]] if record else []
        if asked:
            type_splits(
                path, one.day, {name: true_split(months[at - 1][1][name] / months[at][1][name]) for name in asked}
            )
    return rounds, optimized(path, "--as-of", months[-1][0].isoformat())["track_record"]


def flagged(one):
    """What the round's first run put up for review."""
    return {(entry["company"], entry["code"]) for entry in one.answers[0].get("review", ())}


def ours_and_theirs(months, rounds, record, path):
    """Each figure from the Track record, and from the prices, the weights in the JSON, and the typed values."""
    names, rows = list(months[0][1]), {(row["Date"], row["Company"]): row for row in journal_of(path)}

    def table(lines):
        return np.array([[line.get(name, np.nan) for name in names] for line in lines])

    def column(label):
        return np.array([[rows.get((day, name), {}).get(label, np.nan) for name in names] for day, _ in months])

    quoted = table(prices for _, prices in months)
    splits = np.vectorize(true_split)(np.nan_to_num(quoted[:-1] / quoted[1:]))
    units = np.vstack([np.ones(len(names)), splits.cumprod(axis=0)])
    answers = [one.answers[-1] for one in rounds]
    held, target = table(one["current"]["weights"] for one in answers), table(one["weights"] for one in answers)
    theirs = by_arrays(quoted * units, held, target)

    days = np.array([day.toordinal() for day, _ in months])
    values = np.array([column(f"{label} value") for label in ("Lowest", "Expected", "Highest")])
    theirs |= _ranges(days, quoted * units, values, units)
    theirs["slope"] = _slope(days, quoted * units, values[1] / quoted, column("Horizon (years)"))
    ours = record["returns"] | record["ranges"] | record["confidence"] | {"forecasts": len(record["forecasts"])}
    return {name: (ours[name], figure) for name, figure in theirs.items()}


def _ranges(days, prices, values, units):
    """No forecast of the replay falls due, so each is judged at its company's last price, if that is a year on."""
    is_new = ~np.isnan(prices) & ~np.isclose(values, np.roll(values, 1, axis=1), rtol=1e-12).all(axis=0)
    is_new[0] = ~np.isnan(prices[0])
    last = (~np.isnan(prices)).sum(axis=0) - 1
    is_judged, ends = is_new & (days[last] - days[:, None] >= 365), prices[last, np.arange(len(last))]
    outside = {"below": ends < values[0] * units, "above": ends > values[2] * units}
    shares = {side: is_out[is_judged].mean() for side, is_out in outside.items() if is_judged.any()}
    return {"forecasts": is_new.sum(), "judged": is_judged.sum(), **shares}


def _slope(days, prices, multiples, horizons):
    years = np.diff(days)[:, None] / 365.25
    forecast, realised = multiples[:-1] ** (years / horizons[:-1]) - 1, prices[1:] / prices[:-1] - 1
    periods = np.nonzero(is_known := ~np.isnan(realised))[0]
    design = np.column_stack([forecast[is_known], np.eye(len(years))[periods]]) / np.sqrt(years[periods])
    return np.linalg.lstsq(design, realised[is_known] / np.sqrt(years[periods, 0]), rcond=None)[0][0]


def report_replay(months, path):
    rounds, record = replay_with_journal(months, path)
    print("| Round | Likely splits | Moved over 25% | Old values | Stops |\n" + "|---" * 5 + "|")
    for one in rounds:
        codes = ("likely_split", "price_moved", "old_values")
        named = [" ".join(sorted(name for name, code in flagged(one) if code == wanted)) for wanted in codes]
        print(f"| {one.day} | {' | '.join(named)} | {len(one.stops)} |")
    print("\nCounted as cash:", *(f"{gap['company']} to {gap['end']}" for gap in record["counted_as_cash"]))
    print("\n| Figure | Track record | In arrays |\n|---|---|---|")
    for name, (ours, theirs) in ours_and_theirs(months, rounds, record, path).items():
        print(f"| {name} | {ours:.12g} | {theirs:.12g} |")
    print()
