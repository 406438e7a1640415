"""The address under which stored pickles look for `MatrixFunction`. Nothing else imports this module."""

from taumatrix.matrices.transforms.matrix_function import MatrixFunction

__all__ = ["MatrixFunction"]
