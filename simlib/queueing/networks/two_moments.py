"""What the two-moment approximations read from a network, and what they must refuse."""

import math
from collections.abc import Collection

from simlib.errors import ModelError
from simlib.network.description import Network, require_classical
from simlib.queueing.networks.traffic import service_table
from simlib.randomness.distribution import Distribution, Floats


def require_only(network: Network, kind: str, method: str, allowed: Collection[str] = ()) -> None:
    """Refuse a network of another kind, or one with a feature that `method` would ignore."""
    if require_classical(network).kind != kind:
        raise ModelError(f"{method} is for {kind} networks, but this one is {network.kind}")
    jobs = sum(network.plan.populations.values()) or math.inf
    visited = set().union(*network.plan.visited.values())
    for name, station in network.stations.items():
        features = {
            "several servers": 1 < station.servers < jobs,
            "a finite buffer": station.servers + station.buffer < jobs,
            "breakdowns": station.breakdowns,
            "breaks": station.breaks,
            "a quantum": station.quantum,
            "load-dependent speeds": station.speeds,
        }
        for feature, present in features.items():
            if present and name in visited and feature not in allowed:
                raise ModelError(
                    f"station {name!r} has {feature}, which {method} cannot represent; "
                    "use sl.simulate for this network"
                )


def service_squares(network: Network) -> Floats:
    """E[S**2] by class and station; 0 where a class never goes, and at delay stations."""

    def square(name: str, service: Distribution) -> float:
        if network.stations[name].is_delay:
            return 0
        return finite_variance(f"the service at {name!r}", service.variance) + service.mean**2

    return service_table(network, square)


def finite_variance(subject: str, variance: float) -> float:
    """Return a variance that a two-moment formula can use."""
    if not math.isfinite(variance):
        raise ModelError(
            f"{subject} has infinite variance, so no two-moment formula applies; "
            "use sl.simulate, and expect it to settle slowly or never"
        )
    return variance
