import pytest

from charlie_xl.reading.cells.numbers import parse_number


@pytest.mark.parametrize(
    ("text", "value", "currency"),
    [
        ("225B", 225e9, None),
        ("450M USD", 450e6, "USD"),
        ("1.2bn", 1.2e9, None),
        ("EUR 3,5 Mio.", 3.5e6, "EUR"),
        ("HK$12k", 12e3, "HKD"),
        ("$1,234.50", 1234.5, "$"),
        ("-$5", -5, "$"),
        ("1.234,50", 1234.5, None),
        ("1'234", 1234, None),
        ("1\u202f234,5 €", 1234.5, "EUR"),
        ("12,34,567", 1234567, None),
        ("1.234.567", 1234567, None),
        ("0.125", 0.125, None),
        ("0,125", 0.125, None),
        ("1234,567", 1234.567, None),
        (".5", 0.5, None),
        ("238e9", 238e9, None),
        ("2,38E+11", 238e9, None),
        ("~$20", 20, "$"),
        ("c. 20*", 20, None),
        ("$120.00 (May 8)", 120, "$"),
        ("120 (GBp)", 120, "GBX"),
        ("Rs.8", 8, "rs"),
        ("Rs. 1,20,000 cr", 1.2e12, "rs"),
        ("1.5x", 1.5, None),
        ("\u0664\u0660", 40, None),
        ("3.2億円", 3.2e8, "JPY"),
        ("250p", 250, "GBX"),
        ("35 %", 0.35, None),
        ("(5%)", -0.05, None),
        ("\u22125%", -0.05, None),
        ("\uff15\uff10\uff05", 0.5, None),
    ],
)
def test_typed_numbers(text, value, currency):
    typed = parse_number(text)
    assert (set(typed.values.values()), typed.unit.currency) == ({value}, currency)


@pytest.mark.parametrize("text", ["1.234", "1,234", "12,500k"])
def test_ambiguous_numbers(text):
    assert parse_number(text).is_ambiguous


@pytest.mark.parametrize(
    "text",
    [
        "6o%",
        "10-20",
        "1,2,3",
        "1.2.3",
        "12 34",
        "x5",
        "12% (IRR)",
        "20 (in EUR, May)",
        ">5",
        "5 May",
        "10²",
        "--5",
        "(-5)",
        "1/2",
        "5% USD",
        "M5",
        "nan",
        "5 s",
    ],
)
def test_not_numbers(text):
    assert parse_number(text) is None
