"""The words in a network's diagram, and the room that they need."""

import math
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from simlib.network.arrivals import Arrivals
from simlib.network.description import Network
from simlib.network.plan import ONLY_CLASS
from simlib.network.routing import step_parts
from simlib.network.station import Station
from simlib.network.stops import Shifts
from simlib.randomness.distribution import trace_length

LINE = 14  # the height of a line of text, in pixels
IF_SHORTEST = "if shortest"
_RULES = {"fifo": [], "lifo": ["last in, first out"], "shortest": ["least work first"]}


def wrapped(text: str, letters: int = 20, lines: int = 3) -> list[str]:
    """Break a user's text into a few short lines, with a space for anything unprintable."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, letters, max_lines=lines, placeholder="…")


def text_width(lines: Iterable[str]) -> float:
    """A generous guess in pixels, since only the browser knows its fonts."""

    def width(letter: str) -> float:
        wide = letter in "MWmw@%" or unicodedata.east_asian_width(letter) in "WF"
        return 12 if wide else 9 if letter.isupper() else 4 if letter in " .,:il" else 7

    return max((sum(map(width, line)) for line in lines), default=0)


def station_notes(network: Network, name: str) -> list[str]:
    """What stands under a station: its mean service time, and whatever is unusual about it."""
    station = network.stations[name]
    notes = _service_notes(network, name)
    if isinstance(station.servers, Shifts):
        notes.append(f"{_series(station.servers.servers)} servers")
        notes.append(f"in shifts of {_number(station.servers.period)}")
    elif 1 < station.servers < math.inf:
        notes.append(f"{station.servers} servers")
    if station.buffer < math.inf and not station.is_delay and name not in network.plan.supplies:
        notes.append(f"buffer {station.buffer}" if station.buffer else "no buffer")
    notes += [*_queue_notes(station), *_stop_notes(station)]
    if station.quantum:
        notes.append(f"quantum {_number(station.quantum)}")
    notes += ["takes breaks"] * bool(station.breaks) + ["speed varies"] * bool(station.speeds)
    for job_class, count in network.plan.populations.items():
        if name == network.plan.entrances[job_class][0]:
            notes += wrapped(f"N = {count}" + f" {job_class}" * (len(network.classes) > 1))
    return notes


def _service_notes(network: Network, name: str) -> list[str]:
    steps = [step for step in network.plan.steps if step.station == name]
    if not any(step.own_time is not None for step in steps):
        return _means("mean", network.stations[name].service)
    texts = {text for step in steps for text in _means("mean", step.service)}
    return list(texts) if len(texts) == 1 else ["time by route"]


def _queue_notes(station: Station) -> Iterator[str]:
    """Whom a server takes next."""
    if station.batch > 1:
        yield f"batches of {station.batch}"
    for place, (part, count) in enumerate((station.assembles or {}).items()):
        yield f"{'+' if place else 'joins'} {count} {short(part)}"
    if station.priority:
        yield f"{short(station.priority[0])} first"
        yield from (f"then {short(name)}" for name in station.priority[1:])
    yield from _RULES[station.rule] + ["pre-emptive"] * station.preempt
    yield from _means("mean patience", station.patience)


def _stop_notes(station: Station) -> Iterator[str]:
    """What keeps a server from its work."""
    if setup := station.setup:
        yield from _means("setup", setup.time)
        yield "on a change of class" if setup.when == "change" else "before every job"
        yield from [f"by {short(setup.crew)}"] if setup.crew else []
    if not (failures := station.breakdowns):
        return
    if failures.clock == "calendar" and not failures.crew:  # only then is the share known
        yield f"down {100 * (1 - failures.availability):.2g}% of the time"
    else:
        of_work = " of work" * (failures.clock == "working")
        by_whom = f" by {short(failures.crew)}" if failures.crew else ""
        yield f"fails after {_number(failures.uptime.mean)}{of_work}"
        yield f"repair {_number(failures.repair.mean)}{by_whom}"


def source_notes(network: Network, name: str) -> list[str]:
    """What stands at the tail of an arrow into the network."""
    if network.arrivals is None:
        return ["endless", "supply"]
    notes, unnamed = ["arrivals"], list(network.routes or [ONLY_CLASS])
    for feed in [feed for feed in network.plan.feeds if feed.station in (name, None)]:
        first, *others = _arrival_notes(feed.arrivals)
        is_named = not feed.arrivals.mix and list(feed.mix) != unnamed
        notes += [f"{short(*feed.mix)}: {first}" if is_named else first, *others]
    return notes


def _arrival_notes(arrivals: Arrivals) -> Iterator[str]:
    if arrivals.rates:
        yield f"rates {_series(arrivals.rates)}"
        yield f"for {_number(arrivals.period or 0)} each"
    else:
        yield from _means("mean gap", arrivals.gaps) or [f"at {_series(arrivals.times)}"]
    if not isinstance(arrivals.batch, int):
        yield from _means("mean batch", arrivals.batch)
    elif arrivals.batch > 1:
        yield f"{arrivals.batch} jobs at a time"
    if arrivals.count:
        yield f"ends after {arrivals.count}"
    if arrivals.closes:
        yield f"closes at {_number(arrivals.closes)}"
    yield from (f"{100 * share:.3g}% {short(name)}" for name, share in (arrivals.mix or {}).items())


def choice_label(choices: Mapping[str, str], classes: Iterable[str]) -> list[str]:
    """When jobs take a route: said once if the classes agree, and not at all if it is certain."""
    if set(choices) == set(classes) and len(set(choices.values())) == 1:
        return [choice for choice in set(choices.values()) if choice]
    return [f"{short(name)} {choice}".strip() for name, choice in choices.items()]


def routing_notes(network: Network, name: str) -> list[str]:
    """A station's routes in words, for a network with too many to label one by one."""
    texts = {}
    for step in network.plan.steps:
        row = network.plan.routes[step.job_class][name]
        if step.station != name or not row or network.routes:
            continue
        text = ", ".join(f"{short(to)} {row[to]:.3g}" for to in row)
        if step.onward.shortest:
            text = _shortest_of(row)
        elif len(set(row.values())) == 1 and row.keys() | {name} == network.stations.keys():
            text = f"{'any station' if name in row else 'any other'}, {max(row.values()):.3g} each"
        texts[step.job_class] = text
    if len(texts) == len(network.classes) and len(set(texts.values())) == 1:
        return wrapped(f"then to {texts.popitem()[1]}", 50)
    return [line for each in texts for line in wrapped(f"{short(each)} to {texts[each]}", 50)]


