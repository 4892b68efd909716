"""A line in which rules and priorities set the order: a skew heap of jobs, the next at its top."""

from typing import Any

from simlib.compiling import compiled
from simlib.simulator.loop import records as r
from simlib.simulator.loop.records import NONE


@compiled
def goes_before(job: Any, other: Any) -> bool:
    if job.level != other.level:
        return job.level < other.level
    if abs(job.key - other.key) > 1e-9 * job.key:  # work that differs only by rounding is equal
        return job.key < other.key
    return job.stamp < other.stamp


@compiled
def stamp(state: Any, station: Any, job: Any) -> None:
    """Mark a job as the latest to have come."""
    state.stamps += 1
    job.stamp = -state.stamps if station.rule == r.LIFO else state.stamps


@compiled
def merged(jobs: Any, a: int, b: int) -> int:
    """Make one heap of two, down their right sides. Swapping the sides keeps those paths short."""
    top = above = NONE
    while a != NONE or b != NONE:
        if a == NONE or (b != NONE and goes_before(jobs[b], jobs[a])):
            a, b = b, a
        job = jobs[a]
        job.parent = above
        if above == NONE:
            top = a
        else:
            jobs[above].left = a
        if b == NONE:
            break
        above, a = a, job.right
        job.right, job.left = job.left, NONE
    return top


@compiled
def add(jobs: Any, station: Any, line: Any, j: int) -> None:
    job = jobs[j]
    job.key = job.work if station.rule == r.SHORTEST else 0.0
    job.left = job.right = NONE
    line.first = merged(jobs, line.first, j)
    line.count += 1
    station.waiting += 1


@compiled
def remove(jobs: Any, station: Any, line: Any, j: int) -> None:
    above, rest = jobs[j].parent, merged(jobs, jobs[j].left, jobs[j].right)
    if rest != NONE:
        jobs[rest].parent = above
    if above == NONE:
        line.first = rest
    elif jobs[above].left == j:
        jobs[above].left = rest
    else:
        jobs[above].right = rest
    line.count -= 1
    station.waiting -= 1
