"""One pass over the log of a finished run, which gathers it into visits and completed jobs."""

import math
from typing import Any

from simlib.compiling import compiled_entry
from simlib.simulator.loop import records as r

ARRIVED, STARTED, FINISHED, LEFT, WAITED = range(5)  # the rows of `times`


@compiled_entry
def gather(log: Any, jobs: Any, numbers: Any, places: Any, times: Any, ends: Any) -> int:
    """Fill in the visits: their jobs' `numbers`, class and station in `places`, and `times`.

    Each completion goes into `ends`. `jobs` has a TRAIL for each job. Return the count of visits.
    """
    visits = completed = 0
    for index in range(len(log)):
        entry = log[index]
        if entry.job == r.NONE:
            continue
        job, now = jobs[entry.job], entry.time
        if entry.event == r.ARRIVE:
            job.visit, job.queued = visits, now
            job.entered = min(job.entered, now)
            numbers[visits] = entry.job
            places[0, visits], places[1, visits] = entry.job_class, entry.station
            times[ARRIVED, visits] = now
            for row in range(STARTED, WAITED + 1):
                times[row, visits] = math.nan
            visits += 1
        elif entry.event == r.START:
            if math.isnan(times[STARTED, job.visit]):
                times[STARTED, job.visit], times[WAITED, job.visit] = now, 0.0
            times[WAITED, job.visit] += now - job.queued
            job.waited += now - job.queued
        elif entry.event == r.PREEMPT:
            job.queued = now
        elif entry.event == r.FINISH:
            times[FINISHED, job.visit] = now
        elif entry.event == r.LEAVE or entry.event == r.ABSORB or entry.event == r.GIVE_UP:
            times[LEFT, job.visit] = now
            if entry.completes:
                end = ends[completed]
                end.visit, end.entered, end.waited = job.visit, job.entered, job.waited
                job.entered, job.waited = now, 0.0  # in a closed network, the next lap begins
                completed += 1
    return visits
