"""The report of ``taumatrix portfolio``."""

import math
from typing import TYPE_CHECKING, Any

from taumatrix.cli.commands import scenarios
from taumatrix.cli.report import Report, Table, columns, plural, printable
from taumatrix.io.model_file import Model
from taumatrix.wealth import experiments
from taumatrix.wealth.diffusion import Diffusion
from taumatrix.wealth.portfolio import PARAMETERS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOMENTS = {"mean": "mean", "var": "variance"}
_ASSETS_SHOWN = 20


def _assets(model: Model) -> list[dict[str, Any]]:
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


def _summary(baseline: experiments.Baseline) -> dict[str, Any]:
    return {
        **baseline.measures,
        "spectral_gap": baseline.portfolio.spectral_gap(),
        "half_life": baseline.portfolio.half_life(),
    }


def report(model: Model, times: list[float]) -> Report:
    if times and not model.scenarios:
        raise ValueError("--times needs a scenario in the model file: the steady state does not change")
    assets = _assets(model)
    before, continuous = experiments.baselines(model.portfolio, model.top)
    data = {
        **_summary(before),
        "top": model.top,
        "time_unit": model.time_unit,
        "continuous": continuous and _summary(continuous),
        "assets": assets,
        "scenarios": [
            {"name": name, **experiments.follow(before, continuous, after, model.top, times)}
            for name, after in model.scenarios.items()
        ],
    }

    def table() -> Table:
        if not model.scenarios:
            return Table(list(assets[0]), [list(row.values()) for row in assets])
        rows = [
            [scenario["name"], time, *(found[name] for name in experiments.MEASURES)]
            for scenario in data["scenarios"]
            for time, found in [
                (-math.inf, data),
                *((each["t"], each) for each in scenario["path"]),
                (math.inf, scenario["after"]),
            ]
        ]
        return Table(("scenario", "t", *experiments.MEASURES), rows)

    def draw(canvas: "Figure") -> None:
        from taumatrix.cli.commands import portfolio_figure

        portfolio_figure.draw(canvas, model, data["scenarios"])

    return Report(data, _lines(data), table, draw)
