"""Assembling, installing and diagnosing the add-in."""
