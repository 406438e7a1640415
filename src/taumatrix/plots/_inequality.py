"""Figures of inequality: the density of wealth, Lorenz curves, and its path after a change of policy."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from taumatrix import Transition, WealthDistribution
from taumatrix.plots._checks import require_instance, require_one_of
from taumatrix.plots._drawing import Floats, curve, curve_labels, finish, given_or_new, literal
from taumatrix.plots._portfolios import MOMENT_LABELS

_MEASURE_LABELS = {**MOMENT_LABELS, "gini": "Gini coefficient (0 to 1)", "top_share": "top share (0 to 1)"}
# Steps of 0.2% of the people, which is about two pixels.
_LORENZ_POINTS = 501
# Enough steps for a density to look smooth.
_DENSITY_POINTS = 200
# The distribution function is averaged over each step at so many places, which hides the values' own spacing.
_SAMPLES_PER_STEP = 32
# Quantiles that show how far apart a distribution's values are: many more than the steps.
_QUANTILES = 2001
# So few people at each end would stretch the axis, and hardly show above it.
_UNSEEN_TAIL = 1e-3
# If the richest have this many times the median, a linear axis crowds most people into its first tenth.
_WIDE_RANGE = 10

_Distributions = WealthDistribution | Sequence[WealthDistribution | None]


def _listed(distributions: _Distributions) -> list[WealthDistribution | None]:
    listed = list(distributions) if isinstance(distributions, Iterable) else [distributions]
    given = [each for each in listed if each is not None]
    if not given:
        raise ValueError("distributions is empty; give at least one WealthDistribution")
    for each in given:
        require_instance("each of distributions", each, WealthDistribution)
    return list(listed)


def _smoothed_density(distribution: WealthDistribution, in_logs: bool) -> tuple[Floats, Floats]:
    """Wealth, and its density or that of its log. A value's mass is shared between two neighbouring points."""
    quantiles = np.unique(distribution.ppf(np.linspace(_UNSEEN_TAIL, 1 - _UNSEEN_TAIL, _QUANTILES)))
    places = np.log10(quantiles) if in_logs else quantiles
    if places.size == 1:
        return np.repeat(quantiles, 2), np.array([0.0, 1.0])
    # On a coarse grid a finer step would show each point as a spike.
    step = max(float(np.ptp(places)) / _DENSITY_POINTS, float(np.median(np.diff(places))))
    count = math.ceil(np.ptp(places) / step) + 4
    edges = places[0] + step * (np.arange(count + 1) - 2)
    within = edges[:-1, None] + step * (np.arange(_SAMPLES_PER_STEP) + 0.5) / _SAMPLES_PER_STEP
    below = distribution.cdf(10**within if in_logs else within).mean(axis=1)
    return 10 ** edges[1:-1] if in_logs else edges[1:-1], np.diff(below) / step


def _spans_decades(distribution: WealthDistribution) -> bool:
    low, high = distribution.ppf([_UNSEEN_TAIL, 1 - _UNSEEN_TAIL])
    return bool(high > _WIDE_RANGE * distribution.ppf(0.5) and low > 0)


def wealth_density(
    distributions: _Distributions, *, labels: Sequence[str] | None = None, ax: Axes | None = None
) -> Axes:
    """The density of wealth across people, for one distribution or each of several.

    It is smoothed over a two-hundredth of the range that is shown, which leaves out a thousandth of the people at
    each end. If all wealth there is positive and the richest have over ten times the median, the axis is logarithmic.

    Parameters
    ----------
    distributions
        One distribution, or several, of which the first six are drawn. None leaves a colour unused.
    labels
        A name for each distribution.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    TypeError
        If a distribution is not a `WealthDistribution`.
    ValueError
        If there is no distribution, or not one label for each.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from taumatrix import plots
    >>> wealth = Portfolio([Diffusion.geometric(0, 0.1, lower=1, upper=1e4)]).distribution()
    >>> plots.wealth_density(wealth, ax=Figure().subplots()).get_xscale()
    'log'
    """
    listed = _listed(distributions)
    names = curve_labels(labels, len(listed), "distribution")
    ax = given_or_new(ax)
    drawn = {position: each for position, each in enumerate(listed[: len(names)]) if each is not None}
    in_logs = any(map(_spans_decades, drawn.values())) and all(
        each.ppf(_UNSEEN_TAIL) > 0 for each in drawn.values()
    )
    for position, distribution in drawn.items():
        curve(ax, position, *_smoothed_density(distribution, in_logs), names[position], marker="")
    ax.set_ylim(bottom=0)
    if in_logs:
        ax.set_xscale("log")
    ylabel = "share of people per factor of 10" if in_logs else "density (per unit)"
    return finish(ax, "wealth (units)", ylabel, len(listed))


