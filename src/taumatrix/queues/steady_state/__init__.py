"""A queue that has settled, and how long it takes to."""
