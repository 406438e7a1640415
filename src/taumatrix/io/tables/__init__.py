"""CSV files and workbooks as tables of named columns, with their numbers, dates and times."""
