"""Constant rates in O(n log n), by fast transforms."""
