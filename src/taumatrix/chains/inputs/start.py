"""What `t` and `initial` may be, and the form in which the methods take them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from taumatrix._support import arguments, grids
from taumatrix._support.limits import require_memory
from taumatrix._support.types import Floats

# Loose enough for float32 and for six printed digits.
_SUM_TOLERANCE = 1e-5


class HasMarginals(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...

    def marginals(self) -> list[Floats]: ...


class Start(NamedTuple):
    """Independent parts, or one distribution on the grid."""

    marginals: list[Floats]
    joint: Floats | None = None

    def on_grid(self) -> Floats:
        return grids.outer(self.marginals) if self.joint is None else self.joint


def probabilities(name: str, values: Any, shape: tuple[int, ...]) -> Floats:
    array = grids.on_grid(name, values, shape)
    arguments.require_all(name, array, array >= 0, "zero or positive")
    with np.errstate(over="ignore"):
        total = float(array.sum())
    if abs(total - 1) > _SUM_TOLERANCE:
        raise ValueError(f"{name} must sum to 1, got {total}; divide it by its sum")
    return array / total


def from_joint(joint: Floats) -> Start:
    if joint.ndim == 1:
        return Start([joint])
    axes = range(joint.ndim)
    return Start([joint.sum(axis=tuple(other for other in axes if other != axis)) for axis in axes], joint)


def _is_model(value: Any) -> bool:
    return hasattr(value, "marginals")


def _of_part(name: str, initial: Any, n: int) -> Floats:
    if _is_model(initial):
        return _steady(name, initial, (n,))[0]
    if arguments.is_sequence(initial):
        return probabilities(name, initial, (n,))
    distribution = np.zeros(n)
    distribution[arguments.integer(name, initial, 0, n - 1)] = 1
    return distribution


def _steady(name: str, model: HasMarginals, shape: tuple[int, ...]) -> list[Floats]:
    if model.shape != shape:
        raise ValueError(
            f"{name} must be a model of shape {arguments.shown(shape)}, got {arguments.shown(model.shape)}"
        )
    return model.marginals()


def lists_parts(initial: Any, shape: Sequence[int]) -> bool:
    """Whether `initial` has an entry for each part, rather than for each state of the grid."""
    if not arguments.is_sequence(initial) or len(initial) != len(shape):
        return False
    try:
        array = np.asarray(initial, dtype=float)
    except (TypeError, ValueError):
        return True
    if array.shape != (1,) * (shape[0] == 1) and array.ndim == 1 and (array == np.floor(array)).all():
        return True
    # A 2 x 2 array may be a grid or two marginals. Their sums differ.
    fits_grid = array.shape in (tuple(shape), (math.prod(shape),))
    return not (fits_grid and np.abs(array).max() <= 2 and abs(array.sum() - 1) <= _SUM_TOLERANCE)


def parse(initial: Any, shape: tuple[int, ...]) -> Start:
    if initial is None:
        raise ValueError(
            "initial is needed at a finite t: give a state, a probability vector or another model"
        )
    require_memory(8 * sum(shape), f"a distribution on {sum(shape):,} states", "use fewer states")
    if type(initial) is int and len(shape) == 1:
        return Start([_of_part("initial", initial, shape[0])])
    if _is_model(initial):
        return Start(_steady("initial", initial, shape))
    if hasattr(initial, "waiting_time"):
        raise TypeError(f"initial must be a chain, got {initial!r}; give its chain attribute")
    if lists_parts(initial, shape):
        pairs = enumerate(zip(initial, shape, strict=True))
        return Start([_of_part(f"initial[{position}]", each, n) for position, (each, n) in pairs])
    if len(shape) == 1:
        return Start([_of_part("initial", initial, shape[0])])
    if arguments.as_array("initial", initial).size != math.prod(shape):
        raise ValueError(
            f"initial must have an entry for each of the {len(shape)} parts, or be a distribution of shape"
            f" {arguments.shown(shape)}; got {arguments.shown(initial)}"
        )
    return from_joint(probabilities("initial", initial, shape))
