"""A run for people to read: as a web page, or as a workbook."""
