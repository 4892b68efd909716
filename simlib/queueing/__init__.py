"""Queueing theory: single queues, networks, flow lines, stocks and Markov chains."""

from simlib.queueing.chains.decisions import DecisionProcess
from simlib.queueing.chains.markov import MarkovChain
from simlib.queueing.closed.population_table import mva_table
from simlib.queueing.lines.transfer import LineBounds, line_bounds
from simlib.queueing.networks.bottlenecks import BottleneckAnalysis, bottleneck_analysis
from simlib.queueing.networks.laws import operational_laws
from simlib.queueing.networks.traffic import arrival_rates, visit_ratios
from simlib.queueing.open.aggregation import aggregate_jobs, aggregate_machines
from simlib.queueing.single.finite import StoppedQueue, mg1k, stopped_queue, two_machines
from simlib.queueing.single.gg1 import departure_scv, gg1_wait, merged_scv, split_scv
from simlib.queueing.single.poisson import SingleQueue, mg1, mm1, mmc, mmck
from simlib.queueing.single.stocks import best_targets, make_to_stock, make_to_stock_products
from simlib.queueing.state_probabilities import (
    normalizing_constant,
    queue_length_distribution,
    state_probability,
)

__all__ = [
    "BottleneckAnalysis",
    "DecisionProcess",
    "LineBounds",
    "MarkovChain",
    "SingleQueue",
    "StoppedQueue",
    "aggregate_jobs",
    "aggregate_machines",
    "arrival_rates",
    "best_targets",
    "bottleneck_analysis",
    "departure_scv",
    "gg1_wait",
    "line_bounds",
    "make_to_stock",
    "make_to_stock_products",
    "merged_scv",
    "mg1",
    "mg1k",
    "mm1",
    "mmc",
    "mmck",
    "mva_table",
    "normalizing_constant",
    "operational_laws",
    "queue_length_distribution",
    "split_scv",
    "state_probability",
    "stopped_queue",
    "two_machines",
    "visit_ratios",
]
