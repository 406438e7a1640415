"""Output files, replaced whole or not at all, and strict JSON."""

import csv
import io
import json
import math
import os
import shutil
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from taumatrix.cli.report import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOT_FORMATS = (".png", ".svg", ".pdf")


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A stream whose content takes the place of `path` if the block ends without an error."""
    try:
        if path.exists() and not path.is_file():
            # A pipe or a device has no old content to keep, and must not be swapped for a file.
            with path.open("wb") as stream:
                yield stream
            return
        target = path.resolve()
        scratch = target.with_name(f".taumatrix-{os.urandom(6).hex()}.tmp")
        try:
            with scratch.open("xb") as stream:
                yield stream
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror or error}") from None


def _as_text(cell: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    if isinstance(cell, str) and (cell.lstrip().startswith(("=", "+", "-", "@")) or cell[:1] in ("\t", "\r")):
        return "'" + cell
    return cell


def write_csv(stream: IO[bytes], table: Table) -> None:
    text = io.TextIOWrapper(stream, encoding="utf-8", newline="")
    writer = csv.writer(text)
    writer.writerow(map(_as_text, table.header))
    writer.writerows(map(_as_text, row) for row in table.rows)
    text.detach()


def write_plot(stream: IO[bytes], suffix: str, draw: Callable[["Figure"], None]) -> None:
    from matplotlib.figure import Figure

    canvas = Figure(figsize=(7, 4.5), layout="constrained")
    with warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box, which says so well enough.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw(canvas)
        canvas.savefig(stream, format=suffix.lower().lstrip("."), dpi=130)


def _strict(value: Any) -> Any:
    """JSON has no infinity: it becomes null."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and math.isinf(value) else value


def to_json(data: dict[str, Any]) -> str:
    return json.dumps(_strict(data), indent=2, allow_nan=False)
