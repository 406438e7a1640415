"""A matrix from Matrix Market, NumPy's and SciPy's formats, or delimited text. Nothing is unpickled."""

import gzip
import io
import math
import re
import zipfile
from collections.abc import Callable
from itertools import dropwhile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from taumatrix._support.arguments import WrongTypeError
from taumatrix._support.limits import require_memory
from taumatrix._support.types import Array, Floats
from taumatrix.io import text_file
from taumatrix.io.options import PathLike
from taumatrix.io.tables import cells, numbers
from taumatrix.matrices.recognition import from_matrix
from taumatrix.matrices.tau import TauMatrix
from taumatrix.matrices.toeplitz import TridiagonalToeplitz

_MOST_MEGABYTES = 500
# SciPy writes "unsigned-integer", though the standard has no such field.
_REAL_FIELDS = ("real", "double", "integer", "unsigned-integer", "pattern")
# For real entries these two mean the same.
_MIRRORED = ("symmetric", "hermitian")


def read_matrix(
    path: PathLike, *, decimal: str | None = None, rtol: float | None = None
) -> TauMatrix | TridiagonalToeplitz:
    """The format is told from the content, not from the name."""
    path = Path(path)
    content = text_file.read_bytes(path, _MOST_MEGABYTES)
    if content.startswith(b"\x1f\x8b"):
        content = _parsed(path, "gzip", _unzipped, content)
    start = content[:200].decode(text_file.marked_encoding(content), "ignore")
    if content.startswith(b"\x93NUMPY"):
        matrix = _parsed(path, ".npy", _npy, content)
    elif content.startswith(b"PK\x03\x04"):
        matrix = _parsed(path, ".npz", _npz, content)
    elif start.lstrip().lower().startswith("%%matrixmarket"):
        matrix = _parsed(path, "Matrix Market", _matrix_market, content)
    else:
        matrix = _delimited(cells.read_delimited(path, content), decimal)
    try:
        return from_matrix(matrix, rtol=rtol)
    except (ValueError, WrongTypeError) as error:
        raise ValueError(f"{path}: {error}") from None


def _parsed(path: Path, kind: str, parser: Callable[[bytes], Any], content: bytes) -> Any:
    try:
        return parser(content)
    except Exception as error:  # the libraries raise a dozen kinds on a damaged file
        raise ValueError(f"cannot read {path} as {kind}: {error or type(error).__name__}") from None


def _require_size(unpacked_bytes: int) -> None:
    if unpacked_bytes > _MOST_MEGABYTES * 10**6:
        raise ValueError(f"it unpacks to more than the limit of {_MOST_MEGABYTES:,} MB")


def _unzipped(content: bytes) -> bytes:
    with gzip.open(io.BytesIO(content)) as stream:
        unpacked = text_file.read_at_most(stream, _MOST_MEGABYTES * 10**6 + 1)
    _require_size(len(unpacked))
    return unpacked


def _npy(content: bytes) -> Array:
    stream, npy = io.BytesIO(content), np.lib.format
    version = npy.read_magic(stream)
    shape, _, dtype = (npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never loaded; use scipy.sparse.save_npz")
    if math.prod(shape) * dtype.itemsize > len(content):
        raise ValueError(f"it is too short for its shape {shape}")
    return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))


def _npz(content: bytes) -> Any:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _require_size(sum(member.file_size for member in archive.infolist()))
        names = archive.namelist()
        if len(names) == 1:
            return _npy(archive.read(names[0]))
    if "format.npy" not in names:
        raise ValueError("it holds neither one array nor a matrix saved by scipy.sparse.save_npz")
    matrix = sparse.load_npz(io.BytesIO(content))
    if hasattr(matrix, "check_format"):
        # SciPy's compiled routines trust the indices.
        matrix.check_format(full_check=True)
    return matrix