def lorenz(
    distributions: _Distributions,
    *,
    labels: Sequence[str] | None = None,
    differences: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """The Lorenz curve of one distribution, or of each of several.

    It shows the share of all wealth that the poorest x% of people hold. Equal wealth gives the diagonal.

    Parameters
    ----------
    distributions
        One distribution, or several, of which the first six are drawn. None leaves a colour unused.
    labels
        A name for each distribution.
    differences
        Whether to draw each curve less the first, which shows changes that are too small to see otherwise.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    TypeError
        If a distribution is not a `WealthDistribution`.
    ValueError
        If there is no distribution, or not one label for each.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from taumatrix import plots
    >>> ax = plots.lorenz(WealthDistribution([1, 2, 7]), labels=["village"], ax=Figure().subplots())
    >>> ax.get_legend_handles_labels()[1]
    ['village', 'equality']
    """
    listed = _listed(distributions)
    names = curve_labels(labels, len(listed), "distribution")
    ax = given_or_new(ax)
    people = np.linspace(0, 1, _LORENZ_POINTS)
    baseline = np.zeros(people.size)
    if differences:
        if listed[0] is None:
            raise ValueError("differences needs a first distribution to take the others from; it is None")
        baseline = listed[0].lorenz(people)
    for position, (label, distribution) in enumerate(zip(names, listed, strict=False)):
        if distribution is not None:
            curve(ax, position, 100 * people, 100 * (distribution.lorenz(people) - baseline), label)
    xlabel = "the poorest share of people (%)"
    if differences:
        return finish(ax, xlabel, "change in their share (points)", len(listed))
    ax.plot([0, 100], [0, 100], color="0.5", linewidth=0.8, label="equality")
    return finish(ax, xlabel, "their share of wealth (%)", len(listed))


def _measure_label(measure: str, paths: Iterable[Transition]) -> str:
    """The top group is named only if all paths have the same one."""
    tops = {path.top for path in paths}
    if measure == "top_share" and len(tops) == 1:
        return f"share of the top {100 * tops.pop():g}% (0 to 1)"
    return _MEASURE_LABELS[measure]


def scenarios(
    transitions: Mapping[str, Transition], measure: str = "gini", *, ax: Axes | None = None
) -> Axes:
    """A measure of wealth along named transitions, in the colours that `densities` gives them.

    Parameters
    ----------
    transitions
        Results of `Portfolio.transition` by name, each for an array of times.
    measure
        ``"mean"``, ``"var"``, ``"gini"`` or ``"top_share"``. The legend says so where a transition lacks it.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    TypeError
        If `transitions` is not a mapping of `Transition` objects.
    ValueError
        If `measure` is unknown.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from taumatrix import plots
    >>> portfolio = Portfolio([Diffusion(0.01, 0.0025)])
    >>> boom = portfolio.shifted(0, drift=0.01).transition([0, 5, 20], portfolio, rough=True)
    >>> ax = plots.scenarios({"boom": boom}, "top_share", ax=Figure().subplots())
    >>> ax.get_ylabel()
    'share of the top 10% (0 to 1)'
    """
    require_instance("transitions", transitions, Mapping)
    require_one_of("measure", measure, list(_MEASURE_LABELS))
    for path in transitions.values():
        require_instance("each of transitions", path, Transition)
    ax = given_or_new(ax)
    # The first colour is kept for the steady state before, as in `densities`.
    for position, (name, path) in enumerate(transitions.items(), start=1):
        table = path.to_dict()
        times = np.array(table["t"])
        # A measure that is None becomes NaN, which Matplotlib leaves blank.
        values = np.array(table[measure], dtype=float)
        label = literal(str(name))
        if np.isnan(values).all():
            label += " (not available)"
        curve(ax, position, times, values, label, marker="")
    ylabel = _measure_label(measure, transitions.values())
    return finish(ax, "time since the change (the unit of the drifts)", ylabel)
