"""The TOML file that describes a portfolio."""

import difflib
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from taumatrix._support import arguments
from taumatrix.cli.readers import text_file
from taumatrix.wealth.diffusion import Diffusion
from taumatrix.wealth.grid_diffusion import GridDiffusion
from taumatrix.wealth.portfolio import Portfolio

FORMAT = 1
_MOST_MEGABYTES = 20
_MOST_POINTS = 10**8


@dataclass(frozen=True)
class Model:
    names: list[str]
    portfolio: Portfolio
    time_unit: str | None


@contextmanager
def _within(place: str) -> Iterator[None]:
    """Say where in the file an error arose."""
    try:
        yield
    except (ValueError, TypeError) as error:
        raise ValueError(f"{place}: {error}") from None


def _check_keys(table: Any, required: Sequence[str], optional: Sequence[str]) -> None:
    known = [*required, *optional]
    if not isinstance(table, dict):
        raise TypeError(f"expected a table with the keys {', '.join(known)}; got {arguments.shown(table)}")
    for key in table:
        if key not in known:
            close = difflib.get_close_matches(key.lower(), known, n=1)
            advice = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
            raise ValueError(f"unknown key {key!r}; {advice}")
    for key in required:
        if key not in table:
            raise ValueError(f"the key {key!r} is missing")


def _asset(table: Any) -> tuple[GridDiffusion, float]:
    _check_keys(table, ("drift", "variance", "points"), ("weight", "lower", "upper"))
    walls = {key: table[key] for key in ("lower", "upper") if key in table}
    process = Diffusion(table["drift"], table["variance"], **walls)
    points = arguments.integer("points", table["points"], 2, _MOST_POINTS)
    return process.discretize(points), arguments.real("weight", table.get("weight", 1.0))


def _model(document: dict[str, Any]) -> Model:
    if arguments.integer("format", document.get("format", FORMAT), 1) > FORMAT:
        raise ValueError(
            f"format {document['format']} needs a newer taumatrix; this one reads format {FORMAT}"
        )
    _check_keys(document, (), ("assets", "format", "time_unit"))
    tables, time_unit = document.get("assets"), document.get("time_unit")
    if not isinstance(tables, dict) or not tables:
        raise ValueError("assets must have a table for each asset, headed like [assets.housing]")
    if time_unit is not None and not (isinstance(time_unit, str) and time_unit.strip()):
        raise TypeError(f'time_unit must be a word such as "years", got {arguments.shown(time_unit)}')
    assets = []
    for name, table in tables.items():
        with _within(f"[assets.{name}]"):
            assets.append(_asset(table))
    portfolio = Portfolio([asset for asset, _ in assets], weights=[weight for _, weight in assets])
    return Model(list(tables), portfolio, time_unit)


def read_model(path: Path) -> Model:
    content = text_file.read_bytes(path, _MOST_MEGABYTES)
    text = text_file.decode(path, content, text_file.marked_encoding(content), "save it as UTF-8")
    with _within(str(path)):
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise ValueError(f"not valid TOML: {error}") from None
        except RecursionError:
            raise ValueError("not a model: its brackets are nested too deeply") from None
        return _model(document)
