"""This module knows currencies by their codes and by their symbols."""

CODES = frozenset(
    [
        "AED",
        "ARS",
        "AUD",
        "BDT",
        "BGN",
        "BRL",
        "CAD",
        "CHF",
        "CLP",
        "CNH",
        "CNY",
        "COP",
        "CZK",
        "DKK",
        "EGP",
        "EUR",
        "GBP",
        "GBX",
        "HKD",
        "HRK",
        "HUF",
        "IDR",
        "ILA",
        "ILS",
        "INR",
        "ISK",
        "JPY",
        "KES",
        "KRW",
        "KWD",
        "KZT",
        "LKR",
        "MAD",
        "MXN",
        "MYR",
        "NGN",
        "NOK",
        "NZD",
        "PEN",
        "PHP",
        "PKR",
        "PLN",
        "QAR",
        "RON",
        "RSD",
        "RUB",
        "SAR",
        "SEK",
        "SGD",
        "THB",
        "TRY",
        "TWD",
        "UAH",
        "USD",
        "VND",
        "ZAC",
        "ZAR",
    ]
)
# Shares are quoted in these hundredths of a currency, but no portfolio is kept in them.
HUNDREDTH_OF = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS"}
# A symbol stands for any of the currencies that use it.
_SYMBOLS = {
    "$": "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP", "us$": "USD", "c$": "CAD", "ca$": "CAD", "a$": "AUD",
    "au$": "AUD", "nz$": "NZD", "s$": "SGD", "hk$": "HKD", "nt$": "TWD", "r$": "BRL", "€": "EUR", "euro": "EUR",
    "euros": "EUR", "£": "GBP", "p": "GBX", "pence": "GBX", "¥": "JPY CNY CNH", "rmb": "CNY CNH", "₹": "INR",
    "₩": "KRW", "₪": "ILS", "₺": "TRY", "₽": "RUB", "zł": "PLN", "kč": "CZK", "kr": "SEK NOK DKK ISK", "fr": "CHF",
    "rs": "INR PKR LKR", "rp": "IDR", "rm": "MYR", "円": "JPY", "元": "CNY CNH TWD", "원": "KRW",
    "₫": "VND", "đ": "VND", "฿": "THB", "₱": "PHP",
}  # fmt: skip
_BY_CASE = {"GBp": "GBX", "ZAc": "ZAC", "ILa": "ILA"}


def currency_named(word: str) -> str | None:
    """Returns the code of the currency that `word` names, or the symbol itself where several currencies share it."""
    if word in _BY_CASE:
        return _BY_CASE[word]
    if word.upper() in CODES:
        return word.upper()
    meanings = _SYMBOLS.get(word.lower())
    return meanings and (word.lower() if " " in meanings else meanings)


def same_currency(first: str, second: str) -> bool:
    """Says whether two codes or symbols may mean the same currency."""
    return first == second or bool({*_SYMBOLS.get(first, first).split()} & {*_SYMBOLS.get(second, second).split()})
