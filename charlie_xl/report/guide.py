"""The sheet that a new workbook opens on."""

from collections.abc import Sequence
from typing import Literal

from ..reading.columns import COMPANIES, SCENARIOS, Column
from ..reading.grid import GUIDE_MARK
from .page import NOTE, Page, Style, Styled

_CREDITS = {
    "paper": 'The example is from Vukčević and Keser, "Sizing the bets in a focused portfolio". Type over it.',
    "starter": "The companies and all their figures are made up. Type over them.",
}
_TWO_SHEETS = (
    ("Companies", "One row for each company, with its Market cap or its Price per share. Type in the yellow cells."),
    ("Scenarios", "For each company, a few ways things may go: what it is then worth, and how likely that is."),
    ("Settings", "Your limits. All may stay blank, but for real money set Caution to yes and a Max weight."),
    ("States, Sectors", "Optional: states of the world that companies share, and a cap on each sector."),
    ("Columns", "Optional: if you paste in a table of your own, say here what its headers mean."),
)
_ONE_SHEET = (
    (
        "Companies",
        "For each company: its price, what a share is worth in three cases, and by when. Type in the yellow cells.",
    ),
    ("Settings", "Your cash and your limits. The first group is all that most people need."),
    (
        "Holdings",
        "Optional: your broker's export. While it is empty, the Shares held and Cash held that you type count.",
    ),
    (
        "Once you paste",
        "Clear what the export gives: Shares held, Cash held, and the Price of each company that you hold.",
    ),
    ("Journal", "Optimize adds each run to it. Note share splits there, and delete any rows of the made-up companies."),
)
_PASTE = (
    ("1. Paste", "Clear Holdings, and paste your broker's new export on it. With no export, retype shares and cash."),
    ("2. Update", "Type today's Price wherever the export has none, and new values for any company with news."),
)
_ROUND = (
    *_PASTE,
    ("3. Review", 'Run Optimize, and open Trades. Check each company marked "review first", and run it again.'),
    ("4. Trade", "Place the orders on Trades, sales first. Shares after is what you should then hold."),
)
_ROUND_WITH_LITE = (
    *_PASTE,
    ("3. Review", 'On Live, check each company named after "Review first", under the weights.'),
    ("4. Trade", "Move towards the weights on Live. The full report has the orders in whole shares."),
)
_WITH_LITE = {
    "What to press": (
        ("The first time", "Under Home, Add-ins, add xlwings Lite. Open it, press Trust and Continue, and save."),
        (
            "With Target dates",
            "On Settings, type =TODAY() beside As of. Otherwise they count from the day of your last edit.",
        ),
    ),
    "How to read the answer": (
        (
            "Live",
            "How much to put in each company. Read the worst case too: it is the worst of the scenarios, not a floor.",
        ),
        (
            "The full report",
            "Reasons, risks and trades need Charlie XL installed:  charlie-xl optimize, and this file's name",
        ),
    ),
}
_SECTIONS = {
    "What to press": (
        ("With the add-in", "Optimize, on the Charlie XL tab. On Windows, =KELLY_ALLOC() also works in any cell."),
        ("Without it", "Save and close this file, then run:  charlie-xl optimize, and this file's name"),
    ),
    "How to read the answer": (
        (
            "Allocation",
            "How much to put in each company. Read the worst case too: it is the worst of the scenarios, not a floor.",
        ),
        ("Risk", "The chance of each loss, what happens if you are wrong, and which limits hold you back."),
        (
            "Sensitivity",
            "How far each weight moves if a price or your odds are a little off. Look twice at a fragile one.",
        ),
        ("Trades", "From what you hold today to the target, in whole shares. Set Trading cost to stop small trades."),
    ),
}
_TRACK_RECORD = ("Track record", "How your weights and forecasts fared. For years, expect it to be too early to tell.")
_ASSUMPTIONS = {
    "What the model assumes": (
        ("Growth", "It picks the weights that compound fastest over many rounds (Kelly). It promises no return."),
        ("A round", "The time until you next rebalance. With Caution it is a year, unless you set Round length."),
        (
            "With Caution",
            "A quarter of the lead you expect over the market is real, prices miss your values, and bad news clusters.",
        ),
        (
            "Without Caution",
            "Your estimates are true, all are due on one date, and companies fail separately. That is very bold.",
        ),
    ),
}


def guide_page(example: Literal["paper", "starter", ""], columns: Sequence[Column] = (), lite: bool = False) -> Page:
    """Returns the guide. `columns` are given only for the starter, whose companies and scenarios share one sheet."""
    page = Page("Guide", [2, 20, 98])
    page.title("Charlie XL")
    page.line(GUIDE_MARK)
    if example:
        page.line(Styled(_CREDITS[example], NOTE))
    sheets = {"Companies": columns} if columns else {"Companies": COMPANIES.columns, "Scenarios": SCENARIOS.columns[:5]}
    sections: dict[str, Sequence[tuple[str, str]]] = {
        "What to type": _ONE_SHEET if columns else _TWO_SHEETS,
        **({"Each month": _ROUND_WITH_LITE if lite else _ROUND} if columns else {}),
        **(_WITH_LITE if lite else _SECTIONS),
        **_ASSUMPTIONS,
    }
    if columns and not lite:
        sections["How to read the answer"] = [*sections["How to read the answer"], _TRACK_RECORD]
    for name, listed in sheets.items():
        sections[f"The columns of {name}"] = [(column.label, column.help) for column in listed]
    for title, lines in sections.items():
        page.heading(title)
        for label, text in lines:
            page.line(Styled(label, Style(bold=True)), text)
    return page
