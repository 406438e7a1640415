"""The report of ``taumatrix inequality``: its work, its JSON, its table and its figure."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from taumatrix import ShareComparison, ShareFit, compare_top_shares, io
from taumatrix.cli.commands import inequality_text
from taumatrix.cli.report import Report, Table, as_options

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In inches: wide enough for a legend of seven entries, and for the panel of the long run.
_FIGURE_SIZE = (9, 5.5)


def _table(series: io.SharesFile, comparison: ShareComparison) -> Table:
    """The column "model" is the change of drift from the first observation."""
    best = comparison.best
    by_title = {
        "time": series.labels,
        **comparison.fits[0].to_dict(),
        "best": [None] * len(series.labels) if best is None else best.path.tolist(),
        "line": comparison.line.tolist(),
    }
    return Table(list(by_title), zip(*by_title.values(), strict=True))


def _one_drift_data(fit: ShareFit) -> dict[str, Any]:
    """The keys that describe the change of drift from the first observation."""
    return {
        "before": {"drift": fit.before.drift, "tail_index": fit.before.tail_index()},
        "after": {"drift": fit.after.drift, "tail_index": fit.after.tail_index()},
        "drift_change": fit.estimates["drift_change"],
        "long_run_share": fit.long_run_share,
        "half_life": fit.after.half_life(),
        "share_half_life": fit.halfway_time,
        "fit_error": fit.error,
        "share_if_aimed_at_last": inequality_text.share_if_aimed_at_last(fit),
        "too_slow": fit.too_slow,
        "at_limit": fit.at_limit,
    }


def _comparison_data(comparison: ShareComparison) -> dict[str, Any]:
    table = comparison.to_dict()
    models = []
    for row, fit in enumerate(comparison.fits):
        record = {name: column[row] for name, column in table.items()}
        record["at_limit"] = fit.at_limit
        record["share_half_life"] = fit.halfway_time
        record["estimates"] = fit.estimates
        record["standard_errors"] = fit.standard_errors
        models.append(record)
    best = comparison.best
    return {
        "best": None if best is None else models[comparison.fits.index(best)],
        "long_run_range": comparison.long_run_range,
        "beats_constant": comparison.beats_constant,
        "constant_error": comparison.constant_error,
        "line_error": comparison.line_error,
        "models": models,
    }


def _draw(comparison: ShareComparison, canvas: "Figure") -> None:
    from taumatrix import plots

    canvas.set_size_inches(*_FIGURE_SIZE)
    plots.share_fit(comparison, ax=canvas.subplots())


def report(
    series: io.SharesFile, variance: float, death_rate: float, announce: Callable[[str], None]
) -> Report:
    """`announce` tells a waiting user what is being done."""
    comparison = compare_top_shares(
        series.years,
        series.shares,
        top=series.top,
        variance=variance,
        death_rate=death_rate,
        progress=lambda done, total: announce(f"Fitting model {done + 1} of {total}"),
    )
    announce("Writing the report")
    table = _table(series, comparison)
    data: dict[str, Any] = {
        "top": series.top,
        "variance": variance,
        "death_rate": death_rate,
        **_one_drift_data(comparison.fits[0]),
        **_comparison_data(comparison),
        "notes": [as_options(note) for note in series.notes],
        "series": [dict(zip(table.header, row, strict=True)) for row in table.rows],
    }
    lines = inequality_text.lines(series, comparison)
    return Report(data, lines, partial(_table, series, comparison), partial(_draw, comparison))
