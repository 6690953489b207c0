"""The analysis says what a portfolio means: its figures, its risks, what would change it, and what to trade."""
