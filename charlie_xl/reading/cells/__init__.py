"""One cell to one value: numbers, units, dates and formats."""
