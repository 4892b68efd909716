"""Whose a file is, by the name that a platform or the lecturer gave it."""

import re
from collections.abc import Iterable

from simlib.cli.homework.roster import IDENTIFIERS, Student, squashed, words

# What each platform puts before the name that the student chose.
CANVAS = re.compile(
    r"(?P<who>[^\s_]*(_[^\W\d]+?)??)_((?i:late)_)?(?P<number>\d+)_(\d+_|text\.|link\.)"
)
MOODLE = re.compile(r"(?P<who>.+?)_(?P<number>\d+)_assignsubmission_")
BLACKBOARD = re.compile(r"(?P<who>.+?)_[^\W\d_]+_\d{4}(-\d\d){5}")
BRIGHTSPACE = re.compile(r"\d+-\d+ ?- ?(?P<who>.+?) ?- ")


class Owners:
    """Reads the names of files and folders. Each answer is a list of the students who fit."""

    def __init__(self, students: dict[str, Student]) -> None:
        self.students = students
        self.aliases = {who: _aliases(who, student) for who, student in students.items()}
        self.labels = {  # the sets of words by which a student may be called
            who: [{*words(text)} for text in [student.get("name", ""), *self.aliases[who]]]
            for who, student in students.items()
        }

    def by_platform(self, name: str) -> list[str] | None:
        """Whom a platform's name for a file or folder means. None if no platform made it."""
        canvas, moodle, board, bright = (
            pattern.match(name) for pattern in (CANVAS, MOODLE, BLACKBOARD, BRIGHTSPACE)
        )
        found = []
        if canvas:
            found = self._with("canvas", canvas["number"]) or self._run_together(canvas["who"])
        if bright and not found:
            found = self.by_words(bright["who"])
        if board and not found:  # the title before the username may hold underscores too
            ends = [board["who"][gap.end() :] for gap in re.finditer("_", board["who"])]
            found = next(filter(None, map(self.by_alias, ends)), [])
        if moodle and not found:
            found = self.by_words(moodle["who"])
            numbered = self._with("participant", f"Participant {moodle['number']}")
            found = [who for who in numbered if who in found or not found] or found
        return found if canvas or moodle or board or bright else None

    def by_alias(self, text: str) -> list[str]:
        """Who has this very id, or else this number, username or address."""
        text = text.lower().removeprefix("_")
        exact = [who for who in self.students if who.lower() == text]
        return exact or [who for who, aliases in self.aliases.items() if text in aliases]

    def by_words(self, text: str) -> list[str]:
        """Whose name or id the text spells, with no word in it that is not theirs."""
        given = {*words(text)}
        letters = {word for word in given if not word.isdigit()} or given
        fits = {}
        for who, labels in self.labels.items():
            if letters <= set().union(*labels):
                fits[who] = len(set().union(*(x for x in labels if x <= given and x & letters)))
        return [who for who, size in fits.items() if 0 < size == max(fits.values())]

    def by_file_name(self, stem: str) -> list[str]:
        """Whose id a loose file's name holds, if nothing before it points to somebody else."""
        stem = re.sub(r" ?\(\d+\)", "", stem)  # what a browser adds to a second download
        found = words_in(stem, self.students)
        if len(found) != 1:
            return []
        before = stem.lower().rpartition(found[0].lower())[0]
        before = " ".join(word for word in words(before) if not word.isdigit())
        fits = [
            who for who, labels in self.labels.items() if {*words(before)} <= set().union(*labels)
        ]
        return found if not before or fits == found else []

    def _with(self, field: str, value: str) -> list[str]:
        return [who for who, student in self.students.items() if student.get(field) == value]

    def _run_together(self, text: str) -> list[str]:
        """Whose name is written as in `holtmia`, among those whose Canvas number is not known."""
        names = {
            who: words(s.get("name", "")) for who, s in self.students.items() if "canvas" not in s
        }
        return [
            who
            for who, name in names.items()
            if any("".join(name[i:] + name[:i]) == squashed(text) for i in range(len(name)))
        ]


def platform_label(name: str) -> str:
    """The start of a platform's name for a file, which is the same for all of one student's."""
    found = (pattern.match(name) for pattern in (BRIGHTSPACE, BLACKBOARD, MOODLE, CANVAS))
    return next((" ".join(match.groupdict().values()) for match in found if match), "")


def words_in(text: str, choices: Iterable[str]) -> list[str]:
    """The choices that stand whole in the text. Of two that start alike, the longer counts."""
    spelled = {word.lower(): word for word in sorted(choices, key=len, reverse=True)}
    pattern = rf"(?<![^\W_])({'|'.join(map(re.escape, spelled))})(?![^\W_])"
    return sorted({spelled[word] for word in re.findall(pattern, text.lower())})


def _aliases(who: str, student: Student) -> set[str]:
    texts = [who, *(student[field].removeprefix("#") for field in IDENTIFIERS if field in student)]
    return {form.lower() for text in texts for form in (text, text.partition("@")[0])}
