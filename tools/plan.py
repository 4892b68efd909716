"""Write docs/course.toml into the chapters, the README and the routes: python tools/plan.py"""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from simlib.cli import course
from simlib.cli.course import Chapter

ROOT = Path(__file__).parent.parent
LAST = "This is the last chapter. Take a system of your own to the [project template](project_template.ipynb)."  # noqa: E501


def chapters() -> dict[int, Chapter]:
    return {chapter.number: chapter for part in course.parts() for chapter in part.chapters}


def link(chapter: Chapter, folder: str = "") -> str:
    return f"[{chapter.number}. {chapter.title}]({folder}{chapter.file})"


def table(*rows: list[str]) -> str:
    header, *body = (f"| {' | '.join(row)} |\n".replace("|  |", "| |") for row in rows)
    return header + "|---" * len(rows[0]) + "|\n" + "".join(body)


def with_table(text: str, heading: str, new: str) -> str:
    """Replace the first table after a heading."""
    before, after = text.split(f"{heading}\n")
    return f"{before}{heading}\n" + re.sub(r"(?m)(^\|.*\n?)+", lambda _: new, after, count=1)


def by_part() -> Iterator[tuple[str, Chapter]]:
    """Each chapter, with its part's title if it opens one."""
    for part in course.parts():
        for chapter in part.chapters:
            yield f"**{part.title}**" if chapter == part.chapters[0] else "", chapter


def the_map() -> str:
    rows = [
        [part, link(chapter), chapter.question, ", ".join(map(str, chapter.builds_on))]
        for part, chapter in by_part()
    ]
    return table(["Part", "Chapter", "The question", "Builds on"], *rows)


def contents() -> str:
    rows = [[part, link(chapter, "notebooks/"), chapter.learn] for part, chapter in by_part()]
    template = "[Project template](notebooks/project_template.ipynb)"
    rows.append(["", template, "a whole study of a system of your own"])
    return table(["Part", "Chapter", "You learn"], *rows)


def route(weeks: list[list[int]]) -> str:
    """The table of a route. One that uses a chapter before it has taught it is refused."""
    known, work, taught, rows = chapters(), course.plan()["work"], set(), []
    for week, numbers in enumerate(weeks, start=1):
        now = [known[number] for number in numbers if number in known]
        for chapter in now:
            if missing := sorted(set(chapter.builds_on) - taught):
                raise ValueError(f"week {week} has chapter {chapter.number} before {missing}")
            taught.add(chapter.number)
        ready = [name for name, needs in work.items() if taught >= set(needs)]
        work = {name: needs for name, needs in work.items() if name not in ready}
        free = "students present their projects" if week == len(weeks) else "work on the project"
        links = "; ".join(link(chapter, "../notebooks/") for chapter in now)
        rows.append([str(week), links or free, ", ".join(ready)])
    return table(["Week", "Chapters", "Hand out"], *rows)


def opening(text: str, chapter: Chapter, known: dict[int, Chapter]) -> str:
    """A chapter's first cell, with what it builds on under the title."""
    title, _, rest = re.sub(r"\n\n\*Builds on:\*.*", "", text).partition("\n\n")
    needs = [
        f"{what} ([chapter {number}]({known[number].file}))" if number in known else what
        for number, what in chapter.builds_on.items()
    ]
    builds_on = f"*Builds on:* {'; '.join(needs)}." if needs else ""
    return "\n\n".join(filter(None, [title, builds_on, rest]))


def notebook(chapter: Chapter, following: Chapter | None, known: dict[int, Chapter]) -> str:
    content = json.loads((ROOT / "notebooks" / chapter.file).read_bytes())
    texts = ["".join(cell["source"]) for cell in content["cells"]]
    texts[0] = opening(texts[0], chapter, known)
    remarks = texts[-1].removeprefix("## Next").strip().split("\n\n")[1:]
    if texts[-1].startswith("## Next"):
        texts[-1] = "\n\n".join(["## Next", link(following) if following else LAST, *remarks])
    for cell, text in zip(content["cells"], texts):
        if "map" in cell["metadata"].get("tags", []):
            text = with_table(text, text.partition("\n")[0], the_map())
        cell["source"] = text.splitlines(keepends=True)
    return json.dumps(content, indent=1, ensure_ascii=False, sort_keys=True) + "\n"


def outdated() -> dict[Path, str]:
    """The new text of each file that differs from the plan."""
    known, readme, lecturers = chapters(), ROOT / "README.md", ROOT / "docs/lecturers.md"
    texts = {path: path.read_text(encoding="utf-8") for path in (readme, lecturers)}
    texts[readme] = with_table(texts[readme], "## Chapters", contents())
    for name, weeks in course.plan()["routes"].items():
        texts[lecturers] = with_table(texts[lecturers], f"### {name}", route(weeks))
    order = list(known.values())
    for chapter, following in zip(order, [*order[1:], None]):
        texts[ROOT / "notebooks" / chapter.file] = notebook(chapter, following, known)
    return {path: text for path, text in texts.items() if path.read_text(encoding="utf-8") != text}


def write() -> None:
    for path, text in outdated().items():
        path.write_text(text, encoding="utf-8", newline="\n")
        print(f"{path.name}: brought into line with the course plan")


if __name__ == "__main__":
    write()
