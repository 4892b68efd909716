"""What the two-moment approximations read from a network."""

import math

from simlib.errors import ModelError
from simlib.network.description import Network
from simlib.queueing.networks.traffic import service_table
from simlib.randomness.distribution import Distribution, Floats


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
