"""This package reads workbooks, .csv and YAML files, and writes sheets into a workbook without harming the rest."""
