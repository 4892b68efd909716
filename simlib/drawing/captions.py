"""The words in a network's diagram, and the room that they need."""

import math
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from simlib.network.description import Network

LINE = 14  # the height of a line of text, in pixels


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
    notes = _means("mean", station.service)
    if 1 < station.servers < math.inf:
        notes.append(f"{station.servers} servers")
    if station.buffer < math.inf and not station.is_delay and name != network.supply:
        notes.append(f"buffer {station.buffer}" if station.buffer else "no buffer")
    if station.breakdowns:
        notes.append(f"down {100 * (1 - station.breakdowns.availability):.2g}% of the time")
    if station.quantum:
        notes.append(f"quantum {_number(station.quantum)}")
    notes += ["takes breaks"] * bool(station.breaks) + ["speed varies"] * bool(station.speeds)
    for job_class, count in network.plan.populations.items():
        if name in network.plan.entrances[job_class]:
            notes += wrapped(f"N = {count}" + f" {job_class}" * (len(network.classes) > 1))
    return notes


def source_notes(network: Network, name: str) -> list[str]:
    """What stands at the tail of an arrow into the network."""
    if network.arrivals is None:
        return ["endless", "supply"]
    return ["arrivals", *_means("mean gap", network.arrivals[name])]


def share_label(shares: Mapping[str, float], classes: Iterable[str]) -> list[str]:
    """The probability of a route: once if the classes agree, and not at all if it is certain."""
    if set(shares) == set(classes) and len(set(shares.values())) == 1:
        return [f"{share:.3g}" for share in set(shares.values()) if share < 1]
    return [short(name) + f" {share:.3g}" * (share < 1) for name, share in shares.items()]


def routing_notes(network: Network, name: str) -> list[str]:
    """A station's routes in words, for a network with too many to label one by one."""
    texts = {}
    for job_class in network.classes:
        if row := network.plan.routes[job_class][name]:
            texts[job_class] = ", ".join(f"{short(to)} {row[to]:.3g}" for to in row)
            if len(set(row.values())) == 1 and row.keys() | {name} == network.stations.keys():
                anywhere = "any station" if name in row else "any other"
                texts[job_class] = f"{anywhere}, {max(row.values()):.3g} each"
    if len(texts) == len(network.classes) and len(set(texts.values())) == 1:
        return wrapped(f"then to {texts.popitem()[1]}", 50)
    return [line for each in texts for line in wrapped(f"{short(each)} to {texts[each]}", 50)]


def _means(word: str, times: Any) -> list[str]:
    if isinstance(times, Mapping):
        return [f"{short(name)}: {word} {_number(times[name].mean)}" for name in times]
    return [f"{word} {_number(times.mean)}"]


def _number(value: float) -> str:
    return f"{value:.0f}" if 1000 <= value < 1e9 else f"{value:.4g}"


def short(name: str) -> str:
    """A user's name on one line of at most 16 letters."""
    line = " ".join(wrapped(name))
    return line if len(line) <= 16 else line[:15] + "…"
