"""Random growth with types, by a fine Chebyshev grid and a dense exponential, and by simulation.

Neither uses a Laplace transform or a root of any quadratic.
"""

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import expm
from scipy.optimize import brentq

# The points crowd toward the wall by this exponent.
STRETCH = 4


def generator(model):
    return model.switching - np.diag(model.switching.sum(axis=1))


class Grid:
    """The unknowns are each type's share above x, times exp(x). It is cut to 0 at the far end."""

    def __init__(self, length=45, points=150):
        self.length = length
        self.u = chebyshev.chebpts2(points)
        self.x = self.place(self.u)
        self.slope = (self.x + length / np.expm1(STRETCH)) * STRETCH / 2
        self.to_series = np.linalg.inv(chebyshev.chebvander(self.u, points - 1))
        in_u = chebyshev.chebvander(self.u, points - 2) @ chebyshev.chebder(self.to_series)
        self.derivative = in_u / self.slope[:, None] - np.eye(points)

    def place(self, u):
        return self.length * np.expm1(STRETCH * (u + 1) / 2) / np.expm1(STRETCH)

    def system(self, model):
        """The rates of change are matrix @ unknowns + source. At the wall only switches and births count."""
        count, points = len(model.drift), self.u.size
        moves = np.kron(np.diag(model.variance / 2), self.derivative @ self.derivative)
        moves -= np.kron(np.diag(model.drift), self.derivative)
        moves[::points] = 0
        matrix = moves + np.kron(generator(model).T - model.death_rate * np.eye(count), np.eye(points))
        matrix[points - 1 :: points] = -np.eye(count * points)[points - 1 :: points]
        return matrix, np.kron(model.death_rate * model.newborn, np.eye(points)[0])

    def steady(self, model):
        matrix, source = self.system(model)
        if not model.death_rate:
            walls = slice(None, None, self.u.size)
            matrix[walls] = -np.eye(len(matrix))[walls]
            source[walls] = model.newborn @ expm(1e4 * generator(model))
        return np.linalg.solve(matrix, -source)

    def evolved(self, model, start, t):
        matrix, source = self.system(model)
        with_source = np.vstack([np.column_stack([matrix, source]), np.zeros(source.size + 1)])
        return (expm(t * with_source) @ np.append(start, 1))[:-1]

    def measures(self, unknowns, x, p):
        """The share above the log wealth x, the share of the top p, and the Gini coefficient."""
        weighted = unknowns.reshape(-1, self.u.size).sum(axis=0)
        series = self.to_series @ weighted

        def above(u):
            return chebyshev.chebval(u, series) * np.exp(-self.place(u))

        def integral_from(u, values):
            return -chebyshev.chebval(u, chebyshev.chebint(self.to_series @ (values * self.slope), lbnd=1))

        mean = 1 + integral_from(-1, weighted)
        threshold = brentq(lambda u: above(u) - p, -1, 1)
        top = p * np.exp(self.place(threshold)) + integral_from(threshold, weighted)
        poorer = 1 + integral_from(-1, weighted**2 * np.exp(-self.x))
        return np.array([above(brentq(lambda u: self.place(u) - x, -1, 1)), top / mean, 1 - poorer / mean])


def measures_of(model, x, p, *when):
    return np.array([model.sf(np.exp(x), *when), model.top_share(p, *when), model.gini(*when)])


def simulated(model, place, t, people, rng):
    """Log wealth at t. Between a person's events the step is exact, through the lowest point of its bridge."""
    count = len(model.drift)
    rates = model.switching + model.death_rate * model.newborn
    kinds = rng.choice(count, people, p=model.type_shares)
    x, left = np.full(people, place), np.full(people, t)
    while left.any():
        step = np.minimum(rng.exponential(1 / rates.sum(axis=1)[kinds]), left)
        spread = model.variance[kinds] * step
        move = rng.normal(model.drift[kinds] * step, np.sqrt(spread))
        lowest = (move - np.sqrt(move**2 + 2 * spread * rng.exponential(size=people))) / 2
        x = np.maximum(x + move, move - lowest)
        left = left - step
        chances = np.hstack([model.switching, np.tile(model.death_rate * model.newborn, (count, 1))])[kinds]
        event = (chances.cumsum(axis=1) < rng.random((people, 1)) * chances.sum(axis=1, keepdims=True)).sum(
            axis=1
        )
        kinds = np.where(left > 0, event % count, kinds)
        x = np.where((left > 0) & (event >= count), 0, x)
    return x
