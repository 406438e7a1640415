"""Fits of random growth to a series of top shares: the models, the search, its errors, and their comparison."""
