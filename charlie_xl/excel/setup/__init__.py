"""This package assembles, installs and diagnoses the add-in."""
