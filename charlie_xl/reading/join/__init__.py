"""This package joins the records of any layouts by name or ticker, and drops their totals."""
