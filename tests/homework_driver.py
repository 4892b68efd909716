"""A small course for the homework tests, driven through the `simlib homework` command."""

import contextlib
import csv
import io
import json
import zipfile

from simlib.cli.launcher import main
from simlib.homework import as_marked

OVENS = '''"""Ovens"""

from simlib.homework import Part, Problem


class Oven(Problem):
    """One oven

    Trays bake for {baking} minutes.
    """

    def draw(self):
        self.baking = self.between(5, 50)

    def key(self):
        yield Part("How many trays an hour can it bake?", 60 / self.baking, points=1)
        yield Part("What share of an hour is that?", self.baking / 60)

    def solution(self):
        return 60 / self.baking, self.baking / 60
'''


def run_here(code, labels, data, seconds):
    """Stands in for a kernel, where a test is not about running."""
    names = {}
    for source in code:
        exec(source, names)
    answers = {label: as_marked(names.get(f"answer_{label}")) for label in labels}
    return {"answers": answers, "outputs": [[] for _ in code]}


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, each in files.items():
            archive.writestr(name, each)
    return content.getvalue()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class Term:
    """A lecturer's folder. `said` is what the last command printed."""

    def __init__(self, home, course="IE 410 [Fall]"):
        self.home, self.course, self.said = home, home / course, ""

    def write_set(self, source=OVENS, name="set1_ovens.py"):
        (self.home / "own").mkdir(exist_ok=True)
        (self.home / "own" / name).write_text(source, encoding="utf-8")

    def command(self, step, *options):
        out = io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(out):
            status = main(["homework", step, str(self.course), *map(str, options)])
        self.said = out.getvalue()
        return status

    def assign(self, students="id,name\nada,Ada Lovelace\nbob,Bob Li\n", *options, own=True):
        (self.home / "class.csv").write_text(students, encoding="utf-8")
        if own and not (self.home / "own").exists():
            self.write_set()
        source = ["--from", self.home / "own"] * own
        return self.command("assign", self.home / "class.csv", "--seed", 1, *source, *options)

    def grade(self, *options):
        return self.command("grade", *options)

    def work(self, who, *more, name="set1", kind="solutions"):
        """A student's model solution, with more code cells below it."""
        notebook = json.loads((self.course / kind / who / f"{name}_{who}.ipynb").read_bytes())
        notebook["cells"] += [{"cell_type": "code", "source": source} for source in more]
        return json.dumps(notebook).encode()

    def hand_in(self, files):
        for name, content in files.items():
            (path := self.course / "submitted" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)

    def rows(self, name="marks.csv"):
        with (self.course / name).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file))

    def marks(self, column="total"):
        header, *rows = self.rows()
        cells = {row[0]: row[header.index(column)] for row in rows}
        return (
            cells if column == "notes" else {k: float(x) if x else None for k, x in cells.items()}
        )

    def page(self, who, name="set1"):
        return (self.course / "feedback" / who / f"{name}_{who}.html").read_text(encoding="utf-8")
