"""`simlib homework assign` and `simlib homework grade`."""

import argparse
import sys
from pathlib import Path
from typing import Any

from tqdm import tqdm

import simlib
from simlib.cli.files import write_whole
from simlib.cli.handout import workbook_home
from simlib.errors import ModelError, listed, whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the two steps."""
    steps = parser.add_subparsers(required=True, dest="step")
    assign = steps.add_parser("assign", help="write each student's own copy of the problem sets")
    assign.add_argument("folder", metavar="COURSE", help="a folder that students cannot read")
    assign.add_argument(
        "students", metavar="STUDENTS", help="CSV or xlsx, with columns id and name"
    )
    assign.add_argument("--sets", nargs="+", metavar="SET", help="only these, such as set1 set2")
    assign.add_argument("--from", dest="source", metavar="FOLDER", help="where the sets' files are")
    assign.add_argument("--seed", type=int, help="repeats the numbers, so keep it secret")
    grade = steps.add_parser("grade", help="run the notebooks in COURSE/submitted, and mark them")
    grade.add_argument("folder", metavar="COURSE")
    grade.add_argument("--seconds", type=int, default=60, help="for one cell (default: 60)")
    grade.add_argument("--again", action="store_true", help="run unchanged notebooks too")


def run(folder: Path, options: argparse.Namespace) -> int:
    """Take one step, and return the exit status."""
    try:
        return (_assign if options.step == "assign" else _grade)(folder, options)
    except ModuleNotFoundError as error:
        cure = f'In the project\'s folder, run\n    "{sys.executable}" -m pip install ".[grading]"'
        print(f"Homework needs more packages ({error}). {cure}", file=sys.stderr)
    except (OSError, ModelError) as error:
        print(f"Cannot {options.step} the homework in {folder}: {error}", file=sys.stderr)
    return 1


def _assign(folder: Path, options: argparse.Namespace) -> int:
    from simlib.cli.homework import course, roster, sets

    ours = workbook_home() / "homework"  # only in a checkout: the package holds no solutions
    files = sets.set_files(Path(options.source or (ours if ours.is_dir() else "homework")))
    if unknown := set(options.sets or ()) - set(files):
        raise ModelError(f"there is no set {min(unknown)!r}, only {listed(list(files))}")
    seed = None if options.seed is None else whole("--seed", options.seed)
    students, own = roster.read_roster(Path(options.students)), course.Course(folder)
    own.enrol(students)
    for name in options.sets or files:
        count = own.assign(sets.load(name, files[name]), _progress(own.students, name), seed)
        print(f"{name}: {count} new handouts, and {len(own.students) - count} as they were.")
    print(f"Give each student their own folder of {folder / 'handouts'}, and nothing else.")
    return 0


def _grade(folder: Path, options: argparse.Namespace) -> int:
    from simlib.cli.homework import course, grading

    own, seconds = course.Course(folder), whole("--seconds", options.seconds, least=1)
    if not own.sets:
        raise ModelError("nothing has been handed out there; run simlib homework assign first")
    found, troubles = grading.find_submissions(own)
    if not found:
        raise ModelError("\n".join([f"{folder / 'submitted'} holds nothing to mark", *troubles]))
    # Compile the simulator now, and not in the first student's time.
    simlib.simulate(simlib.flow_line([simlib.Deterministic(1)]), until=2)
    marks: dict[str, dict[str, Any]] = {}
    for name in sorted({name for name, _ in found}):
        grader, marks[name] = grading.Grader(own, name, seconds), {}
        for student in _progress(grader.keys, name):
            mark = grader.mark(student, found.get((name, student), []), options.again)
            marks[name][student] = mark
            if mark.total is None:
                troubles.append(f"{name} of {student}: {mark.notes[0]}")
    _write_marks(own, marks)
    print(f"The marks are in {folder / 'marks.xlsx'} and marks.csv, and the reasons in feedback/.")
    for trouble in troubles:
        print(f"Not marked: {trouble}", file=sys.stderr)
    return int(bool(troubles))


def _write_marks(course: Any, marks: dict[str, dict[str, Any]]) -> None:
    from simlib.cli.homework import table

    summary: table.Rows = [["id", "name", *marks, "total", "notes"]]
    for student, name in course.students.items():
        own = {each: marks[each][student] for each in marks if student in marks[each]}
        totals = [own[each].total if each in own else None for each in marks]
        notes = "; ".join(f"{each}: {note}" for each in own for note in own[each].notes)
        summary.append([student, name, *totals, None if None in totals else sum(totals), notes])
    sheets = {"all marks": summary}
    for each in marks:
        key = next(iter(course.keys(each).values()))
        sheets[each] = [["id", "name", *(f"{x} (of {part['points']})" for x, part in key.items())]]
        for student, name in course.students.items():
            points = getattr(marks[each].get(student), "points", None) or {}
            sheets[each].append([student, name, *map(points.get, key)])
    write_whole(course.folder / "marks.xlsx", table.as_xlsx(sheets))
    write_whole(course.folder / "marks.csv", table.as_csv(summary))


def _progress(students: Any, name: str) -> Any:
    return tqdm(list(students), name, leave=False, unit="student", delay=2)
