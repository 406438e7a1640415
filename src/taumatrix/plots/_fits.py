"""Figures of models that are fitted to top shares."""

import numpy as np
from matplotlib.axes import Axes

from taumatrix import ShareFit
from taumatrix.plots._checks import require_instance
from taumatrix.plots._drawing import curve, finish, given_or_new, whole_ticks

# A model's path bends gently, so this many years look smooth.
_YEARS_DRAWN = 60


def share_fit(fit: ShareFit, *, ax: Axes | None = None) -> Axes:
    """The observed top shares, the fitted path, and the path that is bound for the last observation.

    Parameters
    ----------
    fit
        The result of `fit_top_shares`. The legend says so if its model is too slow for the data.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    TypeError
        If `fit` is not a `ShareFit`.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from taumatrix import plots
    >>> fit = fit_top_shares([1990, 2000, 2020], [0.2, 0.21, 0.215])
    >>> ax = plots.share_fit(fit, ax=Figure().subplots())
    >>> ax.get_ylabel()
    'held by the top 1% (percent of all wealth)'
    """
    require_instance("fit", fit, ShareFit)
    ax = given_or_new(ax)
    curve(ax, 0, fit.years, 100 * fit.shares, "data")
    years = np.linspace(fit.years[0], fit.years[-1], _YEARS_DRAWN)
    elapsed = years - years[0]
    # Without the remark, a curve far below the data looks like a fault of the fit.
    best = "best fit (the model is too slow)" if fit.too_slow else "best fit"
    models = {best: fit.after, "aimed at the last observation": fit.aimed_at_last}
    for position, (label, process) in enumerate(models.items(), start=1):
        shares = process.top_share(fit.top, elapsed, fit.before)
        curve(ax, position, years, 100 * shares, label, marker="")
    whole_ticks(ax, separator="")
    return finish(ax, "year", f"held by the top {100 * fit.top:g}% (percent of all wealth)")
