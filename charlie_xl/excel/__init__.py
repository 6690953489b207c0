"""The doors inside Excel: formulas and ribbon through xlwings. Shipped VBA names `functions` and `buttons`."""

import sys

if "xlwings" in sys.modules:  # as the macros of older workbooks have it, before they import anything of ours
    from . import guarded  # noqa: F401
