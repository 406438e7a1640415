"""Spectra, transforms and solves of tau matrices. Knows nothing of probability."""
