"""Times that tie in one unit must tie in any other, although 0.1 + 0.2 is not 0.3.

So each time carries its `dust`: what rounding has taken from it so far. Two times are the same if
they lie within the factor `slack`, which is exactly 1 in a model whose times cannot tie.
"""

from typing import Any

from simlib.compiling import compiled
from simlib.times import SAME_TIME


@compiled
def after(state: Any, delay: float, carried: float) -> tuple[float, float]:
    """The time after a delay, and its dust. `carried` is the dust of the delay itself."""
    time = state.now + delay
    if state.slack == 1:
        return time, 0.0
    added = time - state.now
    dust = state.dust + carried + (state.now - (time - added)) + (delay - added)
    if SAME_TIME / 8 * time < abs(dust) < delay:  # enough has gathered to put it back
        return time + dust, dust - ((time + dust) - time)
    return time, dust


@compiled
def is_later(state: Any, time: float, other: float) -> bool:
    return time > other * state.slack


@compiled
def is_ahead(state: Any, time: float) -> bool:
    return is_later(state, time, state.now + state.dust)
