"""Reading workbooks, .csv and YAML files, and writing sheets into a workbook without harming the rest."""
