"""Linear systems, by elimination."""
