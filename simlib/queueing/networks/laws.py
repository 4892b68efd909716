"""The operational laws (Denning and Buzen), held against the measurements of one run."""

import pandas as pd

from simlib.errors import ModelError, shown
from simlib.network.results import Result, ratio
from simlib.queueing.features import require_taken_in
from simlib.queueing.networks.traffic import service_means, visits_by_class


def operational_laws(run: Result) -> pd.DataFrame:
    """Set each measured quantity beside what a law makes of the other measurements.

    The laws need no assumption about distributions. Little's are out only by the jobs that are
    under way at the two ends of the run. The other two take visit ratios and mean service times
    from the description, so they are also out by sampling error. All gaps shrink in a longer run.

    Returns
    -------
    DataFrame
        By law and station: measured, from_law and difference_percent. A law is left out where
        it does not apply, such as the utilization law at a station whose speed varies.

    Examples
    --------
    >>> import simlib as sl
    >>> run = sl.simulate(sl.flow_line([sl.Uniform(1, 2)] * 2), until=50_000, seed=1)
    >>> bool(operational_laws(run)["difference_percent"].abs().max() < 1)
    True
    """
    if not isinstance(run, Result):
        raise ModelError(f"expected the result of sl.simulate(...), not {shown(run)}")
    network, table = run.network, run.stations
    require_taken_in(network, "the classical methods")
    rates = run.classes["throughput"].to_numpy()[:, None] * visits_by_class(network)
    means = ratio((rates * service_means(network)).sum(axis=0), rates.sum(axis=0))
    # Losses at one entrance change the mix of entrances, and with it the visit ratios.
    skewed = getattr(run, "lost", 0) and len({name for name, _ in network.plan.arrival_times}) > 1
    laws: dict[str, dict[str, tuple[float, float]]] = {
        law: {} for law in ("forced flow", "utilization", "Little, queue", "Little")
    }
    for (name, station), rate, mean in zip(network.stations.items(), rates.sum(axis=0), means):
        seen = table.loc[name]
        if not seen.throughput:
            continue
        if not skewed:
            laws["forced flow"][name] = seen.throughput, rate
        if not (station.is_delay or station.speeds or (skewed and len(network.classes) > 1)):
            laws["utilization"][name] = seen.utilization, seen.throughput * mean / station.servers
        if not station.is_delay:
            laws["Little, queue"][name] = seen.number_in_queue, seen.throughput * seen.time_in_queue
        laws["Little"][name] = seen.number_at_station, seen.throughput * seen.time_at_station
    rows = [(law, name, *pair) for law in laws for name, pair in laws[law].items()]
    rows.append(("Little", "(network)", run.work_in_process, run.throughput * run.flow_time))
    result = pd.DataFrame(rows, columns=["law", "station", "measured", "from_law"])
    gap = result["measured"] - result["from_law"]
    result["difference_percent"] = (100 * gap / result["from_law"]).where(gap != 0, 0.0)
    return result.set_index(["law", "station"])
