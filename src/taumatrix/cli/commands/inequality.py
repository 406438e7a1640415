"""The report of ``taumatrix inequality``."""

from typing import TYPE_CHECKING, Any

import numpy as np

from taumatrix.cli.report import Report, Table, columns, printable
from taumatrix.io.shares_file import Shares
from taumatrix.wealth.share_fit import Fit, fit_drift

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _verdict(data: dict[str, Any]) -> list[str]:
    first, last = data["series"][0], data["series"][-1]
    if not data["too_slow"]:
        return []
    lines = ["", "The model cannot move as fast as the data did."]
    lines.append(
        f"  Aimed at the last observation of {last['data']:.1%}, it gets from {first['data']:.1%} to only"
        f" {data['share_if_aimed_at_last']:.1%} by {printable(last['time'])}."
    )
    if data["at_limit"]:
        lines.append("  The fit is at the end of its range: no drift with a finite mean wealth does better.")
    else:
        lines.append(
            f"  The fit keeps up only by aiming far beyond the data, at {data['long_run_share']:.1%}."
        )
    return [*lines, "  So the long-run share is no forecast. A larger --variance or --death-rate is quicker."]


def _lines(data: dict[str, Any]) -> list[str]:
    first, last = data["series"][0], data["series"][-1]
    before, after = data["before"], data["after"]
    change = [
        ("drift of log wealth, a year", f"{before['drift']:.5f}", f"{after['drift']:.5f}"),
        ("tail index", f"{before['tail_index']:.4f}", f"{after['tail_index']:.4f}"),
        ("long-run top share", f"{first['data']:.1%}", f"{data['long_run_share']:.1%}"),
    ]
    halfway = data["share_half_life"]
    quality = [
        ("half-life of the distribution", f"{data['half_life']:.3g} years"),
        *([("top share is halfway after", f"{halfway:,.0f} years")] if halfway else []),
        ("error of the fit (root mean square)", f"{100 * data['fit_error']:.2f} percentage points"),
        (f"model in {last['time']}", f"{last['model']:.1%}"),
    ]
    return [
        f"The top {100 * data['top']:g}% held {first['data']:.1%} in {printable(first['time'])}"
        f" and {last['data']:.1%} in {printable(last['time'])} ({len(data['series']):,} observations).",
        *map(printable, data["notes"]),
        f"Assumed, a year: a variance of log wealth of {data['variance']:.6g}"
        f" and a death rate of {data['death_rate']:.6g}.",
        "",
        "A steady state at the first observation, and then the change of drift that fits best",
        *columns(change, ("", "before", "after")),
        "",
        *columns(quality, left=2),
        *_verdict(data),
    ]


def _draw(canvas: "Figure", series: Shares, fit: Fit) -> None:
    from taumatrix.plots._drawing import curve, finish, whole_ticks

    ax, years = canvas.subplots(), np.linspace(series.years[0], series.years[-1], 60)
    curve(ax, 0, np.array(series.years), 100 * np.array(series.shares), "data")
    for position, (label, process) in enumerate(
        (("best fit", fit.after), ("aimed at the last observation", fit.direct)), 1
    ):
        curve(
            ax,
            position,
            years,
            100 * process.top_share(series.top, years - years[0], fit.before),
            label,
            marker="",
        )
    whole_ticks(ax, separator="")
    finish(ax, "year", f"share of wealth held by the top {100 * series.top:g}% (%)")


def report(series: Shares, variance: float, death_rate: float) -> Report:
    fit = fit_drift(np.array(series.years), np.array(series.shares), series.top, variance, death_rate)
    rows = list(zip(series.labels, series.years, series.shares, fit.path.tolist(), strict=True))
    header = ("time", "year", "data", "model")
    data = {
        "top": series.top,
        "variance": variance,
        "death_rate": death_rate,
        **{
            name: {"drift": process.drift, "tail_index": process.tail_index()}
            for name, process in (("before", fit.before), ("after", fit.after))
        },
        "drift_change": fit.after.drift - fit.before.drift,
        "long_run_share": float(fit.after.top_share(series.top)),
        "half_life": fit.after.half_life(),
        "share_half_life": fit.halfway,
        "fit_error": fit.error,
        "share_if_aimed_at_last": fit.direct_share,
        "too_slow": fit.too_slow,
        "at_limit": fit.at_limit,
        "notes": series.notes,
        "series": [dict(zip(header, row, strict=True)) for row in rows],
    }
    return Report(data, _lines(data), lambda: Table(header, rows), lambda canvas: _draw(canvas, series, fit))
