"""This package finds the tables and the other blocks of cells on a sheet, with their whole headers."""
