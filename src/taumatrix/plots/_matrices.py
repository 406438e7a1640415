"""Figures of matrices."""

import numpy as np
from matplotlib.axes import Axes

from taumatrix import TauMatrix, TridiagonalToeplitz
from taumatrix.plots._checks import require_instance
from taumatrix.plots._drawing import COLOURS, curve, finish, given_or_new, sample, whole_ticks


def spectrum(matrix: TauMatrix | TridiagonalToeplitz, *, ax: Axes | None = None) -> Axes:
    """The eigenvalues against their index, with the band and the outliers marked. O(1) in n."""
    require_instance("matrix", matrix, TauMatrix, TridiagonalToeplitz)
    ax = given_or_new(ax)
    matrix = matrix.symmetrized() if isinstance(matrix, TridiagonalToeplitz) else matrix
    outliers = matrix.outliers()
    ax.axhspan(*matrix.band, color="0.92", label="band")
    index = np.setdiff1d(sample(matrix.n), np.array([outlier.index for outlier in outliers], dtype=np.int64))
    curve(ax, 0, index, matrix.eigenvalues(index=index), "eigenvalues")
    if outliers:
        places, values = [each.index for each in outliers], [each.value for each in outliers]
        ax.plot(places, values, "D", color=COLOURS[1], label="outliers")
    whole_ticks(ax)
    return finish(ax, "index, ascending", "eigenvalue")
