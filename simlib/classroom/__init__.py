"""Sliders and exercise checks.

The pictures named here each belong to one chapter; those of general use are in `simlib` itself.
"""

from simlib.drawing.randomness_plots import plot_cycle, plot_inversion, plot_triples
from simlib.drawing.trees import plot_tree
from simlib.drawing.worker_plots import plot_policy, plot_time_shares

__all__ = [
    "plot_cycle",
    "plot_inversion",
    "plot_policy",
    "plot_time_shares",
    "plot_tree",
    "plot_triples",
]
