"""What a change of policy does to wealth over time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from taumatrix._support.types import Floats


@dataclass(frozen=True, eq=False)
class Transition:
    """Measures of wealth on the way to a new steady state, from `Portfolio.transition`.

    Each is a float for one time, and an array for an array of times.

    Attributes
    ----------
    t
        The times since the change.
    mean, var
        The mean and variance of wealth.
    gini, top_share
        The Gini coefficient, and the share of all wealth that the top group holds. Both are None if mean wealth
        is not positive at some time, or if the assets' grids have more than 1e7 points in all.
    top
        The size of that group, as a share of all people.
    """

    t: float | Floats
    mean: float | Floats
    var: float | Floats
    gini: float | Floats | None
    top_share: float | Floats | None
    top: float

    def to_dict(self) -> dict[str, list[Any]]:
        """The path as a table with a row for each time, in the form that ``pandas.DataFrame`` takes.

        Returns
        -------
        dict
            The columns ``t``, ``mean``, ``var``, ``gini`` and ``top_share``.

        Examples
        --------
        >>> table = Portfolio([Diffusion(0, 1)]).transition([0, np.inf], [0.25]).to_dict()
        >>> table["t"], table["mean"]
        ([0.0, inf], [0.25, 0.5])
        """
        columns = {
            "t": self.t,
            "mean": self.mean,
            "var": self.var,
            "gini": self.gini,
            "top_share": self.top_share,
        }
        rows = np.size(self.t)
        return {
            name: [None] * rows if each is None else np.ravel(each).tolist() for name, each in columns.items()
        }
