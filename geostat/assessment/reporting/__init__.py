"""An assessment's report and workbook."""
