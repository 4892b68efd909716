"""Simulation and queueing models of manufacturing.

Describe a factory once, then ask both queueing theory and simulation about it.

Examples
--------
>>> import simlib as sl
>>> lathe = sl.Network(
...     stations={"lathe": sl.Station(sl.Exponential(mean=1))},
...     arrivals={"lathe": sl.Exponential(mean=2)},
... )
>>> sl.solve(lathe).flow_time
2.0
>>> round(sl.simulate(lathe, until=1_000_000, seed=1).flow_time, 1)
2.0
"""

from simlib import queueing, randomness, stats, supply
from simlib.classroom.exercises import check
from simlib.classroom.sliders import explore
from simlib.comparison import Comparison, compare
from simlib.drawing.animation import animate
from simlib.drawing.charts import chart, plot_intervals
from simlib.drawing.input_plots import plot_fit, plot_observations
from simlib.drawing.timeline import plot_timeline
from simlib.engine.monitors import Tally, TimeWeighted
from simlib.engine.process import Interrupt
from simlib.engine.resource import Resource
from simlib.engine.simulation import Simulation
from simlib.engine.stock import Stock
from simlib.errors import DeadlockError, ModelError
from simlib.logs.fit import fit_network
from simlib.logs.measures import measure
from simlib.logs.read import read_log
from simlib.logs.validation import validate
from simlib.network.arrivals import Arrivals
from simlib.network.description import Network, flow_line
from simlib.network.results import Solution
from simlib.network.routing import ShortestQueue
from simlib.network.station import Station
from simlib.network.stops import Breakdowns, Breaks, Setup, Shifts
from simlib.randomness.continuous import (
    Lognormal,
    Normal,
    Triangular,
    TruncatedNormal,
    Uniform,
    Weibull,
)
from simlib.randomness.discrete import Deterministic, Discrete, Empirical, Trace
from simlib.randomness.distribution import Distribution
from simlib.randomness.exponential_family import (
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    from_moments,
)
from simlib.randomness.generators import LCG, LawKelton, ParkMiller, StreamOverlapWarning
from simlib.randomness.streams import named_stream
from simlib.reading.observations import read_observations
from simlib.record.run import Run
from simlib.stats.intervals import ConfidenceInterval, confidence_interval, interval_from_summary
from simlib.stats.replications import replicate, replicate_until
from simlib.stats.summaries import summarize
from simlib.stats.sweeps import sweep
from simlib.stats.warmup import batch_means, mser5, replication_deletion, welch
from simlib.verbs import simulate, solve

__version__ = "1.2.0"

__all__ = [
    "Arrivals",
    "Breakdowns",
    "Breaks",
    "Comparison",
    "ConfidenceInterval",
    "DeadlockError",
    "Deterministic",
    "Discrete",
    "Distribution",
    "Empirical",
    "Erlang",
    "Exponential",
    "Gamma",
    "Hyperexponential",
    "Interrupt",
    "LCG",
    "LawKelton",
    "Lognormal",
    "ModelError",
    "Network",
    "Normal",
    "ParkMiller",
    "Resource",
    "Run",
    "Setup",
    "Shifts",
    "ShortestQueue",
    "Simulation",
    "Solution",
    "Station",
    "Stock",
    "StreamOverlapWarning",
    "Tally",
    "TimeWeighted",
    "Trace",
    "Triangular",
    "TruncatedNormal",
    "Uniform",
    "Weibull",
    "animate",
    "batch_means",
    "chart",
    "check",
    "compare",
    "confidence_interval",
    "explore",
    "fit_network",
    "flow_line",
    "from_moments",
    "interval_from_summary",
    "measure",
    "mser5",
    "named_stream",
    "plot_fit",
    "plot_intervals",
    "plot_observations",
    "plot_timeline",
    "queueing",
    "randomness",
    "read_log",
    "read_observations",
    "replicate",
    "replicate_until",
    "replication_deletion",
    "simulate",
    "solve",
    "stats",
    "summarize",
    "supply",
    "sweep",
    "validate",
    "welch",
]
