"""Independent chains that run side by side."""

from collections.abc import Iterable
from typing import Any

from taumatrix._support import arguments
from taumatrix.chains.birth_death import BirthDeath, Line, RandomWalk
from taumatrix.chains.chain import Chain


class Product(Chain):
    """Independent chains as one chain on their grid of states.

    Its matrix is the Kronecker sum of generators, or the Kronecker product of transition matrices.
    `marginals`, `spectral_gap` and the first `eigenvalues` never form the grid.

    Parameters
    ----------
    chains
        All `BirthDeath` or all `RandomWalk`. A `Product` among them adds its own parts.

    Examples
    --------
    >>> lattice = Product([RandomWalk(0.3, 0.2, 30)] * 100)
    >>> round(lattice.spectral_gap(), 6)
    0.012786
    """

    def __init__(self, chains: Iterable[Chain]) -> None:
        given = arguments.instances("chains", chains, (BirthDeath, RandomWalk, Product))
        self.chains: tuple[Line, ...] = tuple(
            part for chain in given for part in (chain.chains if isinstance(chain, Product) else (chain,))
        )
        if len({part._discrete for part in self.chains}) > 1:
            raise TypeError("chains must be all BirthDeath or all RandomWalk: the two keep time differently")
        self._state_shape = (len(self.chains),)
        super().__init__(tuple(part._rates[0] for part in self.chains))

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (list(self.chains),), {}
