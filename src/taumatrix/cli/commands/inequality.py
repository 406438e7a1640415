"""The report of ``taumatrix inequality``."""

from functools import partial
from typing import TYPE_CHECKING, Any

from taumatrix import RandomGrowth, ShareFit, fit_top_shares, io
from taumatrix.cli.report import Report, Table, as_options, columns, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADER = ("time", "year", "data", "model")


def _share_if_aimed_at_last(fit: ShareFit) -> float:
    """How far the process that is bound for the last observation has got by the time of that observation."""
    elapsed = fit.years[-1] - fit.years[0]
    return float(fit.aimed_at_last.top_share(fit.top, elapsed, fit.before))


def _table(series: io.SharesFile, fit: ShareFit) -> Table:
    return Table(_HEADER, zip(series.labels, *fit.to_dict().values(), strict=True))


def _process_data(process: RandomGrowth) -> dict[str, float]:
    return {"drift": process.drift, "tail_index": process.tail_index()}


def _heading(series: io.SharesFile, fit: ShareFit) -> str:
    first = f"{fit.shares[0]:.1%} in {printable(series.labels[0])}"
    last = f"{fit.shares[-1]:.1%} in {printable(series.labels[-1])}"
    return f"The top {100 * series.top:g}% held {first} and {last} ({len(series.labels):,} observations)."


def _change_lines(fit: ShareFit) -> list[str]:
    rows = [
        ("drift of log wealth, a year", f"{fit.before.drift:.5f}", f"{fit.after.drift:.5f}"),
        ("tail index", f"{fit.before.tail_index():.4f}", f"{fit.after.tail_index():.4f}"),
        ("long-run top share", f"{fit.shares[0]:.1%}", f"{fit.long_run_share:.1%}"),
    ]
    title = "A steady state at the first observation, and then the change of drift that fits best"
    return ["", title, *columns(rows, ("", "before", "after"))]


def _quality_lines(fit: ShareFit, last_time: str) -> list[str]:
    rows = [("half-life of the distribution", f"{fit.after.half_life():.3g} years")]
    if fit.halfway_time:
        rows.append(("top share is halfway after", f"{fit.halfway_time:,.0f} years"))
    rows.append(("error of the fit (root mean square)", f"{100 * fit.error:.2f} percentage points"))
    rows.append((f"model in {last_time}", f"{fit.path[-1]:.1%}"))
    return ["", *columns(rows, left=2)]


def _too_slow_lines(fit: ShareFit, last_time: str, reached: float) -> list[str]:
    if fit.at_limit:
        on_the_fit = "The fit is at the end of its range: no drift with a finite mean wealth does better."
    else:
        on_the_fit = f"The fit keeps up only by aiming far beyond the data, at {fit.long_run_share:.1%}."
    return [
        "",
        "The model cannot move as fast as the data did.",
        f"  Aimed at the last observation of {fit.shares[-1]:.1%}, it gets from {fit.shares[0]:.1%} to only"
        f" {reached:.1%} by {printable(last_time)}.",
        f"  {on_the_fit}",
        "  So the long-run share is no forecast. A larger --variance or --death-rate is quicker.",
    ]


def _draw(fit: ShareFit, canvas: "Figure") -> None:
    from taumatrix import plots

    plots.share_fit(fit, ax=canvas.subplots())


def report(series: io.SharesFile, variance: float, death_rate: float) -> Report:
    fit = fit_top_shares(
        series.years, series.shares, top=series.top, variance=variance, death_rate=death_rate
    )
    reached = _share_if_aimed_at_last(fit)
    notes = [as_options(note) for note in series.notes]
    data: dict[str, Any] = {
        "top": series.top,
        "variance": variance,
        "death_rate": death_rate,
        "before": _process_data(fit.before),
        "after": _process_data(fit.after),
        "drift_change": fit.after.drift - fit.before.drift,
        "long_run_share": fit.long_run_share,
        "half_life": fit.after.half_life(),
        "share_half_life": fit.halfway_time,
        "fit_error": fit.error,
        "share_if_aimed_at_last": reached,
        "too_slow": fit.too_slow,
        "at_limit": fit.at_limit,
        "notes": notes,
        "series": [dict(zip(_HEADER, row, strict=True)) for row in _table(series, fit).rows],
    }
    last_time = series.labels[-1]
    lines = [
        _heading(series, fit),
        *map(printable, notes),
        f"Assumed, a year: a variance of log wealth of {variance:.6g} and a death rate of {death_rate:.6g}.",
        *_change_lines(fit),
        *_quality_lines(fit, last_time),
    ]
    if fit.too_slow:
        lines += _too_slow_lines(fit, last_time, reached)
    return Report(data, lines, partial(_table, series, fit), partial(_draw, fit))
