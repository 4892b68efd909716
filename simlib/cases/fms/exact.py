"""The extended model without tool changes, solved exactly as a Markov chain."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from simlib.cases.fms.model import LOAD, M1, M3, network
from simlib.errors import ModelError, shown
from simlib.queueing.chains.markov import MarkovChain
from simlib.randomness.exponential_family import Exponential, Hyperexponential

# The AGVs at each station, and the branch of the grinding time at M1 (None while M1 is empty).
State = tuple[tuple[int, ...], int | None]


class Delays(NamedTuple):
    """The two means of the report's second table."""

    manufacturing_time: float
    m1_delay: float


def exact_delays(agvs: int, grinding: Exponential | Hyperexponential) -> Delays:
    """Return the exact means of the extended model when the tool lasts for ever.

    Parameters
    ----------
    agvs : int
    grinding : Exponential or Hyperexponential

    Examples
    --------
    >>> round(exact_delays(1, Hyperexponential([0.8, 0.2], [50, 250])).manufacturing_time, 1)
    282.5
    """
    if isinstance(grinding, Exponential):
        grinding = Hyperexponential([1], [grinding.mean])
    if not isinstance(grinding, Hyperexponential):
        raise ModelError(f"the chain needs (hyper)exponential grinding, not {shown(grinding)}")
    model = network(agvs, grinding)
    stations, routing = list(model.stations.values()), model.routing_matrix().tolist()

    def transitions(state: State) -> Iterator[tuple[State, float]]:
        counts, branch = state
        for origin, count in enumerate(counts):
            if count == 0:
                continue
            mean = grinding.means[branch or 0] if origin == M1 else stations[origin].service.mean
            rate = min(count, stations[origin].servers) / mean
            for target, share in enumerate(routing[origin]):
                if share:
                    for after, chance in _after_move(state, origin, target, grinding):
                        yield after, rate * share * chance

    chain: Any = MarkovChain(((int(agvs), 0, 0, 0, 0, 0), None), transitions)
    parts = chain.rate(lambda before, after: after[0][LOAD] < before[0][LOAD])
    grindings = chain.rate(lambda before, after: after[0][M1] < before[0][M1])
    at_machines = chain.mean(lambda state: sum(state[0][M1 : M3 + 1]))
    in_m1_queue = chain.mean(lambda state: max(state[0][M1] - 1, 0))
    return Delays(at_machines / parts, in_m1_queue / grindings)


def _after_move(
    state: State, origin: int, target: int, grinding: Hyperexponential
) -> list[tuple[State, float]]:
    """The states that one AGV's move may lead to, with their probabilities."""
    counts = tuple(n - (place == origin) + (place == target) for place, n in enumerate(state[0]))
    branch = None if origin == M1 else state[1]
    if counts[M1] and branch is None:  # a grinding starts
        return [((counts, new), chance) for new, chance in enumerate(grinding.probabilities)]
    return [((counts, branch), 1)]
