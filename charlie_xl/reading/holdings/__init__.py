"""A broker's export, read as one kind of table: by its headers, and by its own arithmetic. Start at `export.py`."""
