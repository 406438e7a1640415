"""The steps from a table to a series of top shares."""
