"""The public calls of matrices, with good arguments."""

import numpy as np

import taumatrix as tm
from tests.public_calls.values import VECTOR

MATRIX = {
    "eigenvalues": {"index": 1},
    "eigenvectors": {"index": 1},
    "solve": {"b": VECTOR},
    "slogdet": {},
    "toarray": {},
    "tosparse": {},
}
MODELS = [
    (
        tm.TauMatrix,
        {"n": 3, "eps": 3, "phi": 0.5, "shift": 1, "scale": 2},
        {**MATRIX, "outliers": {"digits": 5},
         "count_below": {"x": VECTOR}, "function": {"f": np.exp},
         "transform": {"x": VECTOR, "axis": 0}, "inverse_transform": {"c": VECTOR, "axis": 0}},
    ),
    (tm.TridiagonalToeplitz, {"n": 3, "lower": 1, "diag": 5, "upper": 2, "first": 1, "last": 2},
     {**MATRIX, "symmetrized": {}}),
    (
        tm.KroneckerSum,
        {"matrices": [tm.TauMatrix(3, 1, 0)]},
        {"eigenvalues": {"count": 2, "which": "largest"}, "solve": {"b": VECTOR}, "function": {"f": np.exp}},
    ),
    (tm.from_matrix, {"a": np.array([[1.0, 2], [2, 4]]), "rtol": 0.25}, {}),
]  # fmt: skip
