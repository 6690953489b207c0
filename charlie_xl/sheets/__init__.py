"""Grids of cell values to a model, and a result to pages of cells. No input or output happens here."""
