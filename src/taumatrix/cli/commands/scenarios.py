"""The part of the portfolio report that follows a change of policy."""

import math
from typing import Any

from taumatrix.cli.report import columns, printable
from taumatrix.wealth.distribution import WealthDistribution
from taumatrix.wealth.portfolio import Portfolio
from taumatrix.wealth.transition import transition_speed

MEASURES = ("mean", "variance", "gini", "top_share")
_MOST_POINTS = 10**7


def distribution(
    portfolio: Portfolio, time: float = math.inf, initial: Any = None, rough: bool = False
) -> WealthDistribution | None:
    """None where shares of wealth have no meaning, or the grids are too large to write out."""
    if sum(getattr(asset, "_n", 0) for asset in portfolio.assets) > _MOST_POINTS:
        return None
    found = portfolio._distribution(time, initial, rough)
    return found if found._has_shares() else None


def measures(
    portfolio: Portfolio,
    top: float,
    time: float = math.inf,
    initial: Any = None,
    rough: bool = False,
) -> dict[str, Any]:
    found = distribution(portfolio, time, initial, rough)
    return {
        "mean": portfolio.mean(time, initial),
        "variance": portfolio.var(time, initial),
        "gini": found and found.gini(),
        "top_share": found and float(found.top_share(top)),
    }


def without_grids(portfolio: Portfolio) -> Portfolio | None:
    """The same model with every asset continuous, if any is on a grid."""
    sources = [getattr(asset, "_source", asset) for asset in portfolio.assets]
    return None if sources == list(portfolio.assets) else Portfolio(sources, weights=portfolio.weights)


def _path(before: Portfolio, after: Portfolio, top: float, times: list[float]) -> dict[str, Any]:
    speed = transition_speed(before, after)
    scale = max(speed.half_life, speed.mean_halfway or 0)
    times = times or sorted({float(f"{share * scale:.1g}") for share in (0.1, 0.25, 0.5, 1, 2, 4)})
    path = [{"t": time, **measures(after, top, time, before)} for time in times]
    return {"before": measures(before, top), "after": measures(after, top), **speed._asdict(), "path": path}


def follow(name: str, before: Portfolio, after: Portfolio, top: float, times: list[float]) -> dict[str, Any]:
    found, old, new = _path(before, after, top, times), without_grids(before), without_grids(after)
    continuous = old and new and _path(old, new, top, [each["t"] for each in found["path"]])
    return {"name": name, **found, "continuous": continuous}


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
