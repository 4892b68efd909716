"""Errors that tell someone who knows SimPy how the same thing is written here."""

import functools
from typing import Any, NoReturn, TypeVar

from simlib.errors import ModelError

Class = TypeVar("Class", bound=type)

_FIRST = (
    "a process waits for one thing at a time; to give up after 5, write request(patience=5); "
    "to end any other wait, sim.schedule(5, process.interrupt) and catch sl.Interrupt at the yield"
)
_ALL = "a process waits for one thing at a time; to wait for several, yield each in turn"
_OPERATORS = {"__or__": _FIRST, "__ror__": _FIRST, "__and__": _ALL, "__rand__": _ALL}
OUR_SPELLING = {
    "Simulation": {
        "timeout": "to wait for 5, write yield 5",
        "event": "to wait for a signal, yield math.inf, and wake the process with .interrupt()",
        "any_of": _FIRST,
        "all_of": _ALL,
        "peek": "write sim.pending[0].time",
        "active_process": "keep the process that sim.process(...) returns",
    },
    "Resource": {
        "capacity": "write .servers",
        "count": "write .busy_servers.value",
        "users": "for their number, write .busy_servers.value",
    },
    "Request": _OPERATORS,
    "Process": {"is_alive": "write .alive", **_OPERATORS},
}


class NoSuchName(ModelError, AttributeError):
    """Also an AttributeError, so that `hasattr` rightly says no."""


class _Advice:
    """Stands in for a missing attribute. A `__getattr__` would slow down all the others."""

    def __init__(self, message: str) -> None:
        self.message = message

    def __get__(self, instance: Any, owner: Any) -> Any:
        if instance is None:
            return self
        raise NoSuchName(self.message)


def explains_simpy(cls: Class) -> Class:
    """Give one of the engine's classes its share of `OUR_SPELLING`."""
    spellings = OUR_SPELLING[cls.__name__]
    for name, advice in spellings.items():
        if name.startswith("__"):
            setattr(cls, name, functools.partialmethod(_refuse, f"that is SimPy's way; {advice}"))
        else:
            setattr(cls, name, _Advice(f".{name} is SimPy's spelling; {advice}"))
    type.__setattr__(cls, "__dir__", lambda self: set(object.__dir__(self)) - set(spellings))
    return cls


def _refuse(_: Any, message: str, *__: Any) -> NoReturn:
    raise ModelError(message)
