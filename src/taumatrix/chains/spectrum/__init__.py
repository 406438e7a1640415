"""Eigenvalues and eigenvectors of chains."""
