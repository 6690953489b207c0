"""This package reads one cell as one value: numbers, units, dates and formats."""
