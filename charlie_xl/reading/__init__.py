"""This package reads grids of cell values into the model. No input or output happens here."""
