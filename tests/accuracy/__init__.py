"""A long randomised comparison with high precision. Usage: python -m tests.accuracy [MINUTES [SEED [TRIALS]]]

Each trial draws a case, with parameters over many orders of magnitude and crowded at the switches between
methods, and yields (quantity, error, limit, case). TRIALS is a regular expression for the names of some.
"""
