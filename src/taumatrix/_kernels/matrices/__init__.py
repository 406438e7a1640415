"""The compiled loops of matrices."""
