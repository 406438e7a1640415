"""The forms in which a caller may give a reader's path and keywords."""

import os
from collections.abc import Mapping, Sequence
from typing import TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]
Names: TypeAlias = str | Sequence[str] | None
Conditions: TypeAlias = Mapping[str, object] | Names


def names(given: Names) -> list[str]:
    if given is None:
        return []
    return [given] if isinstance(given, str) else list(given)


def conditions(given: Conditions) -> list[str]:
    """Each as NAME=VALUE."""
    if isinstance(given, Mapping):
        return [f"{name}={value}" for name, value in given.items()]
    return names(given)
