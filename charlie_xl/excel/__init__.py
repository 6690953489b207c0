"""The doors inside Excel: formulas and ribbon through xlwings. Shipped VBA names `functions` and `buttons`."""
