"""The PDF brief and the workbook."""
