"""Every public call with good arguments, for the tests that must hold of all of them."""

import traceback
from dataclasses import is_dataclass
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

import taumatrix as tm
from taumatrix._support.immutable import Immutable

PACKAGE = Path(tm.__file__).parent
TIMES, SHARES, START = np.array([1.0, 2.0]), np.array([0.0, 1.0]), np.array([0.0, 1.0, 0.0])
VECTOR, ASSET = np.array([1.0, 2.0, 4.0]), tm.Diffusion(0.1, 1)
PATH = {"t": TIMES, "initial": 1}
MATRIX = {
    "eigenvalues": {"index": 1},
    "eigenvectors": {"index": 1},
    "solve": {"b": VECTOR},
    "slogdet": {},
    "toarray": {},
    "tosparse": {},
}
DISTRIBUTION = {"mean": {}, "cdf": {"t": TIMES}, "sf": {"t": TIMES}, "ppf": {"q": 0.5}}


def chain_calls(initial, payoff):
    path = {"t": TIMES, "initial": initial}
    return {
        **{name: {} for name in ("matrix", "stationary", "log_stationary", "spectral_gap", "half_life")},
        "eigenvalues": {"count": 2},
        "eigenvectors": {"count": 2, "side": "left"},
        "transient": {**path, "accuracy": "absolute"},
        "marginals": path,
        "time_average": path,
        "expectation": {"payoff": payoff, **path},
        "discounted_value": {"payoff": payoff, "rate": 0.5},
        "mixing_time": {"tol": 0.25, "initial": initial},
        "simulate": {"times": TIMES, "initial": initial, "paths": 2, "rng": 1},
    }


LINE = {**chain_calls(START, VECTOR), "first_passage": {"start": 0, "target": 2}}
RATES = {"arrival_rate": 1, "service_rate": 2}

