"""The Matrix Market format, for real square matrices.

NumPy parses the numbers, since scipy.io.mmread reads 1,5 as 1 and 1D3 as 1 without a word.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from taumatrix._support.limits import require_memory
from taumatrix._support.types import Floats, Integers
from taumatrix.io import text_file
from taumatrix.io.tables.cells import quoted

# SciPy writes "unsigned-integer", though the standard has no such field.
_REAL_FIELDS = ("real", "double", "integer", "unsigned-integer", "pattern")
# For real entries these two mean the same.
_MIRRORED = ("symmetric", "hermitian")
# A rough count of the numbers held for each row: three diagonals, and an index for each entry.
_NUMBERS_PER_ROW = 6


class _Banner(NamedTuple):
    """What the first line declares."""

    is_dense: bool  # an "array" of every entry, column by column, and not a list of coordinates
    is_pattern: bool  # positions without values, which are all 1
    is_mirrored: bool  # one triangle stands for both


def has_banner(content: bytes) -> bool:
    opening = content[: text_file.OPENING_BYTES].decode(text_file.marked_encoding(content), "ignore")
    return opening.lstrip().lower().startswith("%%matrixmarket")


def _banner(line: str) -> _Banner:
    match line.lower().split():
        case [_, "matrix", "coordinate" | "array" as layout, field, symmetry]:
            if field not in _REAL_FIELDS or symmetry not in ("general", *_MIRRORED):
                raise ValueError(
                    f"a tau matrix is real, and general or symmetric; this one is {field} {symmetry}"
                )
            return _Banner(layout == "array", field == "pattern", symmetry in _MIRRORED)
    raise ValueError("its first line must read like %%MatrixMarket matrix coordinate real general")


def _size(line: str, banner: _Banner) -> tuple[int, int]:
    """The order of the matrix, and the number of entries that the file stores."""
    match [int(word) for word in line.split()]:
        case [n, columns] if banner.is_dense and n == columns >= 1:
            if banner.is_mirrored:
                return n, n * (n + 1) // 2
            return n, n * n
        case [n, columns, stored] if not banner.is_dense and n == columns >= 1:
            return n, stored
    raise ValueError(f"its size line {quoted(line)} is not that of a square matrix")


def _table(lines: list[str], stored: int, banner: _Banner) -> Floats:
    """A row for each stored entry: its value, its position, or its position and value."""
    without_fortran_exponents = (line.upper().replace("D", "E") for line in lines)
    table = np.loadtxt(without_fortran_exponents, ndmin=2, comments="%")
    if banner.is_dense:
        width = 1
    elif banner.is_pattern:
        width = 2
    else:
        width = 3
    if table.shape != (stored, width):
        raise ValueError(
            f"it needs {stored:,} lines of {width} numbers, and has {len(table):,} of {table.shape[1]}"
        )
    return table


def _positions(table: Floats, n: int, banner: _Banner) -> tuple[Integers, Integers]:
    """The row and the column of each stored entry, counted from 0."""
    if not banner.is_dense:
        coordinates = table[:, :2]
        if not np.isin(coordinates, np.arange(1, n + 1)).all():
            raise ValueError(f"its rows and columns must be whole numbers from 1 to {n:,}")
        rows, columns = coordinates.T.astype(np.int64) - 1
    elif banner.is_mirrored:
        # The lower triangle by columns is the upper triangle by rows, transposed.
        columns, rows = np.triu_indices(n)
    else:
        columns, rows = np.divmod(np.arange(len(table)), n)
    return rows, columns


def parse(content: bytes) -> sparse.sparray:
    """The matrix in a file that `has_banner`. Errors do not name the file; the caller adds that."""
    lines = content.decode(text_file.marked_encoding(content), "replace").strip().splitlines()
    banner = _banner(lines[0])
    body = [line for line in lines if line.strip() and not line.lstrip().startswith("%")]
    if len(body) < 2:
        raise ValueError("it has no entries")
    size_line, *entry_lines = body
    n, stored = _size(size_line, banner)
    remedy = "describe it by its order and corners instead of a file"
    require_memory(_NUMBERS_PER_ROW * n, f"a matrix of order {n:,}", remedy)
    table = _table(entry_lines, stored, banner)
    rows, columns = _positions(table, n, banner)
    values = np.ones(stored) if banner.is_pattern else table[:, -1]
    matrix = sparse.coo_array((values, (rows, columns)), shape=(n, n))
    if not banner.is_mirrored:
        return matrix
    if (rows < columns).any() and (rows > columns).any():
        raise ValueError("it is marked symmetric but has entries on both sides of the diagonal")
    return matrix + sparse.tril(matrix, -1).T + sparse.triu(matrix, 1).T
