"""The sheet that a new workbook opens on."""

from ..reading.columns import COMPANIES, SCENARIOS
from .page import NOTE, Page, Style, Styled

_SECTIONS = {
    "What to type": (
        (
            "Companies",
            "One row for each company, with its Market cap or its Price per share. Type in the yellow cells.",
        ),
        ("Scenarios", "For each company, a few ways things may go: what it is then worth, and how likely that is."),
        ("Settings", "Your limits. Each has a line of explanation, and all may stay blank."),
        ("States, Sectors", "Optional: states of the world that companies share, and a cap on each sector."),
        ("Columns", "Optional: if you paste in a table of your own, say here what its headers mean."),
    ),
    "What to press": (
        ("With the add-in", "Optimize, on the Charlie XL tab. On Windows, =KELLY_ALLOC() also works in any cell."),
        ("Without it", "Save and close this file, then run:  charlie-xl optimize portfolio.xlsx"),
    ),
    "How to read the answer": (
        ("Allocation", "How much to put in each company. Read the worst case as closely as the gain."),
        ("Risk", "The chance of each loss, what smaller bets would cost, and which limits hold you back."),
        ("Sensitivity", "How far each weight moves if a price or your odds are a little off."),
        ("Trades", "From what you hold today to the target."),
    ),
    "What the model assumes": (
        ("Growth", "It picks the weights that compound fastest over many rounds (Kelly). That can be very bold."),
        ("One round", "Each price reaches one of your values, over one horizon for all. No costs, no taxes."),
        ("Independence", "Companies fail separately unless you set Co-movement or States. Real ones seldom do."),
        ("Your estimates", "They are taken as true. A Kelly fraction of 50% is a common allowance for being wrong."),
    ),
}


def guide_page(is_example: bool) -> Page:
    page = Page("Guide", [2, 20, 98])
    page.title("Charlie XL")
    page.line("How much to put in each company, from your own scenarios.")
    if is_example:
        credit = 'The example is from Vukčević and Keser, "Sizing the bets in a focused portfolio". Type over it.'
        page.line(Styled(credit, NOTE))
    columns = {
        f"The columns of {sheet.name}": tuple((column.label, column.help) for column in sheet.columns[:shown])
        for sheet, shown in ((COMPANIES, None), (SCENARIOS, 5))
    }
    for title, lines in (_SECTIONS | columns).items():
        page.heading(title)
        for label, text in lines:
            page.line(Styled(label, Style(bold=True)), text)
    return page
