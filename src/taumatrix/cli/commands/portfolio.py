"""The report of ``taumatrix portfolio``."""

from typing import TYPE_CHECKING, Any

import taumatrix
from taumatrix.cli.readers.model_file import Model
from taumatrix.cli.report import Report, Table, columns, figure, plural, printable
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
            "points": asset.chain.n,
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
    assets = data["assets"]
    slowest = [asset["name"] for asset in assets if asset["spectral_gap"] == data["spectral_gap"]]
    effects = []
    for asset in assets[:_ASSETS_SHOWN]:
        for parameter in PARAMETERS:
            slopes = [asset[f"d_{word}_d_{parameter}"] for word in _MOMENTS.values()]
            words = f"{_direction(slopes[0])} the mean, {_direction(slopes[1])} the variance"
            effects.append((f"{asset['name']} {parameter}", words, *(f"{slope:+.6g}" for slope in slopes)))
    speed = [
        ("spectral gap", figure(data["spectral_gap"])),
        ("half-life", f"{data['half_life']:.4g} {data['time_unit'] or 'units of time'}"),
        ("slowest asset", slowest[0] + (f" (and {len(slowest) - 1:,} more as slow)" if slowest[1:] else "")),
    ]
    hidden = len(assets) - _ASSETS_SHOWN
    return [
        f"Portfolio of {plural(len(assets), 'asset')}",
        "",
        "Wealth in the steady state",
        *columns([("mean", data["mean"]), ("variance", data["variance"])]),
        "",
        "How fast the steady state is approached",
        *columns(speed, left=2),
        "",
        "What a small rise in each parameter does to wealth, per unit of the rise",
        *columns(effects, ("parameter", "effect", "mean", "variance"), left=2),
        *([f"  and {plural(hidden, 'more asset')}: --csv and --json list all"] if hidden > 0 else []),
    ]


def report(model: Model) -> Report:
    portfolio, assets = model.portfolio, _assets(model)
    data = {
        "mean": portfolio.mean(),
        "variance": portfolio.var(),
        "spectral_gap": portfolio.spectral_gap(),
        "half_life": portfolio.half_life(),
        "time_unit": model.time_unit,
        "assets": assets,
    }

    def draw(canvas: "Figure") -> None:
        canvas.set_size_inches(10, 10)
        axes = canvas.subplot_mosaic("aa;bc;de")
        labels = [printable(name) for name in model.names]
        taumatrix.plots.densities(portfolio, labels=labels, ax=axes["a"])
        panels = [(moment, parameter) for moment in _MOMENTS for parameter in PARAMETERS]
        for key, panel in zip("bcde", panels, strict=True):
            taumatrix.plots.comparative_statics(portfolio, *panel, labels=labels, ax=axes[key])

    return Report(
        data, _lines(data), lambda: Table(list(assets[0]), [list(row.values()) for row in assets]), draw
    )
