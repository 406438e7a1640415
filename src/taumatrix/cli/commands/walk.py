"""The report of ``taumatrix walk``."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import taumatrix
from taumatrix import Product, RandomWalk
from taumatrix.cli import values
from taumatrix.cli.report import Report, Table, above_noise, columns, figure, plural

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EIGENVALUES_SHOWN = 4
_DIMENSIONS_DRAWN = 4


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


def _summary(distribution: NDArray[np.float64]) -> dict[str, float]:
    states = np.arange(float(distribution.size))
    mean = float(states @ distribution)
    deviations = states - mean
    # A second pass removes the rounding of the mean itself.
    deviations -= deviations @ distribution
    variance = float(deviations**2 @ distribution)
    ends = {"first_probability": float(distribution[0]), "last_probability": float(distribution[-1])}
    return {"mean": mean, "variance": variance, **ends}


def _start(chain: Product, start: list[str], times: list[float]) -> list[int]:
    if times and not start:
        raise ValueError("--times needs --start, the state in which the walk begins")
    if start and len(start) != len(chain.shape):
        raise ValueError(f"give --start once for each of the {len(chain.shape)} dimensions; got {len(start)}")
    pairs = zip(start, chain.shape, strict=False)
    return [values.at_most("--start", values.count("--start", text), n - 1) for text, n in pairs]


def _crossing_time(walk: RandomWalk) -> float:
    """Roughly how many steps it takes to spread or to drift over all states, whichever is sooner."""
    moving, drift = float(walk.p + walk.q), abs(float(walk.p - walk.q))
    if walk.n == 1:
        return 0.0
    spreading = walk.n**2 / (8 * moving)
    return min(spreading, walk.n / drift) if drift else spreading


def _steps(walks: list[RandomWalk], times: list[float]) -> list[int]:
    """The steps to report; by default some on the way across the slowest dimension."""
    if times:
        for time in times:
            if not time.is_integer():
                raise ValueError(f"--times must be a whole number of steps, got {time}")
        return [int(time) for time in times]
    scale = max(_crossing_time(walk) for walk in walks)
    return sorted(
        {int(float(f"{share * min(max(scale, 4), 1e300):.1g}")) for share in (0, 0.1, 0.25, 0.5, 1, 2)}
    )


def report(walks: list[RandomWalk], start: list[str], times: list[float]) -> Report:
    if any(walk.p == walk.q == 0 and walk.n > 1 for walk in walks):
        raise ValueError("with --p 0 and --q 0 the walk never moves, and every state is a steady state")
    chain = Product(walks)
    initial = _start(chain, start, times)
    steps = _steps(walks, times) if initial else []
    paths = chain.marginals(np.array(steps, dtype=float), initial) if initial else []
    marginals = chain.marginals()
    dimensions: list[dict[str, Any]] = [
        {"n": walk.n, "p": walk.p, "q": walk.q, **_summary(marginal), "spectral_gap": walk.spectral_gap()}
        for walk, marginal in zip(walks, marginals, strict=True)
    ]
    gap, half_life = chain.spectral_gap(), chain.half_life()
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

    if initial:
        path: list[dict[str, Any]] = [
            {"t": step, "dimensions": [_summary(each[row]) for each in paths]}
            for row, step in enumerate(steps)
        ]
        data |= {"start": initial, "transient": path}
        moments = [
            (f"{row['t']:,}", position, *map(above_noise, summary.values()))
            for row in path
            for position, summary in enumerate(row["dimensions"])
        ]
        header = ("step", "dimension", "mean", "variance", "P(first)", "P(last)")
        lines += ["", f"From state {', '.join(map(str, initial))}", *columns(moments, header, left=0)]

    def table() -> Table:
        entries = (
            (position, state, float(probability), *(paths[position][:, state].tolist() if paths else ()))
            for position, marginal in enumerate(marginals)
            for state, probability in enumerate(marginal)
        )
        return Table(("dimension", "state", "probability", *(f"t={step}" for step in steps)), entries)

    def draw(canvas: "Figure") -> None:
        shown = min(len(walks), _DIMENSIONS_DRAWN)
        canvas.set_size_inches(7, 1 + 3.5 * shown)
        for part, ax in enumerate(canvas.subplots(shown, squeeze=False).flat):
            if initial:
                taumatrix.plots.evolution(chain, np.array(steps, dtype=float), initial, part=part, ax=ax)
            else:
                taumatrix.plots.marginals(walks[part], labels=[f"dimension {part}"], ax=ax)

    return Report(data, lines, table, draw)
