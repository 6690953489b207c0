"""Records made into the model, and the account of what was used and what was not."""
