"""One entry of the event list."""

from collections.abc import Callable
from typing import Any

from simlib.errors import shown


class Event:
    """A call that is due at a simulated time. `Simulation.schedule` makes one.

    Attributes
    ----------
    time : float
    cancelled : bool
    """

    __slots__ = ("time", "action", "arguments", "cancelled", "_number", "_drift")

    # The event list fills these in. An __init__ would cost a tenth of the engine's time.
    time: float
    action: Callable[..., Any]
    arguments: tuple[Any, ...]
    cancelled: bool
    _number: int
    _drift: float

    def cancel(self) -> None:
        """Keep the event from firing. This does nothing if it has fired already."""
        self.cancelled = True  # cheaper than searching the list; it is skipped when its time comes

    @property
    def name(self) -> str:
        """The call as text, such as `depart('part 7')`."""
        function = getattr(self.action, "__name__", type(self.action).__name__)
        return f"{function}({', '.join(map(shown, self.arguments))})"

    def __repr__(self) -> str:
        return f"<{self.name} at {self.time:g}>"
