"""A long line of machines that stop, as a row of two-machine lines, one for each buffer.

To a buffer, all that lies upstream looks like one machine, which loses its own stops and the time
for which it is starved. Downstream it is the same, with blocking. This is Gershwin's decomposition.
As in Tolio and Matta's form of it, stops of different lengths are kept apart, since a buffer
absorbs the short ones and passes on the long ones.

Being slower than the fastest machine counts as a great many very short stops.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from simlib.queueing.lines.fluid import two_machines_as_fluid
from simlib.queueing.lines.settling import settle
from simlib.randomness.distribution import Floats

# In units of the longest time of a job: the shortest stop, the least loss, and an endless buffer.
INSTANT, TRACE, ENDLESS = 1e-3, 1e-9, 1e7
MOST_KINDS = 6
TIE = 1e-5  # how near two throughputs must be to count as equal


class Machine(NamedTuple):
    """What the decomposition knows of one machine."""

    time: float  # of one job, without stops
    scv: float = 0.0  # of that time
    downtime: float = 0.0  # the mean repair over the mean uptime
    repair: float = 0.0
    repair_scv: float = 1.0
    uptime_scv: float = 1.0
    calendar: bool = False

    @property
    def cycle(self) -> float:
        """The mean time of a job with its stops, if nothing starves or blocks the machine."""
        return self.time * (1 + self.downtime)


def decompose_stoppages(machines: list[Machine], buffers: list[float]) -> Floats:
    """Return three rows, by machine: throughput, share of time with a job, and jobs queueing."""
    cuts = [gap + 1 for gap, places in enumerate(buffers) if places == math.inf]
    sections: list[Floats] = []
    opening = 0
    for start, end in pairwise([0, *cuts, len(machines)]):
        section = _measures(machines[start:end], buffers[start : end - 1])
        # An endless buffer grows for ever unless what follows is faster, or nothing varies.
        varies = any(each.scv or each.downtime for each in machines[opening:end])
        if start and section[0, 0] > sections[-1][0, 0] * (1 + (TIE if varies else -TIE)):
            sections[-1] = _measures(machines[opening:end], buffers[opening : end - 1])
        else:
            sections.append(section)
            opening = start
    for section in sections[1:]:
        section[2, 0] = math.inf
    return np.hstack(sections)


def _measures(machines: list[Machine], buffers: list[float]) -> Floats:
    """The three rows, for a stretch of the line in which no buffer grows for ever."""
    alone = np.array([machine.cycle for machine in machines])
    if len(machines) == 1:
        return np.array([1 / alone, [1], [0]])
    line = _FluidLine(machines, buffers)
    losses = settle(line.passed_on, line.own_losses)
    starved, blocked, levels = line.pairs(losses)
    cycle = line.unit * np.max(line.time + losses[:, 0].sum(axis=1) + blocked.sum(axis=1))
    cycle = max(cycle, alone.max())
    starving, blocking = np.append(0, starved.sum(axis=1)), np.append(blocked.sum(axis=1), 0)
    empty = (1 - alone / cycle) * starving / np.maximum(starving + blocking, TRACE)
    queueing = np.append(0, levels * line.buffers / line.places)
    return np.array([np.full(len(machines), 1 / cycle), 1 - empty, queueing])


class _FluidLine:
    """A line whose machines all run at one speed, and differ only in their stops.

    `losses[gap, side, kind]` is the time per job that a buffer's upstream side (0) and downstream
    side (1) lose to each kind of stop.
    """

    def __init__(self, machines: list[Machine], buffers: list[float]) -> None:
        table = np.array(machines, dtype=float).T
        times, scvs, downtime, repairs, repair_scvs, uptime_scvs, calendar = table
        self.unit, self.buffers = times.max(), np.minimum(buffers, ENDLESS)
        times, repairs = times / self.unit, np.maximum(repairs / self.unit, INSTANT)
        # An exponential stop of the same variance. Only a large buffer feels how stops are spaced.
        room = 1 + np.convolve(np.pad(self.buffers, 1, mode="edge"), [0.5, 0.5], mode="valid")
        spacing = 1 + (uptime_scvs - 1) * room / (room + repairs)
        stops = repairs * (repair_scvs + spacing) / 2
        # A random time is a shorter constant one, and pauses that bring the same variance.
        uneven = times * np.minimum(np.sqrt(scvs), 1)
        pauses = times * np.maximum(np.sqrt(scvs), scvs) / 2
        self.time = (times - uneven).min()
        self.lengths = _lengths(np.append(stops[downtime > 0], pauses[uneven > 0]))
        delays = uneven[:, None] * _shares(pauses, self.lengths) + TRACE
        delays[:, 0] += times - uneven - self.time

        # Jobs are no fluid: a machine finishes its job while its neighbour is stopped, which is
        # worth part of a place, most of all where there is no other. The four factors are fitted
        # to simulations.
        down = times @ downtime
        lost = down + uneven.sum() / 2
        held = 0.45 * lost / (1 + lost) + 0.25 * (down / (1 + down)) ** 3 * (self.buffers == 0)
        spare = (1 - times) / 2
        spare[1:-1] /= 2  # shared between two buffers
        spare += pauses / 4
        self.places = self.buffers + spare[:-1] + spare[1:] + held + INSTANT

        shortest = stops[downtime > 0].min(initial=ENDLESS)
        self.brief = np.maximum((shortest - self.lengths) / (shortest + self.lengths), 0)
        self.brief[0] = 1  # how far each kind is over too soon to hide a repair

        sides = np.array(list(pairwise(range(len(machines)))))
        self.times, self.downtime, self.calendar = times[sides], downtime[sides], calendar[sides]
        self.delays, self.kinds = delays[sides], _shares(stops, self.lengths)[sides]
        self.own_losses = self.delays + (self.times * self.downtime)[..., None] * self.kinds

    def pairs(self, losses: Floats) -> tuple[Floats, Floats, Floats]:
        """Solve the two-machine line of each buffer."""
        first, second = losses[..., 0, :], losses[..., 1, :]
        return two_machines_as_fluid(first, second, self.places, self.lengths, self.time)

    def passed_on(self, losses: Floats) -> Floats:
        """Return what each buffer adds to the losses of the one before, its own, and the next's."""
        starved, blocked, _ = self.pairs(losses)
        idle = np.stack([blocked, starved], axis=-2)
        own = self.delays + self._time_down(losses + idle)[..., None] * self.kinds
        before, here, after = passed = np.zeros((3, *losses.shape))
        before[..., 1, :], after[..., 0, :] = np.moveaxis(own + idle, -2, 0)
        here[..., 0, 0, :], here[..., -1, 1, :] = own[..., 0, 0, :], own[..., -1, 1, :]  # the ends
        return passed

    def _time_down(self, losses: Floats) -> Floats:
        """The time per job that each machine loses to its own failures.

        On the calendar clock a failure while idle can outlast the idleness. Sharing out such
        overlaps by logarithms gives the product of the availabilities if there are no buffers.
        """
        running = self.times + np.maximum(losses - self.delays, 0) @ self.brief + TRACE
        cycle = self.time + losses.sum(axis=-1)
        stretch = np.log(np.maximum(cycle / running, 1 + self.downtime + TRACE))
        overlapping = running * np.log1p(self.downtime) * np.expm1(stretch) / stretch
        return np.where(self.calendar, overlapping, self.times * self.downtime)


def _lengths(stops: Floats) -> Floats:
    """The kinds of stop: the line's own lengths, or a few that span them in equal ratios."""
    logs = np.unique(np.round(np.log(stops[stops > 2 * INSTANT]), 3))
    if len(logs) > 2:
        count = min(math.ceil(np.ptp(logs) / math.log(4)) + 1, MOST_KINDS)
        logs = logs if len(logs) <= count else np.linspace(logs[0], logs[-1], count)
    return np.append(INSTANT, np.exp(logs))


def _shares(stops: Floats, lengths: Floats) -> Floats:
    """Split each stop's lost time between the two nearest kinds, so as to keep its variance."""
    return np.column_stack([np.interp(stops, lengths, kind) for kind in np.eye(len(lengths))])
