"""The report of ``taumatrix portfolio``."""

import math
from typing import TYPE_CHECKING, Any

from taumatrix import Diffusion, io
from taumatrix.cli.commands import scenarios
from taumatrix.cli.report import Report, Table, columns, plural, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PARAMETERS = ("drift", "variance")
_MOMENTS = {"mean": "mean", "var": "variance"}
_ASSETS_SHOWN = 20


def _assets(model: io.ModelFile) -> list[dict[str, Any]]:
    portfolio = model.portfolio
    gradients = {word: portfolio.gradient(moment) for moment, word in _MOMENTS.items()}
    return [
        {
            "name": name,
            "weight": float(portfolio.weights[position]),
            "drift": asset.drift,
            "variance": asset.variance,
            "points": None if isinstance(asset, Diffusion) else asset.chain.n,
            "steady_mean": asset.mean(),
            "steady_variance": asset.var(),
            "spectral_gap": asset.spectral_gap(),
            **{
                f"d_{word}_d_{parameter}": float(getattr(gradient, parameter)[position])
                for word, gradient in gradients.items()
                for parameter in PARAMETERS
            },
        }
        for position, (name, asset) in enumerate(zip(model.names, portfolio.assets, strict=True))
    ]


def _direction(slope: float) -> str:
    return "raises" if slope > 0 else "lowers" if slope < 0 else "keeps"


def _lines(data: dict[str, Any]) -> list[str]:
    assets, unit = data["assets"], data["time_unit"] or "units of time"
    slowest = [asset["name"] for asset in assets if asset["spectral_gap"] == data["spectral_gap"]]
    effects = []
    for asset in assets[:_ASSETS_SHOWN]:
        for parameter in PARAMETERS:
            slopes = [asset[f"d_{word}_d_{parameter}"] for word in _MOMENTS.values()]
            words = f"{_direction(slopes[0])} the mean, {_direction(slopes[1])} the variance"
            effects.append((f"{asset['name']} {parameter}", words, *(f"{slope:+.6g}" for slope in slopes)))
    models = [data, data["continuous"]] if data["continuous"] else [data]
    header = ("", "on the grid", "continuous") if data["continuous"] else ()
    wealth = zip(scenarios.labels(data["top"]), *map(scenarios.shown, models), strict=True)
    speed = [
        ("spectral gap", *(each["spectral_gap"] for each in models)),
        (
            "half-life",
            *(f"{each['half_life']:.4g} {unit}" for each in models),
        ),
    ]
    others = f", and {len(slowest) - 1:,} more as slow" if slowest[1:] else ""
    hidden = len(assets) - _ASSETS_SHOWN
    return [
        f"Portfolio of {plural(len(assets), 'asset')}",
        "",
        "Wealth in the steady state",
        *columns(wealth, header),
        *(
            ["  Shares need a positive mean, and grids of at most 1e7 points in all."]
            if data["gini"] is None
            else []
        ),
        "",
        "How fast the steady state is approached",
        *columns(speed, header),
        printable(f"  The slowest asset is {slowest[0]}{others}."),
        "",
        "What a small rise in each parameter does to wealth, per unit of the rise",
        *columns(effects, ("parameter", "effect", "mean", "variance"), left=2),
        *([f"  and {plural(hidden, 'more asset')}: --json lists all"] if hidden > 0 else []),
        *(line for scenario in data["scenarios"] for line in scenarios.lines(scenario, data["top"], unit)),
    ]


def _summary(model: io.ModelFile) -> dict[str, Any]:
    return {
        **scenarios.measures(model.portfolio, model.top),
        "spectral_gap": model.portfolio.spectral_gap(),
        "half_life": model.portfolio.half_life(),
    }


def _scenario(model: io.ModelFile, name: str, data: dict[str, Any], times: list[float]) -> dict[str, Any]:
    """The scenario on the model as it is given, and at the same times on the model without its grids."""
    found = scenarios.follow(model, name, data, times)
    continuous = None
    if model.continuous is not None:
        same_times = [each["t"] for each in found["path"]]
        continuous = scenarios.follow(model.continuous, name, data["continuous"], same_times)
    return {"name": name, **found, "continuous": continuous}


def report(model: io.ModelFile, times: list[float]) -> Report:
    if times and not model.scenarios:
        raise ValueError("--times needs a scenario in the model file: the steady state does not change")
    assets = _assets(model)
    data = {
        **_summary(model),
        "top": model.top,
        "time_unit": model.time_unit,
        "continuous": None if model.continuous is None else _summary(model.continuous),
        "assets": assets,
    }
    data["scenarios"] = [_scenario(model, name, data, times) for name in model.scenarios]

    def table() -> Table:
        if not model.scenarios:
            return Table(list(assets[0]), [list(row.values()) for row in assets])
        rows = [
            [scenario["name"], time, *(found[name] for name in scenarios.MEASURES)]
            for scenario in data["scenarios"]
            for time, found in [
                (-math.inf, data),
                *((each["t"], each) for each in scenario["path"]),
                (math.inf, scenario["after"]),
            ]
        ]
        return Table(("scenario", "t", *scenarios.MEASURES), rows)

    def draw(canvas: "Figure") -> None:
        from taumatrix.cli.commands import portfolio_figure

        portfolio_figure.draw(canvas, model, data)

    return Report(data, _lines(data), table, draw)
