"""The report of ``taumatrix spectrum``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import mpmath

import taumatrix
from taumatrix import Outlier, TauMatrix, TridiagonalToeplitz, io
from taumatrix.cli import values
from taumatrix.cli.report import Report, Table, columns, plural

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OUTLIER_FIELDS = {
    "value": "value",
    "limit": "limit for large n",
    "offset": "value - limit",
    "vector_distance": "eigenvector's distance from its limit",
}


def build(
    file: Path | None, decimal: str | None, rtol: str | None, **options: str | None
) -> TauMatrix | TridiagonalToeplitz:
    given = {name: text for name, text in options.items() if text is not None}
    if file is not None:
        if given:
            raise ValueError(
                f"give a FILE or --{next(iter(given))}, not both: the file says what the matrix is"
            )
        return io.read_matrix(
            file, decimal=decimal, rtol=None if rtol is None else values.number("--rtol", rtol)
        )
    if rtol is not None:
        raise ValueError("--rtol is for a matrix in a FILE")
    if "n" not in given:
        raise ValueError("give a matrix FILE, or --n with the corners --eps and --phi")
    n = values.whole("--n", given.pop("n"))
    numbers = {
        name: values.exact(f"--{name}", text) for name, text in ({"eps": "0", "phi": "0"} | given).items()
    }
    return TauMatrix(n, **numbers)


def _outlier_data(outlier: Outlier, precise: Outlier, digits: int) -> dict[str, Any]:
    floats = {field: getattr(outlier, field) for field in _OUTLIER_FIELDS}
    decimals = {field: mpmath.nstr(getattr(precise, field), digits) for field in _OUTLIER_FIELDS}
    return {"index": outlier.index, **floats, "decimal": decimals}


def _parameters(matrix: Any, *names: str) -> dict[str, float]:
    return {name: float(getattr(matrix, name)) for name in names}


def _listed(parameters: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.15g}" for name, value in parameters.items())


def report(given: TauMatrix | TridiagonalToeplitz, count: int, digits: int) -> Report:
    matrix, n = given if isinstance(given, TauMatrix) else given.symmetrized(), given.n
    toeplitz = None if matrix is given else _parameters(given, "lower", "diag", "upper", "first", "last")
    index = sorted({*range(min(count, n)), *range(max(n - count, 0), n)})
    shown = matrix.eigenvalues(index=index).tolist()
    parameters = _parameters(matrix, "eps", "phi", "shift", "scale")
    band = matrix.band
    pairs = zip(matrix.outliers(), matrix.outliers(digits=digits), strict=True)
    outliers = [_outlier_data(*pair, digits) for pair in pairs]
    data = {
        "n": n,
        **parameters,
        "toeplitz": toeplitz,
        "band": band,
        "smallest": shown[:count],
        "largest": shown[-count:],
        "outliers": outliers,
    }

    rows = [(f"{position:,}", repr(value)) for position, value in zip(index, shown, strict=True)]
    if len(rows) < n:
        rows.insert(count, ("...", "..."))
    lines = [f"Tau matrix of order {n:,}: {_listed(parameters)}"]
    if toeplitz:
        lines = [
            f"Tridiagonal Toeplitz matrix of order {n:,}: {_listed(toeplitz)}",
            f"It is similar to the tau matrix with {_listed(parameters)}",
        ]
    lines += [
        f"The band [{band[0]:.15g}, {band[1]:.15g}] holds {plural(n - len(outliers), 'eigenvalue')},"
        f" which leaves {plural(len(outliers), 'outlier')}.",
        "",
        *columns(rows, ("index", "eigenvalue"), left=0),
    ]
    for outlier in outliers:
        fields = [(label, outlier["decimal"][field]) for field, label in _OUTLIER_FIELDS.items()]
        lines += ["", f"Outlier at index {outlier['index']:,}", *columns(fields, left=2)]

    def table() -> Table:
        try:
            eigenvalues = matrix.eigenvalues()
        except MemoryError:
            raise MemoryError(
                f"a table of {n:,} eigenvalues does not fit in memory; leave out --csv, and use --count"
            ) from None
        return Table(("index", "eigenvalue"), enumerate(map(float, eigenvalues)))

    def draw(figure: "Figure") -> None:
        taumatrix.plots.spectrum(matrix, ax=figure.subplots())

    return Report(data, lines, table, draw)
