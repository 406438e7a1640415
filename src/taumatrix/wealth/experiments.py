"""Policy experiments: measures of wealth before and after a change, and how long it takes."""

import math
from typing import Any, NamedTuple

from taumatrix._support.ratios import half_life
from taumatrix._support.search import first_time
from taumatrix.wealth.distribution import WealthDistribution
from taumatrix.wealth.portfolio import Portfolio

MEASURES = ("mean", "variance", "gini", "top_share")
_MOST_POINTS = 10**7


class Speed(NamedTuple):
    half_life: float  # of the slowest asset that changes, late on; 0 if only weights do
    mean_halfway: float | None  # when the mean has made half of its gradual change, if it makes one


class Baseline(NamedTuple):
    """The steady state that every scenario starts from, measured once."""

    portfolio: Portfolio
    measures: dict[str, Any]


def changed_assets(before: Portfolio, after: Portfolio) -> list[int]:
    pairs = enumerate(zip(before.assets, after.assets, strict=True))
    return [
        position for position, (old, new) in pairs if (old.drift, old.variance) != (new.drift, new.variance)
    ]


def _speed(before: Portfolio, after: Portfolio) -> Speed:
    """The half-life alone can mislead: against a strong drift, wealth must first cross its range."""
    gaps = [after.assets[position].spectral_gap() for position in changed_assets(before, after)]
    slowest, first, last = half_life(min(gaps, default=math.inf)), after.mean(0.0, before), after.mean()
    if not gaps or abs(last - first) <= 1e-9 * (abs(last) + math.sqrt(after.var())):
        return Speed(slowest, None)
    return Speed(
        slowest, first_time(lambda t: (after.mean(t, before) - first) / (last - first) - 0.5, slowest)
    )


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
        "mean": found.mean() if found and rough else portfolio.mean(time, initial),
        "variance": found.var() if found and rough else portfolio.var(time, initial),
        "gini": found and found.gini(),
        "top_share": found and float(found.top_share(top)),
    }


def without_grids(portfolio: Portfolio) -> Portfolio | None:
    """The same model with every asset continuous, if any is on a grid."""
    sources = [getattr(asset, "_source", asset) for asset in portfolio.assets]
    return None if sources == list(portfolio.assets) else Portfolio(sources, weights=portfolio.weights)


def baselines(portfolio: Portfolio, top: float) -> tuple[Baseline, Baseline | None]:
    """Of the model as it is given, and of the same without grids if it has any."""
    given, continuous = Baseline(portfolio, measures(portfolio, top)), without_grids(portfolio)
    return given, None if continuous is None else Baseline(continuous, measures(continuous, top))


def _path(before: Baseline, after: Portfolio, top: float, times: list[float]) -> dict[str, Any]:
    speed = _speed(before.portfolio, after)
    scale = max(speed.half_life, speed.mean_halfway or 0)
    times = times or sorted({float(f"{share * scale:.1g}") for share in (0.1, 0.25, 0.5, 1, 2, 4)})
    path = [{"t": time, **measures(after, top, time, before.portfolio)} for time in times]
    return {"before": before.measures, "after": measures(after, top), **speed._asdict(), "path": path}


def follow(
    before: Baseline, continuous: Baseline | None, after: Portfolio, top: float, times: list[float]
) -> dict[str, Any]:
    found, new = _path(before, after, top, times), without_grids(after)
    same_times = [each["t"] for each in found["path"]]
    return {**found, "continuous": continuous and new and _path(continuous, new, top, same_times)}
