"""This package makes records into the model, and accounts for what was used and what was not."""
