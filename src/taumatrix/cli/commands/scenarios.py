"""The part of the portfolio report that follows a change of policy."""

import math
from typing import Any

from taumatrix import Portfolio, io
from taumatrix.cli.report import columns, printable

MEASURES = ("mean", "variance", "gini", "top_share")
# The times that are reported by default, as multiples of the scenario's own time scale.
_STAGES = (0.1, 0.25, 0.5, 1, 2, 4)


def measures(
    portfolio: Portfolio, top: float, time: float = math.inf, before: Portfolio | None = None
) -> dict[str, Any]:
    found = portfolio.transition(time, before, top=top)
    return dict(zip(MEASURES, (found.mean, found.var, found.gini, found.top_share), strict=True))


def changed_assets(before: Portfolio, after: Portfolio) -> list[int]:
    pairs = enumerate(zip(before.assets, after.assets, strict=True))
    return [
        position for position, (old, new) in pairs if (old.drift, old.variance) != (new.drift, new.variance)
    ]


def follow(model: io.ModelFile, name: str, baseline: dict[str, Any], times: list[float]) -> dict[str, Any]:
    """One scenario's part of the report. `baseline` has the measures of the steady state before it."""
    before, after = model.portfolio, model.scenarios[name]
    gaps = [after.assets[position].spectral_gap() for position in changed_assets(before, after)]
    half_life = math.log(2) / min(gaps, default=math.inf)
    halfway = after.halfway_time(before)
    scale = max(half_life, halfway or 0)
    times = times or sorted({float(f"{stage * scale:.1g}") for stage in _STAGES})
    return {
        "before": {measure: baseline[measure] for measure in MEASURES},
        "after": measures(after, model.top),
        "half_life": half_life,
        "mean_halfway": halfway,
        "path": [{"t": time, **measures(after, model.top, time, before)} for time in times],
    }


def labels(top: float) -> tuple[str, ...]:
    return "mean", "variance", "Gini", f"top {100 * top:g}% share"


def shown(found: dict[str, Any]) -> list[Any]:
    return ["-" if found[name] is None else found[name] for name in MEASURES]


def _table(found: dict[str, Any], title: str, top: float, unit: str) -> list[str]:
    rows = [
        ("before", *shown(found["before"])),
        *((f"after {each['t']:g} {unit}", *shown(each)) for each in found["path"]),
        ("in the long run", *shown(found["after"])),
    ]
    halfway = f", and the mean is halfway after {found['mean_halfway']:.4g}" if found["mean_halfway"] else ""
    speed = f"  The half-life of the assets that change is {found['half_life']:.4g} {unit}{halfway}."
    return [*columns(rows, (title, *labels(top))), printable(speed)]


def lines(scenario: dict[str, Any], top: float, unit: str) -> list[str]:
    continuous = scenario["continuous"]
    return [
        "",
        printable(f"Scenario: {scenario['name']}"),
        *_table(scenario, "on the grid" if continuous else "", top, unit),
        *(["", *_table(continuous, "continuous", top, unit)] if continuous else []),
    ]
