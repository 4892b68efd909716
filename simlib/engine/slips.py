"""Finds a forgotten `yield from` in a model's code, where Python itself would say nothing."""

import dis
import inspect
from collections.abc import Hashable, Iterator
from itertools import pairwise
from types import CodeType
from typing import Any

from simlib.errors import ModelError, shown

_passed: dict[int, CodeType] = {}  # by identity, which is quick


def check_story(story: Any, job_class: Any) -> None:
    """Refuse what cannot be the story of a job."""
    if type(job_class) is not str and (job_class is None or not isinstance(job_class, Hashable)):
        raise ModelError(f"job_class must be a name, not {shown(job_class)}")
    code = getattr(story, "__code__", None)
    if id(code) in _passed and code.co_argcount:  # type: ignore[union-attr]
        return
    if not callable(story) or code and not (code.co_argcount or code.co_flags & inspect.CO_VARARGS):
        raise ModelError(
            f"a story is a function of the job, not {shown(story)}; write def order(job): and "
            "pass order, without brackets"
        )
    refuse_idle_calls(story)


def refuse_idle_calls(function: Any) -> None:
    """Refuse a line like `travel(job)`, if `travel` contains yield: the call alone does nothing."""
    function = getattr(function, "func", function)  # of a functools.partial
    if not inspect.isfunction(function) or id(function.__code__) in _passed:
        return
    codes = list(_with_inner(function.__code__))
    known = {name: function.__globals__.get(name) for code in codes for name in code.co_names}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
        known[name] = None if cell == type(cell)() else cell.cell_contents
    stories = {name for name, value in known.items() if inspect.isgeneratorfunction(value)}
    stories |= {code.co_name for code in codes[1:] if code.co_flags & inspect.CO_GENERATOR}
    stories -= {code.co_name for code in codes[1:] if not code.co_flags & inspect.CO_GENERATOR}
    for code in codes:
        for name, line in _bare_calls(code):
            if name in stories and name not in code.co_varnames[: code.co_argcount]:
                raise ModelError(
                    f"{name}(...) in line {line} of {code.co_name} does nothing, since {name} "
                    f"contains yield; write yield from {name}(...), or sim.process({name}(...))"
                )
    _passed[id(function.__code__)] = function.__code__
    try:
        for name in stories & set(known):
            refuse_idle_calls(known[name])
    except ModelError:
        del _passed[id(function.__code__)]
        raise


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        yield from _with_inner(constant) if isinstance(constant, CodeType) else ()


def _bare_calls(code: CodeType) -> Iterator[tuple[Any, Any]]:
    """The name and line of each plain function that is called, and its result dropped."""
    steps: list[Any] = list(dis.get_instructions(code))
    for call, following in pairwise(steps):
        if call.opname.startswith("CALL") and following.opname == "POP_TOP":
            there = (step for step in steps if step.positions[::2] == call.positions[::2])
            names = [step.argval for step in there if step.opname.startswith("LOAD")]
            if len(names) == 1:
                yield names[0], call.positions.lineno
