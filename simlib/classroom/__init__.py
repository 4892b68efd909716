"""Sliders and exercise checks.

The pictures named here serve the chapters; those that homework needs are in `simlib` itself.
"""

from simlib.drawing.randomness_plots import plot_cycle, plot_inversion, plot_triples
from simlib.drawing.sketches import plot_chain, plot_sketch
from simlib.drawing.trees import plot_tree
from simlib.drawing.worker_plots import plot_policy, plot_time_shares, plot_workers

__all__ = [
    "plot_chain",
    "plot_cycle",
    "plot_inversion",
    "plot_policy",
    "plot_sketch",
    "plot_time_shares",
    "plot_tree",
    "plot_triples",
    "plot_workers",
]
