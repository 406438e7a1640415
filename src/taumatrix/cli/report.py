"""What a command hands back, and how it is shown to a person."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from rich.cells import cell_len

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KEYWORD = re.compile(r'`(?P<name>[a-z_]+)(?:="(?P<value>[^"`]*)")?`')


class Table(NamedTuple):
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]


@dataclass(frozen=True)
class Report:
    """The table and the figure are made only when they are asked for."""

    data: dict[str, Any]
    lines: list[str]
    table: Callable[[], Table]
    draw: Callable[["Figure"], None]


def printable(text: str) -> str:
    """Users' text with control characters spelt out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def figure(value: float) -> str:
    """Six decimals for a number of ordinary size, and six digits for any other."""
    if value == 0 or 0.01 <= abs(value) < 1e5:
        return f"{value:.6f}"
    return f"{value:.6g}"


def columns(rows: Iterable[Sequence[Any]], header: Sequence[str] = (), left: int = 1) -> list[str]:
    """Aligned lines, the first `left` columns flush left. A number is never cut or wrapped to fit."""
    cells = [
        [figure(cell) if isinstance(cell, float) else printable(str(cell)) for cell in row]
        for row in ([header, *rows] if header else rows)
    ]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(position: int, cell: str) -> str:
        padding = " " * (widths[position] - cell_len(cell))
        return cell + padding if position < left else padding + cell

    return [("  " + "  ".join(padded(*each) for each in enumerate(row))).rstrip() for row in cells]


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def above_noise(value: float) -> float:
    """A result with an absolute error of 1e-13, less the digits that mean nothing."""
    return round(value, 12)


def duration(seconds: float) -> str:
    """In the largest unit of which it has at least two."""
    if seconds == float("inf"):
        return "for ever"
    units = ((31_557_600, "years"), (86_400, "days"), (3600, "h"), (60, "min"))
    size, unit = next((each for each in units if seconds >= 2 * each[0]), (1, "s"))
    return f"{seconds / size:.4g} {unit}"


def as_options(text: str) -> str:
    """A reader's message in the command's words: `date_order="dmy"` becomes --date-order dmy."""

    def option(keyword: re.Match[str]) -> str:
        name = "--" + keyword["name"].replace("_", "-")
        return name if keyword["value"] is None else f"{name} {keyword['value']}"

    return _KEYWORD.sub(option, text)
