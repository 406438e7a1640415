"""The report of ``taumatrix walk``."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

import taumatrix
from taumatrix._support import grids
from taumatrix._support.types import Floats
from taumatrix.chains.birth_death import RandomWalk
from taumatrix.chains.product import Product
from taumatrix.cli import values
from taumatrix.cli.report import Report, Table, columns, figure, plural

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EIGENVALUES_SHOWN = 4


def build(n: list[str], p: list[str], q: list[str]) -> list[RandomWalk]:
    if not len(n) == len(p) == len(q):
        raise ValueError(
            f"give --n, --p and --q once for each dimension; got {len(n)} of --n, {len(p)} of --p"
            f" and {len(q)} of --q"
        )
    return [
        RandomWalk(values.number("--p", up), values.number("--q", down), values.whole("--n", size))
        for size, up, down in zip(n, p, q, strict=True)
    ]


def _summary(distribution: Floats) -> dict[str, float]:
    mean, variance = grids.mean_and_variance(np.arange(float(distribution.size)), [distribution])
    ends = {"first_probability": float(distribution[0]), "last_probability": float(distribution[-1])}
    return {"mean": mean, "variance": variance, **ends}


def report(walks: list[RandomWalk]) -> Report:
    chain = Product(walks)
    marginals = chain.marginals()
    dimensions: list[dict[str, Any]] = [
        {"n": walk.n, "p": walk.p, "q": walk.q, **_summary(marginal), "spectral_gap": walk.spectral_gap()}
        for walk, marginal in zip(walks, marginals, strict=True)
    ]
    gap, half_life = chain.spectral_gap(), chain._half_life()
    eigenvalues = chain.eigenvalues(count=min(_EIGENVALUES_SHOWN, math.prod(chain.shape))).tolist()
    data = {"dimensions": dimensions, "spectral_gap": gap, "half_life": half_life, "eigenvalues": eigenvalues}

    rows = [
        (position, f"{each['n']:,}", f"{each['p']:g}", f"{each['q']:g}", *list(each.values())[3:-1])
        for position, each in enumerate(dimensions)
    ]
    speed = [
        ("spectral gap", figure(gap)),
        ("half-life", f"{half_life:.4g} steps" if gap else "none: the walk is periodic"),
        ("largest eigenvalues", ", ".join(f"{value:.10g}" for value in eigenvalues)),
    ]
    lines = [
        f"Random walk in {plural(len(walks), 'dimension')}, with states counted from 0",
        "",
        "Steady state",
        *columns(rows, ("dimension", "n", "p", "q", "mean", "variance", "P(first)", "P(last)")),
        "",
        "How fast it is approached",
        *columns(speed, left=2),
    ]

    def table() -> Table:
        entries = (
            (position, state, float(probability))
            for position, marginal in enumerate(marginals)
            for state, probability in enumerate(marginal)
        )
        return Table(("dimension", "state", "probability"), entries)

    def draw(canvas: "Figure") -> None:
        taumatrix.plots.marginals(chain, ax=canvas.subplots())

    return Report(data, lines, table, draw)
