"""Figures of inequality: Lorenz curves, and its path after a change of policy."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from taumatrix import Transition, WealthDistribution
from taumatrix.plots._checks import require_instance, require_one_of
from taumatrix.plots._drawing import curve, curve_labels, finish, given_or_new, literal
from taumatrix.plots._portfolios import MOMENT_LABELS

_MEASURE_LABELS = {**MOMENT_LABELS, "gini": "Gini coefficient (0 to 1)", "top_share": "top share (0 to 1)"}
# Steps of 0.2% of the people, which is about two pixels.
_LORENZ_POINTS = 501


def lorenz(
    distributions: WealthDistribution | Sequence[WealthDistribution],
    *,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The Lorenz curve of one distribution, or of each of several.

    It shows the share of all wealth that the poorest x% of people hold. Equal wealth gives the diagonal.

    Parameters
    ----------
    distributions
        One distribution, or several, of which the first six are drawn.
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
    >>> ax = plots.lorenz(WealthDistribution([1, 2, 7]), labels=["village"], ax=Figure().subplots())
    >>> ax.get_legend_handles_labels()[1]
    ['village', 'equality']
    """
    listed = list(distributions) if isinstance(distributions, Iterable) else [distributions]
    if not listed:
        raise ValueError("distributions is empty; give at least one WealthDistribution")
    for each in listed:
        require_instance("each of distributions", each, WealthDistribution)
    names = curve_labels(labels, len(listed), "distribution")
    ax = given_or_new(ax)
    people = np.linspace(0, 1, _LORENZ_POINTS)
    for position, label in enumerate(names):
        wealth = listed[position].lorenz(people)
        curve(ax, position, 100 * people, 100 * wealth, label)
    ax.plot([0, 100], [0, 100], color="0.5", linewidth=0.8, label="equality")
    return finish(ax, "the poorest share of people (%)", "their share of wealth (%)", len(listed))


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
