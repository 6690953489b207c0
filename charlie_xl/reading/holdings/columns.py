"""The columns of a broker's export are declared here, once."""

from ..columns import Column, Sheet

NAMES = ("ticker", "name", "isin")
FIGURES = ("shares", "price", "value")  # Any two of these tell which column is the third.

# fmt: off
EXPORT = Sheet("Holdings", (), (
    Column("ticker", "Ticker", "text", "Matched with a company's Ticker, or with its name.",
           "Symbol, Ticker symbol, Stock symbol, Trading symbol, Stock code, EPIC, Symbol/ISIN, Symbol/CUSIP",
           "Code, Instrument, Financial instrument, Scrip"),
    Column("name", "Company", "text", "Matched with a company's name.",
           "Description, Security description, Security name, Investment name, Stock name, Company name, "
           "Instrument name, Product",
           "Name, Stock, Security, Investment, Holding"),
    Column("isin", "ISIN", "text", "Matched with a company's ISIN, or with its Ticker.", "ISIN code"),
    Column("shares", "Shares held", "number", "Below zero for a short.",
           "Quantity, Qty, Shares, Units, Units held, Shares owned, Number of shares, No. of shares"),
    Column("price", "Price", "money", "Of one share.",
           "Last price, Share price, Current price, Market price, Mark price, Close price, Closing price, Closing, "
           "Latest price, Unit price, LTP",
           "Last, Close"),
    Column("value", "Market value", "money", "Of the whole row.",
           "Current value, Total value, Position value, Value, Mkt val, Mkt value, Cur. val"),
    Column("local_value", "Local value", "money", "The same, in the currency of the price."),
    Column("currency", "Currency", "text", "Of the price.", "Ccy, Price currency, Currency primary"),
    Column("fx_rate", "FX rate", "number", "What 1 of that currency is worth in the account's.", "FX rate to base"),
    Column("total_cost", "Total cost", "money", "What the whole row cost.",
           "Cost basis total, Total cost basis, Book cost, Invested, Amount invested, Cost basis money"),
    Column("average_cost", "Average cost", "money", "What one share cost.",
           "Avg cost, Average cost basis, Average price, Avg price, Cost price, Cost per share, Unit cost"),
    Column("cost", "Cost basis", "money", "Either of those two, as its size shows.", "Cost"),
    Column("kind", "Asset type", "text", "Tells options and cash from shares.",
           "Asset class, Asset category, Security type"),
    Column("multiplier", "Multiplier", "number", "The shares in one contract.", "Mult"),
), (NAMES, ("shares",)))
# fmt: on
