"""The report of ``taumatrix inequality``."""

from typing import TYPE_CHECKING, Any

from taumatrix import ShareFit, fit_top_shares, io
from taumatrix.cli.report import Report, Table, as_options, columns, printable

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


def _draw(canvas: "Figure", fit: ShareFit) -> None:
    from taumatrix import plots

    plots.share_fit(fit, ax=canvas.subplots())


def report(series: io.SharesFile, variance: float, death_rate: float) -> Report:
    fit = fit_top_shares(
        series.years, series.shares, top=series.top, variance=variance, death_rate=death_rate
    )
    rows = list(zip(series.labels, *fit.to_dict().values(), strict=True))
    elapsed = fit.years[-1] - fit.years[0]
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
        "long_run_share": fit.long_run_share,
        "half_life": fit.after.half_life(),
        "share_half_life": fit.halfway_time,
        "fit_error": fit.error,
        "share_if_aimed_at_last": float(fit.aimed_at_last.top_share(fit.top, elapsed, fit.before)),
        "too_slow": fit.too_slow,
        "at_limit": fit.at_limit,
        "notes": [as_options(note) for note in series.notes],
        "series": [dict(zip(header, row, strict=True)) for row in rows],
    }
    return Report(data, _lines(data), lambda: Table(header, rows), lambda canvas: _draw(canvas, fit))
