"""Poisson's equation and the heat equation on a box with Robin walls, to second order.

At a wall, u' = beta u along the inward direction: beta = 0 insulates it, and a large beta holds it at zero.
On cell centres of spacing h, the value in the ghost cell behind it is eps times that in the first cell, with
eps = (1 - beta h/2) / (1 + beta h/2). That is exactly the corner of a tau matrix.
"""

import numpy as np
from scipy.optimize import brentq

from taumatrix import KroneckerSum, TauMatrix

# The length of each axis, and beta at its two walls.
BOX = [(1.0, 2.0, 0.5), (2.0, 0.0, 10.0)]


def second_derivative(n, length, beta_start, beta_end):
    h = length / n
    eps, phi = ((1 - beta * h / 2) / (1 + beta * h / 2) for beta in (beta_start, beta_end))
    return TauMatrix(n, eps, phi, shift=-2 / h**2, scale=1 / h**2)


def slowest_mode(n, length, beta_start, beta_end):
    """The continuous problem's slowest mode on the cell centres, and its rate of decay."""
    k = brentq(
        lambda k: k * length - np.arctan2(beta_start, k) - np.arctan2(beta_end, k), 1e-9, np.pi / length
    )
    centres = (np.arange(n) + 0.5) * length / n
    return np.cos(k * centres - np.arctan2(beta_start, k)), k**2


def errors(n, time=0.3):
    """The largest errors of both equations on n x n cells, against the exact solutions."""
    laplacian = KroneckerSum([second_derivative(n, *axis) for axis in BOX])
    (along_x, rate_x), (along_y, rate_y) = (slowest_mode(n, *axis) for axis in BOX)
    exact, rate = np.outer(along_x, along_y), rate_x + rate_y

    poisson = laplacian.solve(-rate * exact)
    heat = laplacian.function(lambda value: np.exp(time * value)) @ exact.ravel()
    return abs(poisson - exact).max(), abs(heat - np.exp(-rate * time) * exact.ravel()).max()


if __name__ == "__main__":
    print("cells        Poisson      heat")
    for n in (16, 32, 64, 128, 256, 512):
        print("{0:>3} x {0:<3}   {1:.2e}  {2:.2e}".format(n, *errors(n)))
