"""The growth-optimal weights and the proof that they are. Needs numpy alone."""
