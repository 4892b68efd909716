"""Whose server a `release()` means, and how one release too many is found out.

A process's `_claims` list the requests that it holds at each resource. An empty list means that it
has asked, and got nothing. With no list at all it is a stand-in, who releases for somebody else.
"""

from typing import Any

from simlib.errors import ModelError


def asks(process: Any, resource: Any) -> Any:
    """Note that a process, if there is one, asks for a server. Return the process."""
    if process is not None:
        process._claims.setdefault(resource, [])
    return process


def holds(process: Any, request: Any) -> None:
    """Note that a process has got a server."""
    own = process._claims.setdefault(request.resource, [])
    if len(own) > 100 and own[0] not in request.resource._holders:
        del own[0]  # others release for it as a rule
    own.append(request)


def to_release(resource: Any, named: Any) -> Any:
    """Return the request whose server is given back: the one `named`, or else the likeliest."""
    sim, busy = resource._sim, resource._holders
    process = sim._active
    if named is not None:
        if getattr(named, "resource", None) is not resource or named not in busy:
            raise ModelError(f"release() at time {sim.now:g} is handed what holds no server there")
        process = named._asker or named._process
    own = process._claims.get(resource) if process else None
    if own:
        request = named or own[0]
        if request in own:
            own.remove(request)
        if not own:
            del process._claims[resource]
        if request in busy:
            return request
    elif named is not None:
        return named
    request = _for_another(busy, sim._active_job)
    if request is None or own == [] and resource in process._claims:
        whose = f" that {process} holds" if own == [] else ""
        raise ModelError(
            f"release() at time {sim.now:g} finds no busy server{whose}; each release needs a "
            "`yield resource.request()` that has ended in service, so put that line, with the "
            "yield, before any try: ... finally: resource.release(); `use` and `with` need none"
        )
    if own is None:
        resource._stand_in = (process or "an event", sim.now)
    elif request._stand_in is resource._stand_in:  # so the last stand-in cannot have meant it
        who, when = resource._stand_in or (process, sim.now)
        raise ModelError(
            f"{process} releases at time {sim.now:g}, but its server has been given back already: "
            f"{who} held none, and released at time {when:g}; give each request exactly one release"
        )
    return request


def _for_another(busy: Any, job: Any) -> Any:
    """A server that is held by the same job, or else the one that has been held the longest."""
    same = (each for each in busy if each.job is job and each.work is None) if job else iter(())
    loose = (each for each in busy if each.work is None and not each.in_block)
    return next(same, None) or next(loose, None)
