"""The model is the companies, scenarios, settings and their rules. Nothing here knows of cells."""
