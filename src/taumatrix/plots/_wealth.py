"""Figures of portfolios and inequality."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from taumatrix import Diffusion, GridDiffusion, Portfolio, ShareFit, Transition, WealthDistribution
from taumatrix.plots._checks import require_instance, require_one_of, sorted_times
from taumatrix.plots._drawing import (
    COLOURS,
    curve,
    curve_labels,
    finish,
    given_or_new,
    line_style,
    literal,
    whole_ticks,
)

MOMENTS = ("mean", "var")
PARAMETERS = ("drift", "variance")
QUANTITIES = {"mean": "mean of wealth (units)", "var": "variance of wealth (units\N{SUPERSCRIPT TWO})"}
# Beside scenarios an asset is told by its dashes, and more patterns than this are hard to tell apart.
_ASSETS_WITH_SCENARIOS = 3


def _density(ax: Axes, position: int, asset: Diffusion | GridDiffusion, label: str, **style: Any) -> None:
    if isinstance(asset, GridDiffusion):
        curve(ax, position, asset.grid, asset.chain.stationary() / np.gradient(asset.grid), label, **style)
        return
    points = np.linspace(asset.lower, asset.upper, 200)
    if asset.drift:
        # The mass lies within a few of these lengths from the wall that the drift leads to.
        length = asset.variance / (2 * asset.drift)
        wall = asset.upper if asset.drift > 0 else asset.lower
        points = np.union1d(
            points, np.clip(wall - length * np.linspace(0, 20, 100), asset.lower, asset.upper)
        )
    curve(ax, position, points, asset.pdf(points), label, **style)


def _densities_with_scenarios(
    ax: Axes, before: Portfolio, names: Sequence[str], scenarios: Mapping[str, Portfolio]
) -> None:
    """A colour is a scenario, and a dash pattern is an asset. Assets that change come first."""
    drawn = list(scenarios.items())[: len(COLOURS) - 1]
    changed = []
    for _, after in drawn:
        require_instance("each scenario", after, Portfolio)
        pairs = enumerate(zip(before.assets, after.assets, strict=True))
        changed.append([position for position, (old, new) in pairs if not _same_process(old, new)])
    shown = list(dict.fromkeys([*chain(*changed), *range(len(names))]))[:_ASSETS_WITH_SCENARIOS]
    for dashes, position in enumerate(shown):
        _density(ax, dashes, before.assets[position], literal(f"{names[position]}, before"), color=COLOURS[0])
        for colour, (title, after), positions in zip(COLOURS[1:], drawn, changed, strict=False):
            if position in positions:
                _density(
                    ax, dashes, after.assets[position], literal(f"{names[position]}, {title}"), color=colour
                )


def _same_process(old: Diffusion | GridDiffusion, new: Diffusion | GridDiffusion) -> bool:
    return (
        repr(old) == repr(new)
        and np.array_equal(old.drift, new.drift)
        and np.array_equal(old.variance, new.variance)
    )


def densities(
    portfolio: Portfolio,
    *,
    labels: Sequence[str] | None = None,
    scenarios: Mapping[str, Portfolio] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The steady-state density of each asset, and in each named scenario that of the assets which it changes."""
    require_instance("portfolio", portfolio, Portfolio)
    assets = portfolio.assets
    names, ax = curve_labels(labels, len(assets), "asset"), given_or_new(ax)
    if scenarios:
        all_names = labels or [f"asset {position}" for position in range(len(assets))]
        _densities_with_scenarios(ax, portfolio, all_names, scenarios)
    else:
        for position, label in enumerate(names):
            _density(ax, position, assets[position], label)
    return finish(ax, "holding (units of the asset)", "density (per unit)", 0 if scenarios else len(assets))


def _length(asset: Diffusion | GridDiffusion) -> float:
    return asset.upper - asset.lower if isinstance(asset, Diffusion) else float(np.ptp(asset.grid))