def footnotes(network: Network) -> Iterator[tuple[str, list[str]]]:
    """What arrows cannot say: each route in full, and each crew. A heading, and its phrases."""
    for job_class, route in (network.routes or {}).items():
        steps = [_step_text(*step_parts(step)) for step in route]
        steps += ["round again"] * (network.kind == "closed")
        yield f"{short(job_class)}:", [steps[0], *(f"→ {step}" for step in steps[1:])]
    for crew, size in network.plan.crews.items():
        tasks = [
            f"{word} at {short(name)}"
            for name, station in network.stations.items()
            for word, task in (("setups", station.setup), ("repairs", station.breakdowns))
            if task and task.crew == crew
        ]
        yield f"{short(crew)}:", [f"a crew of {size}", *(f"· {task}" for task in tasks)]


def _step_text(names: Sequence[str], time: Any) -> str:
    where = _shortest_of(names) if len(names) > 1 else short(names[0])
    return f"{where} ({_means('mean', time)[0]})" if time else where


def _shortest_of(names: Iterable[str]) -> str:
    return " ".join(wrapped(f"the shortest queue of {', '.join(map(short, names))}", 70, 1))


def _means(word: str, times: Any) -> list[str]:
    """Words for a distribution, for one by class, or for none."""
    if isinstance(times, Mapping):
        return [f"{short(name)}: {text}" for name in times for text in _means(word, times[name])]
    if times is None:
        return []
    return [f"{word} {_number(times.mean)}" + " (trace)" * (trace_length(times) < math.inf)]


def _series(values: Sequence[float]) -> str:
    """A few numbers in full, or the first of many."""
    shown = values if len(values) <= 5 else values[:4]
    return ", ".join(map(_number, shown)) + ", …" * (len(shown) < len(values))


def _number(value: float) -> str:
    return f"{value:.0f}" if 1000 <= value < 1e9 else f"{value:.4g}"


def short(name: str) -> str:
    """A user's name on one line of at most 16 letters."""
    line = " ".join(wrapped(name))
    return line if len(line) <= 16 else line[:15] + "…"
