"""Reflected diffusions, portfolios of them, and the inequality that they produce."""
