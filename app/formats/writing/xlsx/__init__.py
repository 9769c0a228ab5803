"""A schedule as a workbook."""
