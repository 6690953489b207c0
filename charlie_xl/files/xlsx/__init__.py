"""The .xlsx package: reading its cells, and grafting our pages into it."""
