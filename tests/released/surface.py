"""Describe the public surface of the installed taumatrix, and freeze it for a release.

Usage: python -m tests.released.surface FOLDER
"""

import dataclasses
import inspect
import json
import pickle
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import typer
from scipy.sparse.linalg import LinearOperator
from typer.testing import CliRunner

import taumatrix as tm
from taumatrix.cli.app import app

ROOT = Path(__file__).parents[2]
COMMANDS = [
    "spectrum --n 9 --eps 3",
    "spectrum tests/released/toeplitz.txt",
    "walk --n 5 --p 0.3 --q 0.2 --start 0 --times 3",
    "queue --arrival-rate 1 --service-rate 2 --capacity 5 --within 1 --times 1",
    "schedule tests/released/calls.csv --handle-time 3min --service-level 0.8",
    "schedule tests/released/calls.csv --handle-time 3min",
    "portfolio tests/released/format_1.toml",
    "portfolio tests/released/format_1_scenarios.toml --times 1",
    "inequality tests/released/shares.csv",
]
# SciPy's own members may change with SciPy.
INHERITED = set(dir(LinearOperator))


def parameters(function):
    """The name, kind and default of each parameter."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def signatures():
    """The parameters of each public function, class and method. Other members have None."""
    named = {name: getattr(tm, name) for name in tm.__all__}
    named |= {f"plots.{name}": getattr(tm.plots, name) for name in tm.plots.__all__}
    found = {name: parameters(public) for name, public in named.items()}
    for name, public in named.items():
        members = dir(public) if inspect.isclass(public) else []
        for member in (each for each in members if each[0] != "_" and each not in INHERITED):
            value = getattr(public, member)
            found[f"{name}.{member}"] = parameters(value) if callable(value) else None
    return found


def options():
    """For each command, the default of each option and whether it is required or repeats."""
    return {
        name: {
            each.opts[0]: {"default": each.default, "required": each.required, "multiple": each.multiple}
            for each in command.params
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def key_paths(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}/{key}"
            yield from key_paths(item, f"{path}/{key}")
    elif isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path}[]")


def json_keys(command):
    words = [str(ROOT / word) if word.startswith("tests/") else word for word in command.split()]
    result = CliRunner().invoke(app, [*words, "--json"], catch_exceptions=False)
    return sorted(set(key_paths(json.loads(result.stdout))))


def models():
    """One of each model and result, by every route that pickles it differently, with what to ask of it."""
    tau, asset = tm.TauMatrix(4, Fraction(8, 5), 0.5, shift=1, scale=-2), tm.Diffusion(0.01, 0.0025, upper=2)
    varying, queue = (
        tm.BirthDeath([1, 2, 0.5], 3),
        tm.Queue(2, 1, servers=2, capacity=5, abandonment_rate=0.5),
    )
    varying.spectral_gap()
    grid = tm.GridDiffusion([0, 1, 3], [0.1, 0, -0.1], 0.5, scheme="exponential")
    portfolio = tm.Portfolio([asset, asset.discretize(5)], weights=[2, 1])
    return {
        "tau": (tau, "eigenvalues"),
        "recognised": (tm.from_matrix([[0.1, 0.3, 0], [0.3, 0.7, 0.3], [0, 0.3, 2]]), "eigenvalues"),
        "toeplitz": (tm.TridiagonalToeplitz(4, 1, -3, 2, first=-2), "eigenvalues"),
        "kronecker": (tm.KroneckerSum([tau, tau]), "eigenvalues"),
        "function": (tau.function(np.exp), "matvec", [1, 2, 3, 4]),
        "outlier": (tau.outliers()[0], None),
        "slogdet": (tau.slogdet(), "__getitem__", 1),
        "constant chain": (tm.BirthDeath(1, 2, 4), "transient", 1, 0),
        "varying chain": (varying, "transient", 1, 0),
        "varying chain's gap": (varying, "spectral_gap"),
        "walk": (tm.RandomWalk(0.3, 0.2, 4), "transient", 3, 0),
        "varying walk": (tm.RandomWalk([0.3, 0], [0.2, 0.1]), "transient", 3, 2),
        "product": (tm.Product([varying, tm.BirthDeath(1, 2, 2)]), "stationary"),
        "passage": (varying.first_passage(1, [0, 3]), "cdf", 1),
        "queue": (queue, "service_level", 0.5),
        "queue's chain": (queue.chain, "stationary"),
        "metrics": (queue.metrics(), None),
        "wait": (queue.waiting_time(), "cdf", 0.5),
        "interval": (tm.run_schedule([queue], 1, within=0.5)[0], None),
        "diffusion": (asset, "mean", 10, 0.5),
        "even grid": (asset.discretize(7, scheme="exponential"), "var"),
        "even grid's chain": (tm.Diffusion(1e-9, 1).discretize(7).chain, "stationary"),
        "grid": (grid, "var"),
        "portfolio": (portfolio, "var"),
        "portfolio with a function": (tm.Portfolio([grid, grid], wealth=np.minimum), "mean"),
        "gradient": (portfolio.gradient("mean"), None),
        "distribution": (tm.WealthDistribution([1, 5, 20], [3, 2, 1]), "gini"),
        "growth": (tm.RandomGrowth(-0.02, 0.025, death_rate=0.03), "top_share", 0.01),
    }


def answer(model, method, *arguments):
    """The numbers that a method gives, or without a method the fields of a result."""
    found = getattr(model, method)(*arguments) if method else dataclasses.astuple(model)
    return np.ravel(found).tolist()


def freeze(folder):
    stored = {
        name: {"repr": repr(model), "ask": ask, "answer": answer(model, *ask)}
        for name, (model, *ask) in models().items()
    }
    surface = {
        "signatures": signatures(),
        "options": options(),
        "json_keys": {command: json_keys(command) for command in COMMANDS},
        "pickles": stored,
    }
    folder.mkdir()
    lines = [
        f' "{part}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in items.items())
        + "\n }"
        for part, items in surface.items()
    ]
    (folder / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    (folder / "models.pickle").write_bytes(
        pickle.dumps({name: each[0] for name, each in models().items()}, 4)
    )


if __name__ == "__main__":
    freeze(Path(sys.argv[1]))
