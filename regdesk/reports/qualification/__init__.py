"""A scored test in words and tables, as a one-page PDF, and as a workbook with live formulas."""
