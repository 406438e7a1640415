"""The README's picture: a full queue of 1,000 places drains. Usage: python examples/queue_drains.py [FILE.png]"""

import sys

from matplotlib.figure import Figure

from taumatrix import BirthDeath, plots

if __name__ == "__main__":
    figure = Figure(figsize=(8, 3), layout="constrained")
    ax = plots.evolution(BirthDeath(0.9, 1, 1001), [500, 2500, 5000, 7500, 9000], 1000, ax=figure.subplots())
    ax.set(xlabel="customers present", ylim=(0, 0.02))
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "queue_drains.png", dpi=100)
