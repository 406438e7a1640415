"""Brownian motion between two reflecting walls."""

import math
from typing import Any

from taumatrix._support import arguments
from taumatrix._support.immutable import Immutable
from taumatrix.wealth.grid_diffusion import GridDiffusion


class Diffusion(Immutable):
    """Brownian motion with constant drift and variance, reflected at `lower` and `upper`.

    Parameters
    ----------
    drift
        The mean change per unit of time.
    variance
        The variance of the change per unit of time: sigma squared, not sigma.
    lower, upper
        The walls.

    Examples
    --------
    >>> round(Diffusion(0.01, 0.0025).discretize(31).mean(), 6)
    0.875679
    """

    def __init__(self, drift: float, variance: float, *, lower: float = 0.0, upper: float = 1.0) -> None:
        self.drift = arguments.real("drift", drift)
        self.variance = arguments.positive("variance", variance)
        self.lower, self.upper = arguments.real("lower", lower), arguments.real("upper", upper)
        if not 0 < self.upper - self.lower < math.inf:
            raise ValueError(f"upper must be above lower by a finite amount, got {upper} and {lower}")

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        walls = {} if (self.lower, self.upper) == (0, 1) else {"lower": self.lower, "upper": self.upper}
        return (self.drift, self.variance), walls

    def discretize(self, n: int, *, scheme: str = "upwind") -> GridDiffusion:
        """The process on n equally spaced points, as a birth-death chain.

        Parameters
        ----------
        n
            The number of points, at least 2.
        scheme
            "upwind" is the paper's scheme, with the first and last point on the walls. With spacing dx
            both rates are ``variance / (2 dx**2)``, and the one along the drift gains ``|drift| / dx``.
            Its error is of first order in dx.

        Examples
        --------
        >>> Diffusion(1, 2).discretize(3).chain
        BirthDeath(6.0, 4.0, 3)
        """
        arguments.one_of("scheme", scheme, ("upwind",))
        return GridDiffusion(self.drift, self.variance, self.lower, self.upper, arguments.integer("n", n, 2))
