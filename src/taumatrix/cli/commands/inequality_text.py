"""The printed report of ``taumatrix inequality``."""

import math

from taumatrix import ShareComparison, ShareFit, io
from taumatrix.cli.report import as_options, columns, plural, printable

_MODELS = {"drift": "a change of drift", "variance": "a change of variance", "types": "two types of people"}
_STARTS = {"first": "first observation", "fitted": "fitted"}
_ESTIMATES = {
    "drift_change": "change of drift, a year",
    "variance_change": "change of variance, a year",
    "gap": "extra drift of the fast tenth, a year",
    "start_share": "share at the start",
}
# Each model is fitted from two kinds of start with the given assumptions.
_FITS_AS_ASSUMED = 2 * len(_MODELS)


def share_if_aimed_at_last(fit: ShareFit) -> float:
    """How far the process that is bound for the last observation has got by the time of that observation."""
    elapsed = fit.years[-1] - fit.years[0]
    return float(fit.aimed_at_last.top_share(fit.top, elapsed, fit.before))


def _points(error: float) -> str:
    return f"{100 * error:.2f}"


def _assumptions(fit: ShareFit) -> str:
    return f"a variance of {fit.before.variance:.6g} and a death rate of {fit.before.death_rate:.6g}"


def _heading(series: io.SharesFile, fit: ShareFit) -> list[str]:
    first = f"{fit.shares[0]:.1%} in {series.labels[0]}"
    last = f"{fit.shares[-1]:.1%} in {series.labels[-1]}"
    lines = [
        f"The top {100 * series.top:g}% held {first} and {last} ({len(series.labels):,} observations).",
        *map(as_options, series.notes),
        f"Assumed for the log of each person's wealth or income, a year: {_assumptions(fit)}.",
    ]
    return [printable(line) for line in lines]


def _against_constant(comparison: ShareComparison) -> list[str]:
    if comparison.beats_constant:
        return []
    if comparison.line.size <= 2:
        return [
            "",
            "Two observations cannot show that any model beats a constant. What follows is no forecast.",
        ]
    return [
        "",
        f"No model beats a constant, whose error is {_points(comparison.constant_error)} points, by a clear margin.",
        "One lasting change does not explain these data, so what follows is no forecast.",
    ]


def _estimate_row(name: str, estimate: float, error: float) -> tuple[str, str]:
    def shown(number: float) -> str:
        return f"{number:.1%}" if name == "start_share" else f"{number:.3g}"

    if error == math.inf:
        return _ESTIMATES[name], f"{shown(estimate)} (the data give no standard error)"
    return _ESTIMATES[name], f"{shown(estimate)} (standard error {shown(error)})"


def _best_lines(comparison: ShareComparison) -> list[str]:
    best = comparison.best
    if best is None:
        return [
            "",
            "No model fits with a finite mean, so there is no long-run share to give.",
            "A larger --variance or --death-rate lets a model move faster.",
        ]
    title = f"With these assumptions, the best model with a finite mean has {_MODELS[best.model]}"
    if best not in comparison.fits[:_FITS_AS_ASSUMED]:
        title = f"The best model with a finite mean has {_MODELS[best.model]}, but needs {_assumptions(best)}"
    errors = best.standard_errors
    rows = [("error (root mean square)", f"{_points(best.error)} percentage points")]
    rows += [_estimate_row(name, estimate, errors[name]) for name, estimate in best.estimates.items()]
    rows.append(
        (
            "tail index",
            f"{best.before.tail_index():.3f} before, {best.after.tail_index():.3f} in the long run",
        )
    )
    if best.halfway_time:
        rows.append(("the share is halfway after", f"{best.halfway_time:,.0f} years"))
    lines = ["", title, *columns(rows, left=2)]
    if comparison.beats_constant and comparison.line_error < best.error:
        lines.append(f"  A straight line does better, with {_points(comparison.line_error)} points.")
    if best.too_slow:
        lines.append("  Even this model lags behind the data.")
    if best.at_limit:
        lines.append(
            "  Its change is at the end of the range that is tried, so the standard errors mean little."
        )
    return lines


def _range_lines(comparison: ShareComparison) -> list[str]:
    if comparison.long_run_range is None or comparison.best is None:
        return []
    low, high = comparison.long_run_range
    leading = comparison.best.long_run_share
    finite = sum(fit.finite_mean for fit in comparison.similar)
    tried = f"{len(comparison.fits)} fits of models and assumptions"
    if finite == 1:
        lines = [
            f"The long-run share is {low:.1%}. Of {tried}, no other is about as good with a finite mean."
        ]
    else:
        lines = [
            f"The long-run share is from {low:.1%} to {high:.1%}, and {leading:.1%} in that model.",
            f"Of {tried}, this range covers the {finite} that are about as good with a finite mean.",
        ]
    infinite = len(comparison.similar) - finite
    if infinite:
        lines.append(
            f"In {plural(infinite, 'more fit')} about as good the mean is infinite,"
            " and the share tends to 100%."
        )
    return ["", *lines]


def _remark(fit: ShareFit, comparison: ShareComparison) -> str:
    remarks = ["too slow"] if fit.too_slow else []
    if fit is comparison.best:
        remarks.insert(0, "best")
    elif fit in comparison.similar:
        remarks.insert(0, "about as good")
    return ", ".join(remarks)


def _table_lines(comparison: ShareComparison) -> list[str]:
    """The fits with the given assumptions, and those others that count toward the range."""
    rows = [
        ("a constant", "", "", "", _points(comparison.constant_error), "", ""),
        ("a straight line", "", "", "", _points(comparison.line_error), "", ""),
    ]
    for position, fit in enumerate(comparison.fits):
        if position < _FITS_AS_ASSUMED or (fit in comparison.similar and fit.finite_mean):
            long_run = f"{fit.long_run_share:.1%}" if fit.finite_mean else "no finite mean"
            assumed = f"{fit.before.variance:.3g}", f"{fit.before.death_rate:.3g}"
            judged = _points(fit.error), long_run, _remark(fit, comparison)
            rows.append((_MODELS[fit.model], _STARTS[fit.start], *assumed, *judged))
    header = ("model", "start", "variance", "death rate", "error, points", "long-run share", "")
    return ["", *columns(rows, header, left=2)]


def _too_slow_lines(fit: ShareFit, last_time: str) -> list[str]:
    if not fit.too_slow:
        return []
    return [
        "",
        "A change of drift from the first observation cannot move as fast as the data did. Aimed at the last",
        f"observation of {fit.shares[-1]:.1%}, it gets from {fit.shares[0]:.1%} to only"
        f" {share_if_aimed_at_last(fit):.1%} by {printable(last_time)}.",
    ]


def lines(series: io.SharesFile, comparison: ShareComparison) -> list[str]:
    one_drift = comparison.fits[0]
    return [
        *_heading(series, one_drift),
        *_against_constant(comparison),
        *_best_lines(comparison),
        *_range_lines(comparison),
        *_table_lines(comparison),
        *_too_slow_lines(one_drift, series.labels[-1]),
    ]
