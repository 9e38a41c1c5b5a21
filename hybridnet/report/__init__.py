"""The PDFs and the workbooks."""
