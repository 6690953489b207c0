"""This package reads the cells of an .xlsx file, and grafts our pages into it."""
