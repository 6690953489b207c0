"""This package serves Excel's formulas and ribbon through xlwings. Shipped VBA names `functions` and `buttons`."""

import sys

if "xlwings" in sys.modules:  # The macros of older workbooks import xlwings before anything of ours.
    from . import guarded  # noqa: F401
