"""What users may give as a time or a start, and the form in which the methods take it."""
