"""A long flow line as a row of two-stage lines, one for each buffer (Zimmern, Sevastyanov).

Every job costs every stage the same cycle time T = starving + service + blocking. A buffer is
filled at intervals of starving + service, and emptied at intervals of service + blocking. Given
T and one stage's starving, the two-stage formula thus fixes the next stage's starving. The
line's T is the shortest with which this gets from the first stage to the last. Bisection finds
it, even where tied bottlenecks make the usual back-and-forth iteration crawl.
"""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise, product
from typing import NamedTuple

import numpy as np

from simlib.errors import ModelError
from simlib.queueing.single.finite import Moments, buffer_level, cycle_time
from simlib.randomness.distribution import Floats

# As shares of the cycle time: how closely it is found, how near two bottlenecks must be to count
# as tied, and by how much the answer may miss its equations.
PRECISION, TIE, LARGEST_MISS = 1e-11, 1e-8, 1e-6


class Stage(NamedTuple):
    """One stage, in units of the longest mean service time of its line.

    `before` and `after` are the scvs of the flows that starve and block it. Where they are None,
    starving and blocking leave the stage's scv as it is.
    """

    mean: float
    scv: float
    before: float | None
    after: float | None

    def starved(self, time: float) -> Moments:
        """Return the moments of starving plus service."""
        return self._with_delay(time, self.before)

    def blocked(self, time: float) -> Moments:
        """Return the moments of service plus blocking."""
        return self._with_delay(time, self.after)

    def _with_delay(self, delay: float, cause: float | None) -> Moments:
        mean = self.mean + delay
        if cause is None or mean < 1e-100:
            return mean, self.scv
        # The delay's variance is exact if its cause is constant or exponential, or if the delay
        # is all of the time between two jobs.
        share = min(delay, 1)
        return mean, (self.scv * self.mean**2 + cause * share * (2 - share)) / mean**2


def decompose(
    means: Sequence[float], scvs: Sequence[float], buffers: Sequence[float], effective_scvs: bool
) -> Floats:
    """Return three rows, by stage: throughput, share of time blocked, and jobs queueing for it."""
    unit = max(means)
    own = [(mean / unit, scv) for mean, scv in zip(means, scvs)]
    stages = [Stage(*moments, None, None) for moments in own]
    if effective_scvs:
        before, after = _inflow_scvs(own), _inflow_scvs(own[::-1])[::-1]
        stages = [Stage(*moments, *flows) for moments, *flows in zip(own, before, after)]
    parts = []
    for start, end, cycle in _sections(stages, buffers):
        blocked, levels = _measures(stages[start:end], list(buffers[start : end - 1]), cycle)
        levels[0] = math.inf if start else 0
        parts.append([np.full(end - start, 1 / (cycle * unit)), blocked, levels])
    return np.hstack(parts)


def _inflow_scvs(stages: list[Moments]) -> list[float]:
    """The scv of the flow into each stage, at the bottleneck's pace and with nothing blocked."""
    # Whitt's linking equation: the busier a stage, the more its own scv shapes what it passes on.
    flows = accumulate(
        stages[:-1],
        lambda inflow, stage: stage[0] ** 2 * stage[1] + (1 - stage[0] ** 2) * inflow,
        initial=stages[0][1],
    )
    return list(flows)


def _sections(stages: list[Stage], buffers: Sequence[float]) -> list[tuple[int, int, float]]:
    """Cut the line at each buffer that grows for ever. Return starts, ends and cycle times."""
    cuts = [gap + 1 for gap, places in enumerate(buffers) if places == math.inf]
    sections: list[tuple[int, int, float]] = []
    for start, end in pairwise([0, *cuts, len(stages)]):
        cycle = _shortest_cycle(stages[start:end], list(buffers[start : end - 1]))
        if sections:
            opening, _, pace = sections[-1]
            # At equal speeds a queue grows too, unless nothing varies.
            varies = any(stage.scv for stage in stages[opening:end])
            if cycle < pace * (1 - TIE if varies else 1 + PRECISION):
                sections[-1] = opening, end, pace
                continue
        sections.append((start, end, cycle))
    return sections


