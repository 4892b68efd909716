"""The process that lets jobs enter. It draws as the arrivals of a Network with routes do."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate, count, cycle, islice
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from simlib.engine.job import Job, Story
from simlib.engine.process import Process
from simlib.engine.slips import check_story
from simlib.errors import ModelError
from simlib.randomness.distribution import as_duration, trace_length
from simlib.times import same_time

if TYPE_CHECKING:
    from simlib.engine.simulation import Simulation

_PLAIN = {"times": None, "rates": None, "mix": None, "batch": 1, "count": None, "closes": None}


def start_arrivals(sim: "Simulation", story: Story, given: Any, job_class: str) -> None:
    """Check the arguments of `Simulation.arrivals`, and start its process."""
    check_story(story, job_class)
    plan = given
    if not hasattr(given, "closes"):
        plan = SimpleNamespace(gaps=as_duration("the gaps between arrivals", given), **_PLAIN)
    if plan.mix and job_class != "job":
        raise ModelError(f"these arrivals have a mix and job_class={job_class!r}; keep one of them")
    # Two streams of one class must not have the same numbers.
    choices = ((job_class, f"stream {n}") if n > 1 else (job_class,) for n in count(1))
    labels = next(each for each in choices if ("arrivals", *each) not in sim._streams)
    Process(sim, arrivals(sim, story, plan, labels, sim.stream("arrivals", *labels)))
    if sim._ledger:
        sim._ledger.expect(given, list(plan.mix or [job_class]))


def arrivals(sim: "Simulation", story: Story, plan: Any, labels: Any, rng: Any) -> Iterator[float]:
    """Wait for each arrival in turn, and let its jobs enter."""
    shares = {name: share for name, share in (plan.mix or {labels[0]: 1}).items() if share}
    classes, limits = list(shares), list(accumulate(shares.values()))[:-1]
    closes, size, luck = plan.closes or math.inf, plan.batch, limits and sim.stream("mix", *labels)
    for gap in islice(_gaps(sim, plan, rng), plan.count):
        if not 0.0 <= gap < math.inf:
            raise ModelError(
                f"at time {sim.now:g}, the gap to the next arrival comes out as {gap:g}"
            )
        if sim.now + gap > closes and not same_time(sim.now + gap, closes):
            yield max(closes - sim.now, 0)
            return
        yield gap
        if not isinstance(plan.batch, int):
            size = int(plan.batch.sample(sim.stream("batch", *labels)))
        for _ in range(size):
            Job(sim, story, classes[bisect_left(limits, luck.random()) if luck else 0])


def _gaps(sim: "Simulation", plan: Any, rng: Any) -> Iterator[float]:
    if plan.gaps:
        length = trace_length(plan.gaps)
        return islice(plan.gaps.draws(rng), None if length == math.inf else int(length))
    moments = plan.times or _poisson_moments(plan.rates, plan.period, rng)
    start = sim.now  # these go by the clock, so what lies before the call is past
    return (max(moment - sim.now, 0.0) for moment in moments if moment >= start)


def _poisson_moments(rates: Any, period: float, rng: Any) -> Iterator[float]:
    """The times at which the expected count reaches that of a Poisson stream of rate 1."""
    ahead = -math.log1p(-rng.random())  # of the count expected at the start of this period
    for number, rate in enumerate(cycle(rates)):
        while ahead < rate * period:
            yield number * period + ahead / rate
            ahead -= math.log1p(-rng.random())
        ahead -= rate * period
