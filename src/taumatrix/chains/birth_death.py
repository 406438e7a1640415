"""Chains on a line of states: in continuous time, and in steps."""

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from taumatrix._support import arguments
from taumatrix._support.limits import require_memory
from taumatrix._support.types import Floats
from taumatrix.chains.chain import Chain
from taumatrix.chains.constant_rates import ConstantRates
from taumatrix.chains.passage import FirstPassage
from taumatrix.chains.rates import ROUNDING_OF_ONE, Rates
from taumatrix.chains.varying_rates import from_arrays


class Line(Chain):
    """A chain with one part."""

    _given: tuple[Any, ...]

    def _set_up(self, names: tuple[str, str], up: Any, down: Any, n: int | None, discrete: bool) -> None:
        up, down = self._given = _rate(names[0], up), _rate(names[1], down)
        super().__init__((_rates(names, up, down, n, discrete),))

    @property
    def n(self) -> int:
        """The number of states."""
        return self._rates[0].n

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        both_numbers = all(isinstance(rate, float) for rate in self._given)
        return (*self._given, self.n) if both_numbers else self._given, {}

    @classmethod
    def _from_rates(cls, rates: Rates, given: tuple[Any, Any] | None = None) -> Self:
        """For rates that are already checked, and may carry more digits than the constructor takes.

        Stored pickles call this method by name, with both arguments.
        """
        chain = cls.__new__(cls)
        Chain.__init__(chain, (rates,))
        up, down = given or (
            (rates.birth, rates.death) if isinstance(rates, ConstantRates) else rates.arrays()
        )
        chain._given = tuple(
            rate if isinstance(rate, float) else arguments.frozen(rate) for rate in (up, down)
        )
        return chain

    @classmethod
    def _with_drift(cls, birth: float, death: float, n: int, drift: float) -> Self:
        return cls._from_rates(ConstantRates(birth, death, n, drift=drift))

    def __reduce__(self) -> tuple[Any, ...]:
        rates = self._rates[0]
        if isinstance(rates, ConstantRates) and rates.drift != rates.birth - rates.death:
            # A diffusion's chain knows birth - death to more digits than its two arguments show.
            return self._with_drift, (rates.birth, rates.death, rates.n, rates.drift)
        return super().__reduce__()

    def first_passage(self, start: int, target: int | Sequence[int]) -> FirstPassage:
        """The distribution of the time from the state `start` until `target` is first reached.

        `target` is a state, or a pair of which either will do. The time is 0 if `start` is a target.

        Examples
        --------
        >>> walk = RandomWalk([1, 0.75, 0.5, 0.25], [0.25, 0.5, 0.75, 1])
        >>> round(walk.first_passage(0, 4).mean(), 4)
        21.3333
        """
        return FirstPassage(self, start, target)


def _rate(name: str, value: Any) -> float | Floats:
    if type(value) in (float, int) or arguments.as_array(name, value).ndim == 0:
        return arguments.nonnegative(name, value)
    rates = arguments.vector(name, value)
    arguments.require_all(name, rates, rates >= 0, "zero or positive")
    return rates


def _rates(
    names: tuple[str, str], up: float | Floats, down: float | Floats, n: int | None, discrete: bool
) -> Rates:
    arrays = [
        (name, rate) for name, rate in zip(names, (up, down), strict=True) if not isinstance(rate, float)
    ]
    if n is None and not arrays:
        raise TypeError(f"n, the number of states, is needed when {names[0]} and {names[1]} are numbers")
    n = arrays[0][1].size + 1 if n is None else arguments.integer("n", n, 1)
    for name, rate in arrays:
        if rate.size != n - 1:
            raise ValueError(
                f"{name} must have n - 1 = {n - 1} entries, one for each pair of neighbours; got {rate.size}"
            )
    largest = max(rate if isinstance(rate, float) else float(rate.max(initial=0)) for rate in (up, down))
    if not math.isfinite(4 * largest):
        raise ValueError(
            f"{names[0]} and {names[1]} reach {largest} and overflow; use a shorter unit of time"
        )
    if isinstance(up, float) and isinstance(down, float) and up > 0 < down:
        return ConstantRates(up, down, n, discrete)
    require_memory(6 * n, f"the rates of {n:,} states", "only positive constant rates need no arrays")
    birth, death = (np.full(n - 1, rate) if isinstance(rate, float) else rate for rate in (up, down))
    return from_arrays(birth, death, discrete)


class BirthDeath(Line):
    """A continuous-time chain on the states 0..n-1 that moves one step at a time: the paper's Q.

    With constant rates it is the M/M/1/K queue of capacity K = n - 1.

    Parameters
    ----------
    birth, death
        Numbers, or arrays of n - 1 rates: ``birth[i]`` is from i to i + 1, and ``death[i]`` from i + 1
        to i. Zeros are allowed.
    n
        The number of states, if both rates are numbers.

    Examples
    --------
    >>> queue = BirthDeath(0.3, 0.7, 101)
    >>> print(f"{queue.stationary()[100]:.3e}")
    9.105e-38
    """

    def __init__(self, birth: ArrayLike, death: ArrayLike, n: int | None = None) -> None:
        self._set_up(("birth", "death"), birth, death, n, discrete=False)

    @property
    def birth(self) -> Any:
        """The rate or rates of moving up."""
        return self._given[0]

    @property
    def death(self) -> Any:
        """The rate or rates of moving down."""
        return self._given[1]


class RandomWalk(Line):
    """A discrete-time walk on the states 0..n-1 that stays put rather than leave them: the paper's P.

    Parameters
    ----------
    p, q
        The probabilities of a step up and down, as numbers or as arrays like those of `BirthDeath`.
        The walk stays where it is otherwise.
    n
        The number of states, if both are numbers.

    Examples
    --------
    >>> round(RandomWalk(0.3, 0.2, 30).spectral_gap(), 6)
    0.012786
    """

    def __init__(self, p: ArrayLike, q: ArrayLike, n: int | None = None) -> None:
        self._set_up(("p", "q"), p, q, n, discrete=True)
        rates = self._rates[0]
        sample = rates.between(0, min(max(rates.n, 2), 3) - 1) if isinstance(rates, ConstantRates) else rates
        up, down = sample.per_state()
        state = int((up + down).argmax())
        if up[state] + down[state] > 1 + ROUNDING_OF_ONE or max(up.max(), down.max()) > 1:
            raise ValueError(
                f"p + q must be at most 1, got {up[state]} + {down[state]} out of state {state}:"
                " they are probabilities, not rates"
            )

    @property
    def p(self) -> Any:
        """The probability or probabilities of a step up."""
        return self._given[0]

    @property
    def q(self) -> Any:
        """The probability or probabilities of a step down."""
        return self._given[1]


def from_rates(rates: Rates) -> BirthDeath:
    """The chain of rates that are already checked, and may carry more digits than the constructor takes."""
    return BirthDeath._from_rates(rates)