def _measures(stages: list[Stage], buffers: list[float], cycle: float) -> tuple[Floats, Floats]:
    """Return, by stage, the share of time blocked and the number of jobs queueing."""
    if not buffers:
        return np.zeros(1), np.zeros(1)
    cycle *= 1 + 2 * PRECISION
    mirrored = [Stage(mean, scv, after, before) for mean, scv, before, after in stages[::-1]]
    starving = _starving(stages, buffers, cycle)
    blocking = _starving(mirrored, buffers[::-1], cycle)[::-1]

    # Rounding errors grow once a pass has gone by the bottleneck. So take the forward pass up to
    # there and the backward pass beyond. The bottleneck is a buffer at which the two fit.
    gaps = zip(stages, starving, stages[1:], blocking[1:], buffers)
    miss = np.array([abs(_buffer_cycle(*gap) / cycle - 1) for gap in gaps])
    if not miss.min() < LARGEST_MISS:
        raise ModelError("the decomposition of this line did not converge; simulate it instead")
    first, last = np.flatnonzero(miss < miss.min() + TIE)[[0, -1]]
    if not any(stage.scv for stage in stages[first : last + 2]):
        last = first  # without variability, nothing piles up between equals

    # Between tied bottlenecks the line drifts from empty to full and back, so average the two.
    upstream = [cycle - stage.mean - time for stage, time in zip(stages, starving)]
    blocked = [upstream[: gap + 1] + blocking[gap + 1 :] for gap in (first, last)]
    levels = [_levels(stages, buffers, cycle, times) for times in blocked]
    return np.mean(blocked, axis=0) / cycle, np.mean(levels, axis=0)


def _buffer_cycle(
    feeder: Stage, starving: float, stage: Stage, blocking: float, places: float
) -> float:
    """The cycle time of one two-stage line.

    A delay can lower an effective scv so far that the formula would call it a gain. It never is
    one, so the same line without the delay sets a floor.
    """
    if math.inf in (starving, blocking):
        return math.inf
    return max(
        cycle_time(feeder.starved(before), stage.blocked(after), places + 2)
        for before, after in product((0, starving), (0, blocking))
    )


def _shortest_cycle(stages: list[Stage], buffers: list[float]) -> float:
    short, long = max(stage.mean for stage in stages), 2 * sum(stage.mean for stage in stages)
    if short == 0 or _starving(stages, buffers, short * (1 + PRECISION))[-1] < math.inf:
        return short
    while long - short > PRECISION * short:
        middle = (short + long) / 2
        if _starving(stages, buffers, middle)[-1] < math.inf:
            long = middle
        else:
            short = middle
    return long


def _starving(stages: list[Stage], buffers: list[float], cycle: float) -> list[float]:
    """Return each stage's starving per job: infinity, from the first that cannot keep up."""
    times = [0.0]
    for feeder, stage, places in zip(stages, stages[1:], buffers):
        time = _next_starving(feeder.starved(times[-1]), stage, places, cycle)
        if time < math.inf and feeder.before is not None:  # the floor of `_buffer_cycle`
            unstarved, service = feeder.starved(0), stage.blocked(cycle - stage.mean - time)
            if cycle_time(unstarved, service, places + 2) > cycle:
                time = _next_starving(unstarved, stage, places, cycle)
        times.append(time)
        if times[-1] == math.inf:
            break
    return times + [math.inf] * (len(stages) - len(times))


def _next_starving(arrival: Moments, stage: Stage, places: float, cycle: float) -> float:
    """Split the stage's spare time into starving and blocking so that its buffer has this cycle."""

    def excess(blocking: float) -> float:
        return cycle_time(arrival, stage.blocked(blocking), places + 2) / cycle - 1

    spare = cycle - stage.mean
    return spare - root(excess, spare)


def root(rising: Callable[[float], float], high: float) -> float:
    """Return where `rising` crosses zero from 0 to `high`, or -infinity if it starts above zero.

    This is Ridders' method. Importing scipy's would take longer than solving the line.
    """
    low, below, above = 0.0, rising(0.0), rising(high)
    if below > 0:
        return -math.inf
    while min(-below, above) > PRECISION / 100 and high - low > 1e-15 * high:
        middle = (low + high) / 2
        value = rising(middle)
        guess = middle - (middle - low) * value / math.sqrt(value**2 - below * above)
        for point, height in ((middle, value), (guess, rising(guess))):
            if low <= point <= high:
                if height < 0:
                    low, below = point, height
                else:
                    high, above = point, height
    return low if -below < above else high


def _levels(
    stages: list[Stage], buffers: list[float], cycle: float, blocking: list[float]
) -> list[float]:
    levels = [0.0]
    for gap, (feeder, stage) in enumerate(zip(stages, stages[1:])):
        starving = max(cycle - feeder.mean - blocking[gap], 0)
        arrival, service = feeder.starved(starving), stage.blocked(blocking[gap + 1])
        levels.append(buffer_level(arrival, service, buffers[gap] + 2))
    return levels
