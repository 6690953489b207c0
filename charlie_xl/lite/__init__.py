"""The formulas through xlwings Lite, which runs Python that is stored in the workbook."""
