"""Figures from results. Needs Matplotlib, which the ``plot`` extra installs.

Every function draws on the axes `ax`, or on a new figure if there are none, and returns the axes.
"""

from importlib.util import find_spec

if find_spec("matplotlib") is None:
    raise ImportError("plots need Matplotlib: pip install matplotlib, or install the extra [plot]")

from taumatrix.plots._chains import evolution, marginals
from taumatrix.plots._fits import share_fit
from taumatrix.plots._inequality import lorenz, scenarios, wealth_density
from taumatrix.plots._matrices import spectrum
from taumatrix.plots._passages import passage
from taumatrix.plots._portfolios import comparative_statics, densities, transition
from taumatrix.plots._queues import queue_length, queue_path, staffing

__all__ = [
    "comparative_statics",
    "densities",
    "evolution",
    "lorenz",
    "marginals",
    "passage",
    "queue_length",
    "queue_path",
    "scenarios",
    "share_fit",
    "spectrum",
    "staffing",
    "transition",
    "wealth_density",
]
