"""The paths of random growth on the half-line."""
