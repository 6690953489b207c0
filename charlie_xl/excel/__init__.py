"""The doors inside Excel: formulas and ribbon through xlwings, and assembling and installing the add-in."""
