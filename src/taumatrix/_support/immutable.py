"""The base class of every model."""

from functools import cached_property
from types import FunctionType
from typing import Any

import numpy as np

_MEMBERS = (cached_property, FunctionType)


class Immutable:
    """An object that is defined by its constructor's arguments and never changes.

    An attribute can be set once, and a method or property not at all.
    Only the arguments are pickled, so caches do not travel.
    """

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        """Positional and keyword arguments that construct this object again."""
        raise TypeError(f"{type(self).__name__} is a base class and cannot be used directly")

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self.__dict__ or isinstance(getattr(type(self), name, None), _MEMBERS):
            self.__delattr__(name)
        object.__setattr__(self, name, value)

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable: build a new one to change {name!r}")

    def __reduce__(self) -> tuple[Any, ...]:
        return _construct, (type(self), *self._arguments())

    def __repr__(self) -> str:
        positional, keywords = self._arguments()
        shown = [*map(_brief, positional), *(f"{name}={_brief(value)}" for name, value in keywords.items())]
        return f"{type(self).__name__}({', '.join(shown)})"


def _construct(cls: type, positional: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    return cls(*positional, **keywords)


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray):
        if value.ndim > 1:
            return f"<array of shape {value.shape}>"
    elif not isinstance(value, list):
        return repr(value)
    ends = (value,) if len(value) <= 6 else (value[:2], value[-2:])
    as_python = (end.tolist() if isinstance(end, np.ndarray) else end for end in ends)
    return "[" + ", ..., ".join(", ".join(map(repr, end)) for end in as_python) + "]"
