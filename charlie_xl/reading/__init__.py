"""Grids of cell values to a model. No input or output happens here."""
