"""Argument checks and other helpers that know no mathematics."""
