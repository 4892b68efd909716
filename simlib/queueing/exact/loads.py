"""Spot an overloaded station from the rates alone, before any state is built."""

from simlib.errors import listed
from simlib.network.loads import sure_loads
from simlib.network.plan import Plan
from simlib.queueing.single.poisson import require_stable


def refuse_overload(plan: Plan) -> None:
    """Refuse an unlimited queue that gets more work than it can do."""
    for names, load in sure_loads(plan).items():
        require_stable(f"{'the choice of' if names[1:] else 'station'} {listed(names)}", load)
