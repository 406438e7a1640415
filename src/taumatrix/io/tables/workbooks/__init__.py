"""The sheets of .xlsx, .xls and .ods files as rows of cells."""
