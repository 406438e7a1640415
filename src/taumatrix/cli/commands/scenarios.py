"""The part of the portfolio report that follows a change of policy."""

import math
from typing import Any

from taumatrix.cli.report import columns, printable
from taumatrix.wealth.convolution import RESOLUTION
from taumatrix.wealth.distribution import WealthDistribution
from taumatrix.wealth.portfolio import Portfolio

MEASURES = ("mean", "variance", "gini", "top_share")
_MOST_POINTS = 10**7


def distribution(
    portfolio: Portfolio, time: float = math.inf, initial: Any = None, resolution: int = RESOLUTION
) -> WealthDistribution | None:
    """None where shares of wealth have no meaning, or the grids are too large to write out."""
    if sum(getattr(asset, "_n", 0) for asset in portfolio.assets) > _MOST_POINTS:
        return None
    found = portfolio._distribution(time, initial, resolution)
    return found if found._has_shares() else None


def measures(
    portfolio: Portfolio,
    top: float,
    time: float = math.inf,
    initial: Any = None,
    resolution: int = RESOLUTION,
) -> dict[str, Any]:
    found = distribution(portfolio, time, initial, resolution)
    return {
        "mean": portfolio.mean(time, initial),
        "variance": portfolio.var(time, initial),
        "gini": found and found.gini(),
        "top_share": found and float(found.top_share(top)),
    }


def default_times(half_life: float) -> list[float]:
    return [float(f"{share * half_life:.1g}") for share in (0.1, 0.25, 0.5, 1, 2, 4)]


def follow(name: str, before: Portfolio, after: Portfolio, top: float, times: list[float]) -> dict[str, Any]:
    return {
        "name": name,
        "after": measures(after, top),
        "spectral_gap": after.spectral_gap(),
        "half_life": after.half_life(),
        "path": [
            {"t": time, **measures(after, top, time, before)}
            for time in times or default_times(after.half_life())
        ],
    }


def labels(top: float) -> tuple[str, ...]:
    return "mean", "variance", "Gini", f"top {100 * top:g}% share"


def shown(found: dict[str, Any]) -> list[Any]:
    return ["-" if found[name] is None else found[name] for name in MEASURES]


def lines(scenario: dict[str, Any], data: dict[str, Any]) -> list[str]:
    unit = data["time_unit"] or "units of time"
    rows = [
        ("before", *shown(data)),
        *((f"after {each['t']:g} {unit}", *shown(each)) for each in scenario["path"]),
        ("in the long run", *shown(scenario["after"])),
    ]
    return [
        "",
        printable(f"Scenario: {scenario['name']} (half-life {scenario['half_life']:.4g} {unit})"),
        *columns(rows, ("", *labels(data["top"]))),
    ]