def comparative_statics(
    portfolio: Portfolio,
    moment: str,
    parameter: str,
    *,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The steady-state "mean" or "var" of wealth as each asset's "drift" or "variance" varies alone.

    This is the paper's Figure 6.3. A dot marks the portfolio itself. A parameter that depends on the
    position is shifted alike at every point, and drawn at its average.
    """
    require_instance("portfolio", portfolio, Portfolio)
    assets = portfolio.assets
    require_one_of("moment", moment, MOMENTS)
    require_one_of("parameter", parameter, PARAMETERS)
    names, ax = curve_labels(labels, len(assets), "asset"), given_or_new(ax)
    for position, label in enumerate(names):
        asset = assets[position]
        current = np.mean(getattr(asset, parameter))
        if parameter == "variance":
            changes = np.linspace(-0.8 * np.min(asset.variance), 2 * current, 57)
        else:
            changes = max(2 * abs(current), 4 * np.mean(asset.variance) / _length(asset)) * np.linspace(
                -1, 1, 81
            )
        results = [
            getattr(portfolio.shifted(position, **{parameter: change}), moment)() for change in changes
        ]
        ax.plot(current + changes, results, label=label, **line_style(position))
        ax.plot(current, getattr(portfolio, moment)(), "o", color=COLOURS[position])
    unit = "units" if parameter == "drift" else "units\N{SUPERSCRIPT TWO}"
    ax.locator_params(axis="x", nbins=5)
    return finish(ax, f"{parameter} of the asset ({unit} per unit of time)", QUANTITIES[moment], len(assets))


def transition(
    portfolio: Portfolio, t: ArrayLike, initial: Any, *, moment: str = "mean", ax: Axes | None = None
) -> Axes:
    """The "mean" or "var" of wealth at the times `t` from a start, and its steady state."""
    require_instance("portfolio", portfolio, Portfolio)
    require_one_of("moment", moment, MOMENTS)
    measure = portfolio.mean if moment == "mean" else portfolio.var
    times = sorted_times(t)
    path, ax = measure(times, initial), given_or_new(ax)
    curve(ax, 0, times, path, "path", marker="")
    ax.axhline(measure(), color="black", linestyle=":", label="steady state")
    return finish(ax, "time (the unit of the drifts)", QUANTITIES[moment])


def lorenz(
    distributions: WealthDistribution | Sequence[WealthDistribution],
    *,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The Lorenz curve of one distribution, or of each of several."""
    listed = list(distributions) if isinstance(distributions, Iterable) else [distributions]
    if not listed:
        raise ValueError("distributions is empty; give at least one WealthDistribution")
    for each in listed:
        require_instance("each of distributions", each, WealthDistribution)
    names, ax, shares = (
        curve_labels(labels, len(listed), "distribution"),
        given_or_new(ax),
        np.linspace(0, 1, 501),
    )
    for position, label in enumerate(names):
        curve(ax, position, 100 * shares, 100 * listed[position].lorenz(shares), label)
    ax.plot([0, 100], [0, 100], color="0.5", linewidth=0.8, label="equality")
    return finish(ax, "the poorest share of people (%)", "their share of wealth (%)", len(listed))


def scenarios(
    transitions: Mapping[str, Transition], measure: str = "gini", *, ax: Axes | None = None
) -> Axes:
    """The "mean", "var", "gini" or "top_share" along named transitions, in the colours that `densities` gives them."""
    require_instance("transitions", transitions, Mapping)
    ylabels = {**QUANTITIES, "gini": "Gini coefficient (0 to 1)", "top_share": "top share (0 to 1)"}
    require_one_of("measure", measure, list(ylabels))
    ax = given_or_new(ax)
    for position, (name, path) in enumerate(transitions.items(), start=1):
        require_instance("each of transitions", path, Transition)
        table = path.to_dict()
        curve(
            ax,
            position,
            np.array(table["t"]),
            np.array(table[measure], dtype=float),
            literal(str(name)),
            marker="",
        )
        ylabels["top_share"] = f"share of the top {100 * path.top:g}% (0 to 1)"
    return finish(ax, "time since the change (the unit of the drifts)", ylabels[measure])


def share_fit(fit: ShareFit, *, ax: Axes | None = None) -> Axes:
    """The observed top shares, the fitted path, and the path that is bound for the last observation."""
    require_instance("fit", fit, ShareFit)
    ax, years = given_or_new(ax), np.linspace(fit.years[0], fit.years[-1], 60)
    curve(ax, 0, fit.years, 100 * fit.shares, "data")
    models = {"best fit": fit.after, "aimed at the last observation": fit.aimed_at_last}
    for position, (label, process) in enumerate(models.items(), start=1):
        curve(
            ax,
            position,
            years,
            100 * process.top_share(fit.top, years - years[0], fit.before),
            label,
            marker="",
        )
    whole_ticks(ax, separator="")
    return finish(ax, "year", f"share of wealth held by the top {100 * fit.top:g}% (%)")
