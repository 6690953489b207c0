"""This package reads a broker's export by its headers and by its own arithmetic. Start at `export.py`."""
