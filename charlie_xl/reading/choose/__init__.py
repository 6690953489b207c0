"""This package chooses among the candidates that the layouts offer, and among rival columns."""
