"""Records from any layouts, joined by name or ticker, without their totals."""
