"""Figures of matrices."""

import numpy as np
from matplotlib.axes import Axes

from taumatrix import TauMatrix, TridiagonalToeplitz
from taumatrix.plots._checks import require_instance
from taumatrix.plots._drawing import COLOURS, curve, finish, given_or_new, sample, whole_ticks


def spectrum(matrix: TauMatrix | TridiagonalToeplitz, *, ax: Axes | None = None) -> Axes:
    """The eigenvalues against their index, with the band and the outliers marked. O(1) in n.

    Parameters
    ----------
    matrix
        The matrix. Of a large one, a sample of the eigenvalues is drawn, and every outlier.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    TypeError
        If `matrix` is neither a `TauMatrix` nor a `TridiagonalToeplitz`.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from taumatrix import plots
    >>> ax = plots.spectrum(TauMatrix(100, eps=3, phi=0.5), ax=Figure().subplots())
    >>> ax.get_legend_handles_labels()[1]
    ['band', 'eigenvalues', 'outliers']
    """
    require_instance("matrix", matrix, TauMatrix, TridiagonalToeplitz)
    ax = given_or_new(ax)
    if isinstance(matrix, TridiagonalToeplitz):
        matrix = matrix.symmetrized()
    outliers = matrix.outliers()
    outside = np.array([outlier.index for outlier in outliers], dtype=np.int64)
    inside = np.setdiff1d(sample(matrix.n), outside)
    ax.axhspan(*matrix.band, color="0.92", label="band")
    curve(ax, 0, inside, matrix.eigenvalues(index=inside), "eigenvalues")
    if outliers:
        ax.plot(outside, [outlier.value for outlier in outliers], "D", color=COLOURS[1], label="outliers")
    whole_ticks(ax)
    return finish(ax, "index, ascending", "eigenvalue")