# A constructor or function, its arguments, and the arguments of each method of its result.
MODELS = [
    (
        tm.TauMatrix,
        {"n": 3, "eps": 3, "phi": 0.5, "shift": 1, "scale": 2},
        {**MATRIX, "outliers": {"digits": 5},
         "count_below": {"x": VECTOR}, "function": {"f": np.exp},
         "transform": {"x": VECTOR, "axis": 0}, "inverse_transform": {"c": VECTOR, "axis": 0}},
    ),
    (tm.TridiagonalToeplitz, {"n": 3, "lower": 1, "diag": 5, "upper": 2, "first": 1, "last": 2},
     {**MATRIX, "symmetrized": {}}),
    (
        tm.KroneckerSum,
        {"matrices": [tm.TauMatrix(3, 1, 0)]},
        {"eigenvalues": {"count": 2, "which": "largest"}, "solve": {"b": VECTOR}, "function": {"f": np.exp}},
    ),
    (tm.from_matrix, {"a": np.array([[1.0, 2], [2, 4]]), "rtol": 0.25}, {}),
    (tm.BirthDeath, {"birth": 1, "death": 2, "n": 3}, LINE),
    (tm.BirthDeath, {"birth": TIMES, "death": TIMES}, LINE),
    (tm.RandomWalk, {"p": 0.25, "q": 0.5, "n": 3}, LINE),
    (tm.Product, {"chains": [tm.BirthDeath(1, 2, 3), tm.BirthDeath(1, 1, 2)]},
     chain_calls(np.array([2.0, 1.0]), np.ones((3, 2)))),
    (tm.BirthDeath(1, 2, 4).first_passage, {"start": 1, "target": np.array([0.0, 3.0])}, {**DISTRIBUTION, "var": {}}),
    (
        tm.Queue,
        {**RATES, "servers": 1, "capacity": 2, "abandonment_rate": 1},
        {"metrics": {"t": TIMES, "initial": START}, "service_level": {"within": TIMES}, "waiting_time": {}},
    ),
    (tm.Queue(1, 2).waiting_time, {}, DISTRIBUTION),
    (
        tm.required_servers,
        {**RATES, "waiting_room": 2, "abandonment_rate": 1, "service_level": 0.5, "within": 1, "blocking": 0.5,
         "abandonment": 0.5, "mean_wait": 1},
        {},
    ),
    (tm.required_capacity, {**RATES, "blocking": 0.25, "servers": 1}, {}),
    (tm.run_schedule, {"queues": [tm.Queue(1, 2), tm.Queue(1, 1)],
                       "durations": TIMES, "initial": START, "within": 1}, {}),
    (
        tm.Diffusion,
        {"drift": 1, "variance": 2, "lower": 0, "upper": 4},
        {"mean": PATH, "var": PATH, "pdf": {"points": VECTOR, **PATH}, "cdf": {"points": VECTOR, **PATH},
         "eigenvalues": {"count": 2}, "spectral_gap": {}, "discretize": {"n": 3, "scheme": "upwind"}},
    ),
    (
        tm.GridDiffusion,
        {"grid": VECTOR, "drift": VECTOR, "variance": VECTOR, "scheme": "exponential"},
        {"mean": PATH, "var": {"t": TIMES, "initial": START}, "spectral_gap": {}},
    ),
    (
        tm.Portfolio,
        {"assets": [ASSET.discretize(3), ASSET.discretize(2)], "weights": TIMES},
        {**{name: {"t": TIMES, "initial": SHARES} for name in ("mean", "var", "distribution")},
         "gradient": {"moment": "var"}, "stationary_derivative": {"asset": 1, "parameter": "drift"},
         "stationary": {}, "spectral_gap": {}, "half_life": {}},
    ),
    (tm.Portfolio, {"assets": [ASSET.discretize(3)], "wealth": VECTOR}, {"var": PATH, "stationary": {}}),
    (
        tm.WealthDistribution,
        {"values": VECTOR, "weights": VECTOR},
        {"mean": {}, "var": {}, "gini": {}, "cdf": {"w": VECTOR},
         **{name: {"p": SHARES} for name in ("ppf", "lorenz", "top_share")}},
    ),
    (
        tm.RandomGrowth,
        {"drift": -2, "variance": 1, "death_rate": 1},
        {"tail_index": {}, "spectral_gap": {}, "half_life": {}, "sf": {"w": VECTOR, **PATH}, "gini": PATH,
         "top_share": {"p": 0.25, **PATH}, "from_top_share": {"share": 0.5, "p": 0.25, "variance": 1, "death_rate": 1}},
    ),
]  # fmt: skip


OPERATOR_NAMES = {*dir(LinearOperator), "dtype"}


def all_calls():
    """(name, function, arguments) for each constructor, function and method."""
    for build, arguments, methods in MODELS:
        yield build.__name__, build, arguments
        for name, own in methods.items():
            yield f"{build.__name__}.{name}", getattr(build(**arguments), name), own


def arrays_in(result):
    """Every array that a caller can reach in a result."""
    if isinstance(result, Immutable) and type(result).__name__ != "MatrixFunction":
        names = [name for name in dir(result) if name[0] != "_" and name not in OPERATOR_NAMES]
        parts = [getattr(result, name) for name in names if name != "chain"]
        return [array for part in parts if not callable(part) for array in arrays_in(part)]
    if isinstance(result, LinearOperator):
        return [result @ np.eye(result.shape[0])]
    if sparse.issparse(result):
        return [result.data]
    if isinstance(result, np.ndarray) and result.dtype != object:
        return [result]
    if is_dataclass(result) or isinstance(result, list | tuple | np.ndarray):
        parts = (
            vars(result).values()
            if is_dataclass(result)
            else np.ravel(result)
            if isinstance(result, np.ndarray)
            else result
        )
        return [array for part in parts for array in arrays_in(part)]
    return [] if result is None or isinstance(result, str) else [np.array(float(result))]


def is_our_own(error):
    """Whether one of the package's raise statements made the error, rather than a library or an accident."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return Path(frame.filename).is_relative_to(PACKAGE) and frame.line.startswith("raise")
