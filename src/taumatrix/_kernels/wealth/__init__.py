"""Compiled loops for wealth."""
