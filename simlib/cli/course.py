"""The course plan, as docs/course.toml states it."""

import json
import tomllib
from typing import Any, NamedTuple

from simlib.cli import handout


class Chapter(NamedTuple):
    """A chapter. `builds_on` says what it takes from each earlier one, by that one's number."""

    number: int
    file: str  # in notebooks/
    title: str
    question: str
    learn: str
    builds_on: dict[int, str]


class Part(NamedTuple):
    """Chapters that belong together."""

    title: str
    chapters: list[Chapter]


def plan() -> dict[str, Any]:
    """All that the file holds."""
    return tomllib.loads((handout.workbook_home() / "docs/course.toml").read_text(encoding="utf-8"))


def parts() -> list[Part]:
    """The parts in order, each with those of its chapters whose notebooks are there."""
    stated, found = plan(), {}
    for path in sorted(handout.workbook_home().glob("notebooks/[0-9][0-9]_*.ipynb")):
        number = int(path.name[:2])
        if entry := stated["chapter"].get(str(number)):
            heading = "".join(json.loads(path.read_bytes())["cells"][0]["source"]).split("\n")[0]
            title = heading.removeprefix(f"# {number}. ")
            needs = {int(other): what for other, what in entry.get("builds_on", {}).items()}
            found[number] = Chapter(
                number, path.name, title, entry["question"], entry["learn"], needs
            )
    every = [
        Part(title, [found[n] for n in ns if n in found]) for title, ns in stated["parts"].items()
    ]
    return [part for part in every if part.chapters]
