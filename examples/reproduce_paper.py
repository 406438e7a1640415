"""Tables 3.1 to 3.3 and Figure 6.3 of "Eigenvalues and Eigenvectors of Tau Matrices with Applications to
Markov Processes and Economics", by Ekström, Garoni, Jozefiak and Perla.

Usage: python examples/reproduce_paper.py [FIGURE.png]
"""

import sys
from decimal import Decimal
from fractions import Fraction

import mpmath
from matplotlib.figure import Figure

from taumatrix import Diffusion, Portfolio, TauMatrix, plots

TABLES = {"3.1": (3, Fraction(1, 2)), "3.2": (4, -2), "3.3": (Fraction(8, 5), Fraction(8, 5))}


def print_table(name, eps, phi):
    print(f"Table {name}: eps = {eps}, phi = {phi}")
    print(f"{'n':>4}  {'outlier':>19}  {'|offset|':>9}  {'distance':>9}")
    for n in (8, 16, 32, 64, 128):
        for outlier in reversed(TauMatrix(n, eps, phi).outliers(digits=30)):
            value = Decimal(mpmath.nstr(outlier.value, 30))
            offset, distance = abs(float(outlier.offset)), float(outlier.vector_distance)
            print(f"{n:>4}  {value:>19.16f}  {offset:>9.1e}  {distance:>9.1e}")
    print()


def draw_figure(path):
    asset = Diffusion(drift=0.01, variance=0.0025).discretize(31)
    portfolio = Portfolio([asset, asset])
    figure = Figure(figsize=(10, 7), layout="constrained")
    for row, moment in zip(figure.subplots(2, 2), ("mean", "var"), strict=True):
        for ax, parameter in zip(row, ("drift", "variance"), strict=True):
            plots.comparative_statics(portfolio, moment, parameter, labels=["asset 1", "asset 2"], ax=ax)
    figure.savefig(path, dpi=130)
    print(f"Figure 6.3 is in {path}")


if __name__ == "__main__":
    for name, corners in TABLES.items():
        print_table(name, *corners)
    draw_figure(sys.argv[1] if len(sys.argv) > 1 else "moments.png")
