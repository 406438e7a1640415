"""The TOML file that describes a portfolio."""

import difflib
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from taumatrix._support import arguments
from taumatrix.io import text_file
from taumatrix.io.options import PathLike
from taumatrix.wealth.asset import Asset
from taumatrix.wealth.diffusion import Diffusion
from taumatrix.wealth.portfolio import Portfolio

FORMAT = 1
_MOST_MEGABYTES = 20
_MOST_POINTS = 10**8


@dataclass(frozen=True)
class ModelFile:
    names: list[str]
    portfolio: Portfolio
    scenarios: dict[str, Portfolio]
    time_unit: str | None
    top: float
    continuous: "ModelFile | None"
    notes: tuple[str, ...] = ()


@contextmanager
def _within(place: str) -> Iterator[None]:
    """Say where in the file an error arose."""
    try:
        yield
    except (ValueError, arguments.WrongTypeError) as error:
        raise ValueError(f"{place}: {error}") from None


def _check_keys(table: Any, required: Sequence[str], optional: Sequence[str]) -> None:
    known = [*required, *optional]
    if not isinstance(table, dict):
        raise ValueError(f"expected a table with the keys {', '.join(known)}; got {arguments.shown(table)}")
    for key in table:
        if key not in known:
            close = difflib.get_close_matches(key, known, n=1) or difflib.get_close_matches(
                key.lower(), known, n=1
            )
            advice = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known[:20])}"
            raise ValueError(f"unknown key {key!r}; {advice}")
    for key in required:
        if key not in table:
            raise ValueError(f"the key {key!r} is missing")


def _asset(table: Any) -> tuple[Asset, float]:
    _check_keys(table, ("drift", "variance"), ("points", "scheme", "weight", "lower", "upper"))
    walls = {key: table[key] for key in ("lower", "upper") if key in table}
    process, weight = (
        Diffusion(table["drift"], table["variance"], **walls),
        arguments.real("weight", table.get("weight", 1)),
    )
    if "points" in table:
        points = arguments.integer("points", table["points"], 2, _MOST_POINTS)
        return process.discretize(points, scheme=table.get("scheme", "upwind")), weight
    if "scheme" in table:
        raise ValueError("scheme needs points: without them the asset is continuous")
    return process, weight


def _portfolio(tables: dict[str, Any], changes: Any, place: str) -> Portfolio:
    """The assets, with a scenario's changes. `place` is the file's name for the table of one of them."""
    _check_keys(changes, (), list(tables))
    assets = []
    for name, table in tables.items():
        with _within(place.format(name)):
            if name in changes:
                _check_keys(changes[name], (), ("drift", "variance", "weight"))
            assets.append(_asset(table | changes[name] if name in changes else table))
    return Portfolio([asset for asset, _ in assets], weights=[weight for _, weight in assets])


def _model(document: dict[str, Any]) -> ModelFile:
    if arguments.integer("format", document.get("format", FORMAT), 1) > FORMAT:
        raise ValueError(
            f"format {document['format']} needs a newer taumatrix; this one reads format {FORMAT}"
        )
    _check_keys(document, (), ("assets", "scenarios", "format", "time_unit", "top"))
    tables, changes, time_unit = (
        document.get("assets"),
        document.get("scenarios", {}),
        document.get("time_unit"),
    )
    if not isinstance(tables, dict) or not tables:
        raise ValueError("assets must have a table for each asset, headed like [assets.housing]")
    if not isinstance(changes, dict):
        raise ValueError('scenarios must have a table for each, headed like [scenarios."housing boom"]')
    if time_unit is not None and not (isinstance(time_unit, str) and time_unit.strip()):
        raise ValueError(f'time_unit must be a word such as "years", got {arguments.shown(time_unit)}')
    if not 0 < (top := arguments.real("top", document.get("top", 0.1))) < 1:
        raise ValueError(f"top must be a share of people between 0 and 1, such as 0.01; got {top}")
    portfolio, scenarios = _portfolio(tables, {}, "[assets.{}]"), {}
    for name, scenario in changes.items():
        with _within(f"[scenarios.{name}]"):
            scenarios[name] = _portfolio(tables, scenario, "{}")
    continuous = None
    if any("points" in table for table in tables.values()):
        gridless = {
            name: {key: value for key, value in table.items() if key not in ("points", "scheme")}
            for name, table in tables.items()
        }
        continuous = _model(document | {"assets": gridless})
    return ModelFile(list(tables), portfolio, scenarios, time_unit, top, continuous)


def read_model(path: PathLike) -> ModelFile:
    path = Path(path)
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