def _matrix_market(content: bytes) -> Any:
    """NumPy parses the numbers, since scipy.io.mmread reads 1,5 as 1 and 1D3 as 1 without a word."""
    lines = content.decode(text_file.marked_encoding(content), "replace").strip().splitlines()
    banner = lines[0].lower().split()[1:]
    if len(banner) != 4 or banner[0] != "matrix" or banner[1] not in ("coordinate", "array"):
        raise ValueError("its first line must read like %%MatrixMarket matrix coordinate real general")
    layout, field, symmetry = banner[1:]
    if field not in _REAL_FIELDS or symmetry not in ("general", *_MIRRORED):
        raise ValueError(f"a tau matrix is real, and general or symmetric; this one is {field} {symmetry}")
    body = [line for line in lines if line.strip() and not line.lstrip().startswith("%")]
    if len(body) < 2:
        raise ValueError("it has no entries")
    size = [int(word) for word in body[0].split()]
    if len(size) != (2 if layout == "array" else 3) or size[0] != size[1] or size[0] < 1:
        raise ValueError(f"its size line {body[0][:40]!r} is not that of a square matrix")
    n, mirrored = size[0], symmetry in _MIRRORED
    require_memory(6 * n, f"a matrix of order {n:,}", "give --n and the corners instead")
    table = np.loadtxt((line.upper().replace("D", "E") for line in body[1:]), ndmin=2, comments="%")
    stored = size[2] if layout == "coordinate" else n * (n + 1) // 2 if mirrored else n * n
    width = 1 if layout == "array" else 2 if field == "pattern" else 3
    if table.shape != (stored, width):
        raise ValueError(
            f"it needs {stored:,} lines of {width} numbers, and has {len(table):,} of {table.shape[1]}"
        )
    values = np.ones(stored) if field == "pattern" else table[:, -1]
    if layout == "array":
        columns, rows = np.triu_indices(n) if mirrored else np.divmod(np.arange(stored), n)
    elif np.isin(table[:, :2], np.arange(1, n + 1)).all():
        rows, columns = table[:, :2].T.astype(np.int64) - 1
    else:
        raise ValueError(f"its rows and columns must be whole numbers from 1 to {n:,}")
    matrix = sparse.coo_array((values, (rows, columns)), shape=(n, n))
    if not mirrored:
        return matrix
    if (rows < columns).any() and (rows > columns).any():
        raise ValueError("it is marked symmetric but has entries on both sides of the diagonal")
    return matrix + sparse.tril(matrix, -1).T + sparse.triu(matrix, 1).T


def _is_counting(labels: list[str]) -> bool:
    return any(labels == [str(i) for i in range(start, start + len(labels))] for start in (0, 1))


def _delimited(sheet: cells.Sheet, decimal: str | None) -> Floats:
    """The numbers below any title, less the row and column labels that pandas or R add."""
    # A spreadsheet's #N/A is a bad cell, not a comment.
    everything = [row for row in sheet.rows if not re.match(r"%|#(?![A-Z/0]+[!?]?$)", row.cells[0])]
    rows = list(dropwhile(lambda row: not any(map(numbers.is_number, row.cells)), everything))
    if not rows:
        raise ValueError(f"{sheet.path} holds no numbers")
    width, top = len(rows[-1].cells), rows[0].cells
    unlabelled_header = len(rows) == width + 1 > 3 and top[0] == "0" and _is_counting(top)
    if unlabelled_header or (len(rows) > 1 and top[0] == "" and _is_counting(top[1:])):
        rows = rows[1:]
    labels = [row.cells[0] for row in rows]
    counted = len(rows) < len(everything) and _is_counting(labels)
    labelled = len(rows) == width - 1 and (counted or not any(map(numbers.is_number, labels)))
    for row in rows:
        if len(row.cells) != width:
            raise ValueError(
                f"{sheet.path}: row {row.number} has {len(row.cells)} cells, and the last has {width}"
            )
    n = width - labelled
    values = numbers.read_numbers(
        sheet,
        [cell for row in rows for cell in row.cells[labelled:]],
        lambda position: (rows[position // n].number, str(position % n + 1 + labelled)),
        decimal,
    )
    return np.reshape(values, (len(rows), n))
