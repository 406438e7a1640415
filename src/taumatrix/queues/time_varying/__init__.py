"""A queue away from its steady state, with demand and staff that may change."""
