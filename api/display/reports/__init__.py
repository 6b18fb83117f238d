"""A report to hand on, as data and as a workbook or a page."""
