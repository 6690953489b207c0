"""A problem may be that several tables were taken for one, or were not put together. This module offers the lines."""

from collections.abc import Container, Sequence

from ...errors import row_of
from ...words import listed, quoted
from ..find.book import Book
from ..find.glossary import Glossary
from ..find.headers import IGNORE, USE
from ..find.lines import Region
from ..find.marks import BYGONE, is_spare
from ..find.parts import Part, parts_of
from ..grid import HEAD_ROWS, SEARCHED_ROWS, Grid, Transposed
from ..layouts import TABLES, company_sheet, is_list, scenario_sheet, sideways
from ..layouts.several_tables import scenarios_in
from ..log import Advice, Log
from ..records import Rank


def advise_on_tables(book: Book, regions: Sequence[Region], taken: Container[str], log: Log) -> None:
    """Adds advice to the topmost problem. Like all advice, it is tried before the user sees it."""
    problem = min(log.problems, key=row_of)
    opened = book.grids_seen
    grids = [grid for grid in opened.values() if problem.sheet in ("", grid.name)]
    advice = [one for grid in grids for one in _on_parts(_as_laid_out(grid, book.glossary), book.glossary)]
    names = [name for name in book.names if name not in taken and (book.looks_around or name in opened)]
    seen = {name: book.grid(name, HEAD_ROWS) for name in book.without_results(names)}
    advice += _on_lists(seen, {region.grid.name for region in regions}, book.glossary)
    offered = log.advice.setdefault(problem, [])
    offered += [one for one in advice if all(one.lines != other.lines for other in offered)]


def _as_laid_out(grid: Grid, glossary: Glossary) -> Grid:
    """Turns a sheet whose companies run across."""
    is_across = len(grid.rows) < SEARCHED_ROWS and sideways.with_or_without_prices(grid, glossary)
    return Transposed(grid) if is_across else grid


def _on_parts(grid: Grid, glossary: Glossary) -> list[Advice]:
    parts = parts_of(grid, glossary)
    if not parts:
        return []
    if len(parts) == 2 and _are_copies(parts, glossary):
        return [Advice(f"To leave out {part.title}", {part.names.name: IGNORE}) for part in parts]
    gone = [part for part in parts[1:] if BYGONE.search(part.caption)]
    without = f", without {listed([quoted(part.caption) for part in gone])}" if gone else ""
    lines = {part.names.name: IGNORE if part in gone else USE for part in parts[1:]}
    return [Advice(f"To read each table by its own headers{without}", lines, is_long_shot=True)]


def _are_copies(parts: list[Part], glossary: Glossary) -> bool:
    """Says whether two tables both give scenarios for some company."""
    offers = [scenarios_in(part, glossary, TABLES) for part in parts]
    first, second = ({record.name for record in one.records if record.scenarios} if one else set() for one in offers)
    return bool(first & second)


def _is_one_companys(grid: Grid, glossary: Glossary) -> bool:
    offers = filter(None, (layout(grid, glossary) for layout in TABLES))
    return all(offer.rank >= Rank.WHOLE_SHEET for offer in offers) and company_sheet.has_scenarios(grid, glossary)


def _has_table_of_scenarios(grid: Grid, glossary: Glossary) -> bool:
    return any(layout(grid, glossary) for layout in (*TABLES, scenario_sheet.offer, sideways.with_or_without_prices))


def _on_lists(seen: dict[str, Grid], read: set[str], glossary: Glossary) -> list[Advice]:
    """Offers to add a list of prices that was not read. Tables of scenarios must then all be marked Use too."""
    sheets = {name: grid for name, grid in seen.items() if not is_spare(name)}
    lists = [name for name, grid in sheets.items() if grid.name not in read and is_list(grid, glossary, priced=True)]
    if not lists:
        return []
    # A company's own sheet may have a table of its peers' prices, and marking it Use would excuse it as a copy.
    models = [name for name, grid in sheets.items() if _is_one_companys(grid, glossary)]
    valued = [name for name, grid in sheets.items() if name not in models and _has_table_of_scenarios(grid, glossary)]
    to = f" to the scenarios on {listed(list(map(quoted, valued)))}" if valued else ""
    return [
        Advice(f"To add the prices on {quoted(prices)}{to}", dict.fromkeys([prices, *valued], USE), is_long_shot=True)
        for prices in [name for name in lists if name not in models][:2]
    ]
