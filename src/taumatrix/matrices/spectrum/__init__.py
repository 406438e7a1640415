"""Eigenvalues and eigenvectors, from the phase and edge equations."""
