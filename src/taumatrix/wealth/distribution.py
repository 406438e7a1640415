"""Quantiles, Lorenz curve, Gini coefficient and top shares of a discrete distribution."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taumatrix._support import arguments, grids, monotone, sums
from taumatrix._support.immutable import Immutable
from taumatrix._support.overflow import finite
from taumatrix._support.types import Floats


def merged(values: Floats, masses: Floats, tolerance: float = 0.0) -> tuple[Floats, Floats]:
    """The distinct values that have any mass, ascending, and their masses."""
    order = np.flatnonzero(masses)
    order = order[np.argsort(values[order], kind="stable")]
    values = values[order]
    starts = np.flatnonzero(np.append(True, values[1:] > values[:-1] + tolerance))
    return values[starts], np.add.reduceat(masses[order], starts)


def _running(terms: Floats) -> Floats:
    return np.append(0, sums.cumsum(terms))


def _running_share(weights: Floats) -> Floats:
    """From 0 to 1, and never falling, as a search or an interpolation needs."""
    running = np.maximum.accumulate(_running(weights))
    shares: Floats = running / running[-1]
    return shares


class WealthDistribution(Immutable):
    """The wealth of a population, from a model or from survey data. It is set up in O(m log m).

    The data are the whole population, with no correction for sampling. People with equal wealth are one
    group, and a share that cuts through a group takes its part of it.

    Negative wealth counts as it is. The Lorenz curve then dips below 0, and the Gini coefficient and top
    shares may pass 1. Those three need a positive mean.

    Parameters
    ----------
    values
        Each person's or group's wealth, in any order.
    weights
        How many people each value stands for, in any unit; equal by default.

    Examples
    --------
    >>> survey = WealthDistribution([0, 10, 90], weights=[2, 1, 1])
    >>> print(survey.mean(), survey.gini(), survey.top_share(0.25))
    25.0 0.7 0.9
    """

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        amounts = arguments.vector("values", values)
        masses = (
            np.ones(amounts.size) if weights is None else arguments.vector("weights", weights, amounts.size)
        )
        arguments.require_all("weights", masses, masses >= 0, "zero or positive")
        if not masses.any():
            raise ValueError("values is empty" if amounts.size == 0 else "weights are all zero")
        arguments.require_all("values", amounts, np.abs(amounts) < 1e300, "below 1e300 in modulus")
        # A power of two scales the weights without rounding them.
        self._values, self._weights = merged(amounts, np.ldexp(masses, -np.frexp(masses.max())[1]))
        self._total = float(self._weights.sum())

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self._values, self._weights), {}

    @cached_property
    def _masses(self) -> Floats:
        return self._weights / self._total

    @cached_property
    def _below(self) -> Floats:
        """The share of people below each value, and then 1."""
        return _running_share(self._weights)

    def _has_shares(self) -> bool:
        """Whether the mean is positive by more than the error of the data."""
        return bool(self.mean() > 1e-12 * (self._masses @ np.abs(self._values)))

    def _positive_mean(self) -> float:
        if not self._has_shares():
            raise ValueError(f"shares of wealth need a positive mean, but it is {self.mean():.6g}")
        return self.mean()

    @cached_property
    def _wealth_shares(self) -> Floats:
        return self._masses * self._values / self._positive_mean()

    def mean(self) -> float:
        """The mean wealth."""
        return float((self._masses * self._values).sum())

    @finite
    def var(self) -> float:
        """The variance of wealth."""
        return grids.mean_and_variance(self._values, [self._masses])[1]

    def cdf(self, w: ArrayLike) -> Any:
        """The share of people who have at most each `w`."""
        return self._below[
            self._values.searchsorted(arguments.numeric_array("w", w, infinite=True), side="right")
        ]

    def ppf(self, p: ArrayLike) -> Any:
        """The least wealth that at least each share `p` of people do not exceed. It is one of the values."""
        # Weights of 0.1 must reach 0.3 after three people.
        level = arguments.shares("p", p)
        return self._values[np.where(level == 1, -1, self._below[1:].searchsorted(level * (1 - 2.0**-50)))]

    def _held_by(self, p: ArrayLike, people: Floats, wealth_shares: Floats) -> Any:
        """The share of wealth that the first share `p` of people hold, with the groups in the given order."""
        levels = arguments.shares("p", p)
        running = _running(wealth_shares)
        held = np.interp(levels.ravel(), people, running / running[-1])
        # Debts make the curve turn, so it is monotone only without them.
        if self._values[0] >= 0:
            held = monotone.rising(np.minimum(held, 1), levels.ravel())
        return held.reshape(levels.shape)[()]

    def lorenz(self, p: ArrayLike) -> Any:
        """The share of all wealth that the poorest share `p` of people hold."""
        return self._held_by(p, self._below, self._wealth_shares)

    def top_share(self, p: ArrayLike) -> Any:
        """The share of all wealth that the richest share `p` of people hold: 0.01 is the top 1%."""
        return self._held_by(p, _running_share(self._masses[::-1]), self._wealth_shares[::-1])

    def _half_mean_difference(self) -> float:
        """Each gap between neighbouring values separates the people below it from those above."""
        above = sums.cumsum(self._masses[:0:-1])[::-1]
        return float((np.diff(self._values) * self._below[1:-1] * above).sum())

    def _differs_by(self, other: "WealthDistribution") -> float:
        """The difference of their Gini coefficients, or its share of them where they pass 1 or have no meaning."""
        spread = self._half_mean_difference()
        return abs(spread - other._half_mean_difference()) / (max(abs(self.mean()), spread) or 1)

    def gini(self) -> float:
        """Half the mean difference between two people, over the mean."""
        return self._half_mean_difference() / self._positive_mean()
