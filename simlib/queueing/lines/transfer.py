"""Transfer lines: machines in series, with constant times, that fail and are repaired."""

import math
from typing import NamedTuple

import numpy as np

from simlib.errors import ModelError
from simlib.network.description import Network, require_network
from simlib.network.results import Solution
from simlib.queueing.features import require_taken_in
from simlib.queueing.lines.decomposition import decompose
from simlib.queueing.lines.stoppages import Machine, decompose_stoppages
from simlib.queueing.networks.steps import Steps, per

TRANSFER_LINE = "transfer-line decomposition"


class LineBounds(NamedTuple):
    """The throughput of a transfer line lies between these two, whatever its buffers."""

    no_buffers: float
    endless_buffers: float


def line_bounds(line: Network) -> LineBounds:
    """Return the least and the most that a line with constant times can make (Buzacott's bounds).

    At worst, every stop of one machine stops them all. At best, no machine ever holds up the one
    that is slowest with its repairs counted. Only the means of uptimes and repairs matter.

    Examples
    --------
    >>> import simlib as sl
    >>> stops = sl.Breakdowns(sl.Exponential(mean=80), sl.Exponential(mean=20), clock="working")
    >>> line_bounds(sl.flow_line([sl.Station(sl.Deterministic(1), breakdowns=stops)] * 4))
    LineBounds(no_buffers=0.5, endless_buffers=0.8)
    """
    if require_network(line).kind != "saturated":
        raise ModelError(f"the bounds are for a sl.flow_line, but this network is {line.kind}")
    names, machines = machines_of(line)
    for name, machine in zip(names, machines):
        if machine.scv:
            raise ModelError(f"the bounds need constant times, but that of {name!r} varies")
    cycle = max(each.time for each in machines)
    cycle += sum(each.time * each.downtime for each in machines if not each.calendar)
    cycle *= math.prod(1 + each.downtime for each in machines if each.calendar)
    return LineBounds(1 / cycle, 1 / max(each.cycle for each in machines))


def solve_transfer_line(line: Network) -> Solution:
    """Approximate a line of single machines that may fail, on either clock, or need a setup.

    Examples
    --------
    >>> import simlib as sl
    >>> stops = sl.Breakdowns(sl.Exponential(mean=80), sl.Exponential(mean=20), clock="working")
    >>> machine = sl.Station(sl.Deterministic(1), breakdowns=stops)
    >>> round(solve_transfer_line(sl.flow_line([machine] * 4, buffers=20)).throughput, 2)
    0.63
    """
    names, machines = machines_of(line)
    buffers = [line.stations[name].buffer for name in names[1:]]
    if any(each.downtime for each in machines):
        method = TRANSFER_LINE
        throughput, holding, queueing = decompose_stoppages(machines, buffers)
    else:
        method, times = "decomposition with effective scvs", [each.time for each in machines]
        scvs = [each.scv for each in machines]
        throughput, blocked, queueing = decompose(times, scvs, buffers, effective_scvs=True)
        holding = throughput * times + blocked
    rows = [names.index(name) for name in line.stations]
    service = {step.station: step.service.mean for step in line.plan.steps}
    return Solution(
        line,
        method=method,
        exact=len(machines) == 1,
        class_throughput=[throughput[-1]],
        class_work_in_process=[(holding + queueing).sum()],
        throughput=throughput[rows],
        utilization=throughput[rows] * [service[name] for name in line.stations],
        number_in_queue=queueing[rows],
        number_at_station=(holding + queueing)[rows],
    )


def machines_of(line: Network) -> tuple[list[str], list[Machine]]:
    """Return a saturated line's names and machines in order, or say why it is no simple line."""
    require_taken_in(line, TRANSFER_LINE)
    order, steps = _in_series(line), Steps(line)
    time, variance, wearing = steps.work(np.ones(len(order)))
    if not time.any():
        raise ModelError("no station of this line takes any time; give one a service time")
    (uptime, uptime_variance), (repair, repair_variance) = steps.uptime, steps.repair
    downtime = repair / uptime * np.where(steps.calendar, 1, per(wearing, time))
    scvs = per(repair_variance, repair**2), uptime_variance / uptime**2
    table = np.array([time, per(variance, time**2), downtime, repair, *scvs, steps.calendar])
    names = [line.plan.steps[index].station for index in order]
    return names, [Machine(*row) for row in table.T[order].tolist()]


def _in_series(line: Network) -> list[int]:
    """The steps of the line, from the first to the last."""
    order: list[int] = []
    left, fork = set(line.stations), line.plan.entry(line.classes[0])
    while (index := fork.targets[0]) is not None:
        step = line.plan.steps[index]
        if len(step.onward.targets) > 1 or step.station not in left:
            raise ModelError(
                f"lines have formulas only if they are plain series, but at {step.station!r} "
                "jobs branch, leave or come back; use sl.simulate for this one"
            )
        left.remove(step.station)
        order.append(index)
        fork = step.onward
    if left:
        raise ModelError(f"no job reaches station {min(left)!r}; route jobs to it, or leave it out")
    return order
