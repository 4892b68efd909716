"""Finds those who wait for ever, and says what each of them holds and wants."""

from collections import defaultdict
from typing import Any

from simlib.engine.process import Process, Wish
from simlib.engine.request import Request
from simlib.errors import DeadlockError

MOST_NAMED = 8


def stuck(sim: Any) -> dict[Process, list[Process]]:
    """The processes that only others of them could set going, each with those others."""
    by_job = defaultdict(list)
    for process in sim._processes.values():
        by_job[process._job].append(process)
    owners: dict[Any, Any] = {}

    def blockers(wish: Any) -> Any:
        if isinstance(wish, Process):
            return [wish] if wish.alive else None
        if not isinstance(wish, Request):  # a stock's suppliers are unknown
            return [] if isinstance(wish, Wish) and wish in wish.stock._waiting else None  # type: ignore[attr-defined]
        resource = wish.resource
        if wish not in resource._waiting or wish._timer and not wish._timer.cancelled:
            return None
        if resource not in owners:
            owners[resource] = _owners(resource, by_job)
        return owners[resource]

    found = {each: blockers(each._awaited) for each in sim._processes.values()}
    found = {each: others for each, others in found.items() if others is not None}
    while moving := [each for each in found if any(other not in found for other in found[each])]:
        for each in moving:
            del found[each]
    return found


def _owners(resource: Any, by_job: Any) -> list[Process] | None:
    """The living who could free a server; None if time alone will."""
    busy = resource._holders
    if len(busy) < resource._duty.most or any(each.work is not None for each in busy):
        return None
    owners: list[Process] = []
    for request in busy:
        process = request._asker or request._process
        owners += [process] if process.alive else by_job[request.job] if request.job else []
    return owners


def ring(waits: dict[Process, list[Process]]) -> list[Process]:
    """Those of the stuck who wait for each other, and not merely behind them."""
    members = set(waits)
    while True:
        needed = {other for each in members for other in waits[each]}
        kept = {each for each in members & needed if members.intersection(waits[each])}
        if kept == members:
            return [each for each in waits if each in members]
        members = kept


def refuse_deadlock(sim: Any) -> None:
    """Raise DeadlockError if, with no event left, jobs wait for each other."""
    members = ring(stuck(sim)) if sim._job_count else []
    if any(each._job for each in members):
        raise deadlock_error(sim, members)


def deadlock_error(sim: Any, members: list[Process]) -> DeadlockError:
    """Describe a ring."""
    since = max(getattr(each._awaited, "since", 0) for each in members)
    return DeadlockError(
        f"deadlock since time {since:g}: {described(sim, members)}. Let all take their resources "
        "in the same order, let fewer jobs in at a time, or give one of the requests a patience"
    )


def described(sim: Any, processes: list[Process]) -> str:
    """What each of these holds and wants."""
    lines: dict[Any, str] = {}
    for process in processes[:MOST_NAMED]:
        job, wish = process._job, process._awaited
        own = [each for each in sim._processes.values() if job and each._job is job] or [process]
        claims = (request for each in own for held in each._claims.values() for request in held)
        held = ", ".join(str(each) for each in claims if each in each.resource._holders)
        wants = f"wants {wish}" if isinstance(wish, Wish) else "waits for an interruption"
        if isinstance(wish, Process):
            wants = f"waits for {wish}"
        elif isinstance(wish, Request):
            plain = (each for each in wish.resource._holders if each.work is None)
            if gone := next((r for r in plain if not (r._asker or r._process).alive), None):
                wants += f", which {gone.job or gone._process} has taken and never released"
        line = f"{job or process} holds {held or 'nothing'} and {wants}"
        lines.setdefault(process if held else wants, line)  # one stands for a whole queue
    more = len(processes) - len(lines)
    return "; ".join([*lines.values(), *[f"and {more:,} more"] * bool(more)])
