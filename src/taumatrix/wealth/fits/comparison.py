"""Several models of one series of top shares, beside a constant and a straight line."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taumatrix._support import arguments
from taumatrix._support.types import Floats
from taumatrix.wealth.fits.baselines import ROUNDING, root_mean_square, straight_line
from taumatrix.wealth.fits.models import MODELS
from taumatrix.wealth.share_fit import ShareFit, fit_top_shares

# Factors on the variance and the death rate. From the defaults they reach variances of 0.01 and 0.1, and
# fortunes that last 60 and 10 years.
_OTHER_ASSUMPTIONS = ((0.4, 1), (4, 1), (1, 0.5), (1, 3))
# Errors within this factor cannot be told apart. It is two standard errors if the series says as much as nine
# independent figures, which is generous for a few decades of top shares.
_ABOUT_AS_WELL = 1.2
# A path is decided by its start and one change.
_NUMBERS_FROM_DATA = 2


@dataclass(frozen=True, eq=False)
class ShareComparison:
    """The result of `compare_top_shares`.

    Attributes
    ----------
    fits
        Every `ShareFit`. The first six have the given assumptions: each model from the first observation, with
        the change of drift first, and then each from a fitted start.
    best
        The fit with a finite mean that has the least error; or the best such fit with the given assumptions, if
        that does about as well. None if no fit has a finite mean.
    similar
        The fits that do about as well as the least error with a finite mean: within 20%, plus 0.05 points.
        Some may have an infinite mean.
    long_run_range
        The least and the greatest long-run share of the similar fits with a finite mean; None if there are none.
    beats_constant
        Whether any fit is clearly better than a constant, after allowing for its one more fitted number.
    constant_error, line_error
        The errors of the data's mean and of their straight line, in the sense of a fit's `error`.
    line
        That line at each observation.
    """

    fits: tuple[ShareFit, ...] = field(repr=False)
    best: ShareFit | None = field(repr=False)
    similar: tuple[ShareFit, ...] = field(repr=False)
    long_run_range: tuple[float, float] | None
    beats_constant: bool
    constant_error: float
    line_error: float
    line: Floats = field(repr=False)

    def to_dict(self) -> dict[str, list[Any]]:
        """The fits as a table with a row for each, in the form that ``pandas.DataFrame`` takes.

        Returns
        -------
        dict
            The columns ``model``, ``start``, ``variance``, ``death_rate``, ``error``, ``tail_index``,
            ``long_run_share``, ``finite_mean``, ``too_slow`` and ``similar``.

        Examples
        --------
        >>> compare_top_shares([2000, 2010], [0.2, 0.21], other_assumptions=[]).to_dict()["model"][:3]
        ['drift', 'variance', 'types']
        """
        return {
            "model": [fit.model for fit in self.fits],
            "start": [fit.start for fit in self.fits],
            "variance": [fit.before.variance for fit in self.fits],
            "death_rate": [fit.before.death_rate for fit in self.fits],
            "error": [fit.error for fit in self.fits],
            "tail_index": [fit.after.tail_index() for fit in self.fits],
            "long_run_share": [fit.long_run_share for fit in self.fits],
            "finite_mean": [fit.finite_mean for fit in self.fits],
            "too_slow": [fit.too_slow for fit in self.fits],
            "similar": [fit in self.similar for fit in self.fits],
        }


def _about_as_well(error: float, least: float) -> bool:
    return error <= _ABOUT_AS_WELL * least + ROUNDING


def _beats_constant(error: float, constant_error: float, count: int) -> bool:
    """Each error is taken over the observations that its fitted numbers leave free."""
    if count <= _NUMBERS_FROM_DATA:
        return False
    free_error = error * math.sqrt(count / (count - _NUMBERS_FROM_DATA))
    return not _about_as_well(constant_error * math.sqrt(count / (count - 1)), free_error)


def _compared(given: list[ShareFit], others: list[ShareFit]) -> ShareComparison:
    fits = [*given, *others]
    years = fits[0].years
    shares = fits[0].shares
    finite = sorted((fit for fit in fits if fit.finite_mean), key=lambda fit: fit.error)
    least_of_all = min(fit.error for fit in fits)
    least = finite[0].error if finite else least_of_all
    similar = [fit for fit in fits if _about_as_well(fit.error, least)]
    leading = [fit for fit in finite if fit in similar]
    long_run = [fit.long_run_share for fit in leading]
    constant_error = root_mean_square(shares - shares.mean())
    line = straight_line(years, shares)
    return ShareComparison(
        fits=tuple(fits),
        best=next(iter([fit for fit in leading if fit in given] or leading), None),
        similar=tuple(similar),
        long_run_range=(min(long_run), max(long_run)) if long_run else None,
        beats_constant=_beats_constant(least_of_all, constant_error, shares.size),
        constant_error=constant_error,
        line_error=root_mean_square(shares - line),
        line=line,
    )


def _checked_assumptions(other_assumptions: ArrayLike) -> list[tuple[float, float]]:
    pairs = arguments.numeric_array("other_assumptions", other_assumptions)
    if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2):
        raise ValueError(
            f"other_assumptions must be a list of pairs (variance, death_rate), got shape {pairs.shape}"
        )
    pairs = pairs.reshape(-1, 2)
    possible = np.column_stack([pairs[:, 0] > 0, pairs[:, 1] >= 0])
    arguments.require_all(
        "other_assumptions", pairs, possible, "a positive variance or a death rate from 0 on"
    )
    return [(variance, death_rate) for variance, death_rate in pairs.tolist()]


def compare_top_shares(
    years: ArrayLike,
    shares: ArrayLike,
    *,
    top: float = 0.01,
    variance: float = 0.025,
    death_rate: float = 1 / 30,
    other_assumptions: ArrayLike | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> ShareComparison:
    """Fit every model of `fit_top_shares`, under several assumptions, and tell what the data can decide.

    Quite different models often fit a series equally well, and are bound for quite different shares. So the
    long-run share comes as a range. That is no confidence interval: it shows only the models that were tried.

    Parameters
    ----------
    years, shares, top, variance, death_rate
        As for `fit_top_shares`. With these assumptions each model is fitted from both kinds of start.
    other_assumptions
        Pairs ``(variance, death_rate)`` with which each model is also fitted, from a fitted start. By default
        they are 0.4 and 4 times the variance, and 0.5 and 3 times the death rate, one at a time.
    progress
        A function that is called before each fit, with the numbers of fits done and in all.

    Returns
    -------
    ShareComparison
        The fits, the best with a finite mean, and the range of the long-run share.

    Raises
    ------
    ValueError
        As `fit_top_shares` does.

    Examples
    --------
    >>> found = compare_top_shares([2000, 2010, 2020], [0.2, 0.22, 0.235], other_assumptions=[])
    >>> found.best.model, found.beats_constant
    ('variance', True)
    """
    variance = arguments.positive("variance", variance)
    death_rate = arguments.nonnegative("death_rate", death_rate)
    if progress is not None and not callable(progress):
        raise arguments.WrongTypeError(f"progress must be a function, got {arguments.shown(progress)}")
    if other_assumptions is None:
        pairs = [(variance * first, death_rate * second) for first, second in _OTHER_ASSUMPTIONS]
    else:
        pairs = _checked_assumptions(other_assumptions)
    given = (variance, death_rate)
    settings = [("first", given), *(("fitted", pair) for pair in dict.fromkeys([given, *pairs]))]
    fits: list[ShareFit] = []
    for start, (variance, death_rate) in settings:
        for model in MODELS:
            if progress is not None:
                progress(len(fits), len(settings) * len(MODELS))
            fits.append(
                fit_top_shares(
                    years, shares, top=top, variance=variance, death_rate=death_rate, model=model, start=start
                )
            )
    with_given = 2 * len(MODELS)
    return _compared(fits[:with_given], fits[with_given:])
