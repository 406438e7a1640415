"""Chains on a line of states: in continuous time, and in steps."""

import math
from typing import Any, Self

from taumatrix._support import arguments
from taumatrix.chains.chain import Chain
from taumatrix.chains.constant_rates import ConstantRates

# p and q computed as complements may add up to a rounding more than 1.
_ONE = 1 + 2.0**-51


class Line(Chain):
    """A chain with one part."""

    @property
    def n(self) -> int:
        """The number of states."""
        return self._rates[0].n

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        (rates,) = self._rates
        return (rates.birth, rates.death, rates.n), {}

    @classmethod
    def _from_rates(cls, rates: ConstantRates, discrete: bool = False) -> Self:
        """For rates that are already checked, and may carry more digits than the constructor takes."""
        chain = cls.__new__(cls)
        Chain.__init__(chain, (rates,), discrete)
        return chain

    def __reduce__(self) -> tuple[Any, ...]:
        return self._from_rates, (self._rates[0], self._discrete)


def _checked_rates(names: tuple[str, str], up: float, down: float, n: int | None) -> ConstantRates:
    up, down = arguments.positive(names[0], up), arguments.positive(names[1], down)
    if n is None:
        raise TypeError(f"n, the number of states, is needed when {names[0]} and {names[1]} are numbers")
    if not math.isfinite(2 * (up + down)):
        raise ValueError(f"{names[0]} = {up} and {names[1]} = {down} overflow; use a shorter unit of time")
    return ConstantRates(up, down, arguments.integer("n", n, 1))


class BirthDeath(Line):
    """A continuous-time chain on the states 0..n-1 that moves one step at a time: the paper's Q.

    With constant rates it is the M/M/1/K queue of capacity K = n - 1.

    Parameters
    ----------
    birth, death
        The rates of moving up and down.
    n
        The number of states.

    Examples
    --------
    >>> queue = BirthDeath(0.3, 0.7, 101)
    >>> print(f"{queue.stationary()[100]:.3e}")
    9.105e-38
    """

    def __init__(self, birth: float, death: float, n: int | None = None) -> None:
        super().__init__((_checked_rates(("birth", "death"), birth, death, n),), discrete=False)

    @property
    def birth(self) -> float:
        """The rate of moving up."""
        return self._rates[0].birth

    @property
    def death(self) -> float:
        """The rate of moving down."""
        return self._rates[0].death


class RandomWalk(Line):
    """A discrete-time walk on the states 0..n-1 that stays put rather than leave them: the paper's P.

    Parameters
    ----------
    p, q
        The probabilities of a step up and down. The walk stays where it is otherwise.
    n
        The number of states.

    Examples
    --------
    >>> round(RandomWalk(0.3, 0.2, 30).spectral_gap(), 6)
    0.012786
    """

    def __init__(self, p: float, q: float, n: int | None = None) -> None:
        rates = _checked_rates(("p", "q"), p, q, n)
        leaving = rates.birth + rates.death if rates.n > 2 else max(rates.birth, rates.death)
        if leaving > _ONE or max(rates.birth, rates.death) > 1:
            raise ValueError(f"p + q must be at most 1, got {p} + {q}: they are probabilities, not rates")
        super().__init__((rates,), discrete=True)

    @property
    def p(self) -> float:
        """The probability of a step up."""
        return self._rates[0].birth

    @property
    def q(self) -> float:
        """The probability of a step down."""
        return self._rates[0].death
