"""The report of ``taumatrix spectrum``."""

from typing import TYPE_CHECKING, Any

import mpmath

import taumatrix
from taumatrix._support.memory import require_memory
from taumatrix.cli.report import Report, Table, columns, plural
from taumatrix.matrices.combinations import both_ends
from taumatrix.matrices.outliers import Outlier
from taumatrix.matrices.tau import TauMatrix

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OUTLIER_FIELDS = {
    "value": "value",
    "limit": "limit for large n",
    "offset": "value - limit",
    "vector_distance": "eigenvector's distance from its limit",
}


def _outlier_data(outlier: Outlier, precise: Outlier, digits: int) -> dict[str, Any]:
    floats = {field: getattr(outlier, field) for field in _OUTLIER_FIELDS}
    decimals = {field: mpmath.nstr(getattr(precise, field), digits) for field in _OUTLIER_FIELDS}
    return {"index": outlier.index, **floats, "decimal": decimals}


def report(matrix: TauMatrix, count: int, digits: int) -> Report:
    n = matrix.n
    index = both_ends(n, count)
    values = matrix.eigenvalues(index=index).tolist()
    parameters = {name: float(getattr(matrix, name)) for name in ("eps", "phi", "shift", "scale")}
    band = sorted(float(matrix.shift + reach * matrix.scale) for reach in (-2, 2))
    pairs = zip(matrix.outliers(), matrix.outliers(digits=digits), strict=True)
    outliers = [_outlier_data(*pair, digits) for pair in pairs]
    data = {
        "n": n,
        **parameters,
        "band": band,
        "smallest": values[:count],
        "largest": values[-count:],
        "outliers": outliers,
    }

    rows = [(f"{position:,}", repr(value)) for position, value in zip(index.tolist(), values, strict=True)]
    if len(rows) < n:
        rows.insert(count, ("...", "..."))
    lines = [
        f"Tau matrix of order {n:,}: "
        + ", ".join(f"{name} = {value:.15g}" for name, value in parameters.items()),
        f"The band [{band[0]:.15g}, {band[1]:.15g}] holds {plural(n - len(outliers), 'eigenvalue')},"
        f" which leaves {plural(len(outliers), 'outlier')}.",
        "",
        *columns(rows, ("index", "eigenvalue"), left=0),
    ]
    for outlier in outliers:
        fields = [(label, outlier["decimal"][field]) for field, label in _OUTLIER_FIELDS.items()]
        lines += ["", f"Outlier at index {outlier['index']:,}", *columns(fields, left=2)]

    def table() -> Table:
        require_memory(n, f"a table of {n:,} eigenvalues", "leave out --csv, and use --count")
        return Table(("index", "eigenvalue"), enumerate(map(float, matrix.eigenvalues())))

    def draw(figure: "Figure") -> None:
        taumatrix.plots.spectrum(matrix, ax=figure.subplots())

    return Report(data, lines, table, draw)
