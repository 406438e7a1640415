"""Argument checks, limits, and small numerical tools that know nothing of the models."""
