"""Wealth as a function of independent assets (section 6.5 of the paper)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taumatrix._support import arguments, grids
from taumatrix._support.immutable import Immutable
from taumatrix._support.overflow import finite
from taumatrix._support.ratios import half_life
from taumatrix._support.search import first_time
from taumatrix._support.types import Floats, GridFunction
from taumatrix.chains.evolution import on_grid
from taumatrix.chains.inputs import start
from taumatrix.chains.inputs.times import shaped
from taumatrix.wealth.aggregation import convolution, general_wealth
from taumatrix.wealth.aggregation.general_wealth import Tabulated
from taumatrix.wealth.asset import Asset, moment_over_time, times_with_start
from taumatrix.wealth.diffusion import Diffusion
from taumatrix.wealth.distribution import WealthDistribution
from taumatrix.wealth.grid_diffusion import GridDiffusion
from taumatrix.wealth.transition import Transition

PARAMETERS = ("drift", "variance")
MOMENTS = ("mean", "var")
# The moments do not need a grid written out, but shares do. More points than this would take gigabytes.
_MOST_POINTS_FOR_SHARES = 10**7
# A change of the mean below this share of wealth is within ten times the error of a path.
_UNMOVED = 1e-9


@dataclass(frozen=True, eq=False)
class Gradient:
    """The derivatives of a steady-state moment of wealth, with one entry for each asset.

    Attributes
    ----------
    drift
        With respect to each asset's drift.
    variance
        With respect to each asset's variance (sigma squared).
    """

    drift: Floats
    variance: Floats


class Portfolio(Immutable):
    """The wealth W of someone who holds independent assets, each a reflected diffusion.

    Parameters
    ----------
    assets
        `Diffusion` and `GridDiffusion` objects, in any mix.
    weights
        ``W = sum(weights * x)``; ones by default. The grid of all assets is never formed, and the cost is
        the sum of the assets' costs.
    wealth
        Any other W: a vectorised function ``W(x1, ..., xd)``, or an array on the grid of gridded assets.
        Over continuous assets it is integrated until several rules agree. The moments are right to 1e-11 if
        it is as smooth as ``exp(10 x/length)`` in each of up to 6 assets, or as ``exp(2 x/length)`` in 7 or
        8. Otherwise the rules agree to 1e-6, or there is an error. The variance's error is relative to
        itself, and the mean's to its modulus plus the standard deviation. A feature that is narrower than
        the spacing of the points cannot be seen.

    Examples
    --------
    >>> asset = Diffusion(0.01, 0.0025)
    >>> for each in (asset, asset.discretize(31)):
    ...     portfolio = Portfolio([each, each])
    ...     print(f"{portfolio.mean():.6f} {portfolio.var():.6f} {portfolio.spectral_gap():.6f}")
    1.750671 0.030579 0.032337
    1.751358 0.038179 0.030701
    """

    def __init__(
        self,
        assets: Iterable[Asset],
        *,
        weights: ArrayLike | None = None,
        wealth: ArrayLike | GridFunction | None = None,
    ) -> None:
        self.assets: tuple[Any, ...] = arguments.instances("assets", assets, (Diffusion, GridDiffusion))
        self._gridded = all(isinstance(asset, GridDiffusion) for asset in self.assets)
        if wealth is None:
            given = np.ones(len(self.assets)) if weights is None else weights
            weights = arguments.vector("weights", given, len(self.assets))
        elif weights is not None:
            raise ValueError("give weights or wealth, not both: each says what W is")
        elif not callable(wealth):
            wealth = arguments.frozen(
                grids.on_grid("wealth", wealth, self._shape("wealth as an array")).copy()
            )
        self.weights: Any = weights
        self.wealth: Any = wealth

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (list(self.assets),), {"weights": self.weights} if self.wealth is None else {
            "wealth": self.wealth
        }

    def _shape(self, purpose: str) -> tuple[int, ...]:
        if not self._gridded:
            raise ValueError(
                f"{purpose} needs every asset on a grid; discretize them, or use each Diffusion's pdf"
            )
        return tuple(asset._n for asset in self.assets)

    def shifted(self, asset: int, *, drift: float = 0.0, variance: float = 0.0) -> "Portfolio":
        """The portfolio in which one asset has a higher or lower drift or variance, on the same grid.

        Parameters
        ----------
        asset
            The position of that asset.
        drift, variance
            What to add to each. Where one depends on the position, it is shifted alike at every point.

        Returns
        -------
        Portfolio
            A new portfolio, with the same weights or `wealth`.

        Examples
        --------
        >>> Portfolio([Diffusion(0.5, 1)]).shifted(0, drift=0.25).assets
        (Diffusion(0.75, 1.0),)
        """
        assets = list(self.assets)
        position = arguments.integer("asset", asset, -len(assets), len(assets) - 1)
        changes = arguments.real("drift", drift), arguments.real("variance", variance)
        assets[position] = assets[position]._shifted(*changes)
        return Portfolio(assets, weights=self.weights, wealth=self.wealth)

    @cached_property
    def _steady_table(self) -> Tabulated:
        return general_wealth.converged(self.assets, self.wealth)

    @cached_property
    def _values_on_grid(self) -> Floats:
        """W for gridded assets, also where it is a weighted sum."""
        wealth = self.wealth if self.weights is None else lambda *x: sum(map(np.multiply, self.weights, x))
        return general_wealth.evaluate(wealth, [asset.grid for asset in self.assets])

    def _steady_moment(self, which: int) -> float:
        if self.wealth is not None:
            return float(self._steady_table.moments()[which])
        if which:
            return float(self.weights**2 @ [asset._moments.var for asset in self.assets])
        terms = np.array([asset._moments[:2] for asset in self.assets]) * self.weights[:, None]
        return math.fsum(terms.flat) if np.isfinite(terms).all() else math.inf

    def _starts(self, initial: Any) -> list[Any]:
        """What each asset starts from."""
        if initial is None:
            return [None] * len(self.assets)
        given = initial.assets if isinstance(initial, Portfolio) else initial
        given = given if arguments.is_sequence(given) else [given]
        if len(given) != len(self.assets):
            raise ValueError(
                f"initial must have a position for each of the {len(self.assets)} assets, or be a Portfolio of as"
                f" many; got {arguments.shown(initial)}"
            )
        pairs = enumerate(zip(self.assets, given, strict=True))
        return [asset._start(f"initial[{position}]", each) for position, (asset, each) in pairs]

    def _joint_start(self, initial: Any) -> start.Start | None:
        """The distribution on the grid, if `initial` is one."""
        if not (self._gridded and arguments.is_sequence(initial)):
            return None
        shape = self._shape("initial")
        if start.lists_parts(initial, shape) or np.asarray(initial, dtype=object).shape not in (
            shape,
            (math.prod(shape),),
        ):
            return None
        return start.from_joint(start.probabilities("initial", initial, shape))

    def _path(self, times: Floats, initial: Any) -> tuple[Floats, Floats]:
        """The mean and variance at each time."""
        joint = self._joint_start(initial)
        if joint or (self._gridded and self.wealth is not None):
            rates = [asset._rates for asset in self.assets]
            return on_grid.moments(
                rates, times, joint or start.Start(self._starts(initial)), self._values_on_grid
            )
        means, variances, starts = np.zeros(times.size), np.zeros(times.size), self._starts(initial)
        if self.wealth is not None:
            for row, time in enumerate(times.tolist()):
                means[row], variances[row] = general_wealth.converged(
                    self.assets, self.wealth, time, starts
                ).moments()
            return means, variances
        for asset, weight, each in zip(self.assets, self.weights, starts, strict=True):
            mean, variance = asset._path(times, each)
            means, variances = means + weight * mean, variances + weight**2 * variance
        return means, variances

    def _moment(self, which: int, t: ArrayLike, initial: Any) -> Any:
        return moment_over_time(
            t,
            initial,
            lambda: self._steady_moment(which),
            lambda times: self._path(times, initial)[which],
            lambda: all(asset._forgets_start() for asset in self.assets),
        )

    @finite
    def mean(self, t: ArrayLike = math.inf, initial: Any = None) -> Any:
        """The mean of wealth at each time `t`; by default in the steady state.

        `initial` is another `Portfolio`, meaning its steady state, or a list with an `initial` for each
        asset, such as a position. Gridded assets may also start from any distribution on their grid,
        which is then formed.

        Examples
        --------
        >>> before, after = (Portfolio([Diffusion(mu, 0.0025).discretize(31)]) for mu in (0.01, 0.02))
        >>> after.mean(t=[0, 10, np.inf], initial=before).round(4)
        array([0.8757, 0.9142, 0.9375])
        """
        return self._moment(0, t, initial)

    @finite
    def var(self, t: ArrayLike = math.inf, initial: Any = None) -> Any:
        """The variance of wealth, from centred sums, with the arguments of `mean`."""
        return self._moment(1, t, initial)

    def _distribution(self, time: float, initial: Any, rough: bool = False) -> WealthDistribution:
        if joint := self._joint_start(initial):
            masses = on_grid.distributions([asset._rates for asset in self.assets], np.array([time]), joint)
            return WealthDistribution(self._values_on_grid.ravel(), masses.ravel())
        starts = self._starts(initial)
        if self.wealth is not None:
            table = general_wealth.converged(
                self.assets, self.wealth, time, starts, general_wealth.INEQUALITY
            )
            return table.distribution()
        terms = list(map(convolution.Term, self.assets, self.weights.tolist(), starts))
        return convolution.weighted_sum(terms, time, rough)

    def distribution(self, t: ArrayLike = math.inf, initial: Any = None) -> Any:
        """The `WealthDistribution` at time `t`, with the arguments of `mean`. Times give an array of them.

        For gridded assets any W but a weighted sum is exact. A weighted sum is too, while adding each asset
        pairs at most 4e6 values (two grids of 2,000 points), and all together 2e7. Otherwise it is convolved
        on a lattice. Any other W of continuous assets is taken on a grid of quadrature points. Either is
        refined until the Gini coefficient is within 1e-6 (of itself, if it is above 1).

        The distribution is discrete, and a weighted sum leaves out each asset's tails of under 1e-15. Its
        quantiles from 1e-9 to 1 - 1e-9 are within 1e-3 of a standard deviation, or within 1e-4 of the range
        of its values if that is more. ``ppf(0)`` and ``ppf(1)`` need not be the walls.

        Examples
        --------
        >>> round(Portfolio([Diffusion(0, 1)]).distribution().gini(), 6)
        0.333333
        """
        times, leading = times_with_start(t, initial)
        found = np.empty(times.size, dtype=object)
        found[:] = [self._distribution(time, initial) for time in times.tolist()]
        return found.reshape(leading)[()]

    def transition(self, t: ArrayLike, initial: Any, *, top: float = 0.1, rough: bool = False) -> Transition:
        """The mean, variance and inequality of wealth after a change to this portfolio.

        Parameters
        ----------
        t
            A time since the change, or an array of times. Infinity is the new steady state.
        initial
            Usually the `Portfolio` before the change, meaning its steady state; or any other start of `mean`.
        top
            The richest share of people, whose share of wealth is reported: 0.01 is the top 1%.
        rough
            Make a weighted sum's measures about ten times quicker, and right to about four digits, as is enough
            for a picture.

        Returns
        -------
        Transition
            The measures at each time.

        Examples
        --------
        >>> before, after = (Portfolio([Diffusion(drift, 0.0025)]) for drift in (0.01, 0.02))
        >>> after.transition([0, 10, np.inf], before).gini.round(3)
        array([0.071, 0.05 , 0.033])
        """
        times, leading = times_with_start(t, initial)
        if not 0 <= (top := arguments.real("top", top)) <= 1:
            raise ValueError(f"top must be a share of people from 0 to 1, such as 0.01; got {top}")
        points = sum(asset._n for asset in self.assets if isinstance(asset, GridDiffusion))
        measures = []
        for time in times.tolist() if points <= _MOST_POINTS_FOR_SHARES else ():
            found = self._distribution(time, initial, arguments.instance("rough", rough, bool))
            if not found._has_shares():
                break
            moments = (found.mean(), found.var()) if rough else (0.0, 0.0)
            measures.append((*moments, found.gini(), float(found.top_share(top))))
        if len(measures) < times.size:
            return Transition(
                shaped(times.copy(), leading), self.mean(t, initial), self.var(t, initial), None, None, top
            )
        mean, var, gini, top_share = (shaped(column, leading) for column in np.reshape(measures, (-1, 4)).T)
        if not rough:
            mean, var = self.mean(t, initial), self.var(t, initial)
        return Transition(shaped(times.copy(), leading), mean, var, gini, top_share, top)

    def halfway_time(self, before: "Portfolio") -> float | None:
        """When mean wealth has made half of its gradual change from the steady state of another portfolio.

        This can be much later than `half_life`: against a strong drift, wealth must first cross its range.

        Parameters
        ----------
        before
            The portfolio before the change.

        Returns
        -------
        float or None
            The time, or None if the mean does not move after time 0, as when only the weights change.

        Examples
        --------
        >>> before, after = (Portfolio([Diffusion(drift, 0.0025)]) for drift in (0.01, 0.02))
        >>> round(after.halfway_time(before), 3)
        5.895
        """
        first, last = self.mean(0.0, arguments.instance("before", before, Portfolio)), self.mean()
        if abs(last - first) <= _UNMOVED * (abs(last) + math.sqrt(self.var())):
            return None
        # An asset that stays as it was is already in its steady state, and its slowness does not count.
        pairs = zip(self.assets, before.assets, strict=True)
        gaps = [new.spectral_gap() for new, old in pairs if repr(new) != repr(old)]
        guess = half_life(min(gaps, default=self.spectral_gap()))
        return first_time(lambda time: (self.mean(time, before) - first) / (last - first) - 0.5, guess)

    def spectral_gap(self) -> float:
        """The rate at which the distribution approaches its steady state: that of the slowest asset.

        A moment converges at this rate too, unless W or the start has no part in the slowest mode; then
        it is faster.
        """
        return float(min(asset.spectral_gap() for asset in self.assets))

    def half_life(self) -> float:
        """``log(2) / spectral_gap()``: the time in which the distance to the steady state halves, late on."""
        return half_life(self.spectral_gap())

    def stationary(self) -> Floats:
        """The steady-state probabilities on the grid, with one axis for each asset. All must be gridded."""
        grids.require_grid(self._shape("stationary()"), "use each asset's chain.stationary()")
        return grids.outer([asset._rates.stationary() for asset in self.assets])

    @finite
    def gradient(self, moment: str) -> Gradient:
        """The derivatives of the steady-state "mean" or "var" of wealth, to 1e-9 and with no differencing.

        Where an asset's drift or variance depends on the position, it is shifted alike at every point.

        There are two exceptions. On an uneven grid, or with varying coefficients, the upwind scheme has a
        kink where a drift is exactly 0, and the mean of the slopes on its two sides is given. And a `wealth`
        of continuous assets is differentiated on the rule that was accepted for its moments: if it has kinks
        or jumps, expect about 1e-6 of the terms that make up the derivative.

        Examples
        --------
        >>> portfolio = Portfolio([Diffusion(0.01, 0.0025).discretize(31)], weights=[2])
        >>> portfolio.gradient("mean").drift.round(4)
        array([24.1129])
        """
        power = 1 + MOMENTS.index(arguments.one_of("moment", moment, MOMENTS))
        for asset in self.assets:
            asset._require_gradient()
        if self.wealth is not None:
            return Gradient(*self._steady_table.gradient(power))
        moments = [asset._moments for asset in self.assets]
        slopes = [each.mean_gradient if power == 1 else each.var_gradient for each in moments]
        return Gradient(*(np.array(slopes).T * self.weights**power + 0.0))

    @finite
    def stationary_derivative(self, asset: int, parameter: str) -> Floats:
        """The derivative of `stationary` in the "drift" or "variance" of the asset at position `asset`.

        At a kink of the upwind scheme it is the mean of the two slopes, as in `gradient`.
        """
        position = arguments.integer("asset", asset, -len(self.assets), len(self.assets) - 1)
        which = PARAMETERS.index(arguments.one_of("parameter", parameter, PARAMETERS))
        grids.require_grid(
            self._shape("stationary_derivative()"), "use gradient(), or a Portfolio of that asset alone"
        )
        self.assets[position]._require_gradient()
        factors = [each._rates.stationary() for each in self.assets]
        factors[position] *= self.assets[position]._nodes().scores[which]
        return grids.outer(factors)
