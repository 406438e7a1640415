"""Turn a result beyond the range of float64 into an error, instead of a warning and an infinity."""

import functools
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any, ParamSpec, TypeVar

import numpy as np

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _is_finite(result: Any) -> bool:
    parts = vars(result).values() if is_dataclass(result) else [result]
    return all(np.isfinite(part).all() for part in parts)


def finite(method: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Decorate a method so that it raises ValueError unless every number in its result is finite."""

    @functools.wraps(method)
    def guarded(*positional: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                result = method(*positional, **keywords)
            if _is_finite(result):
                return result
        except OverflowError:
            pass
        raise ValueError(
            f"the result of {method.__name__}() is beyond the range of float64; change the units"
        )

    return guarded
