"""Companies, scenarios, settings and their rules. Nothing here knows of cells."""
