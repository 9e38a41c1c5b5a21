"""The brief and the workbook of the ideal city."""
