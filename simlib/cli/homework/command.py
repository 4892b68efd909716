"""`simlib homework assign` and `simlib homework grade`."""

import argparse
import sys
from pathlib import Path
from typing import Any

from simlib.cli.homework.wording import printable
from simlib.errors import ModelError, listed, whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the two steps."""
    steps = parser.add_subparsers(required=True, dest="step")
    assign = steps.add_parser("assign", help="write each student's own copy of the problem sets")
    assign.add_argument("folder", metavar="COURSE", help="a folder that students cannot read")
    assign.add_argument("students", nargs="?", metavar="STUDENTS", help="the class list")
    assign.add_argument("--sets", nargs="+", metavar="SET", help="default: those that are out")
    assign.add_argument("--from", dest="source", metavar="FOLDER", help="where the sets' files are")
    assign.add_argument("--seed", type=int, help="repeats the numbers, so keep it secret")
    assign.add_argument("--id-column", default="", metavar="TITLE", help="the list's column of ids")
    assign.add_argument("--name-columns", nargs="+", default=[], metavar="TITLE", help="one or two")
    assign.add_argument("--correct", action="store_true", help="take the keys from a changed set")
    grade = steps.add_parser("grade", help="mark the downloads and notebooks in COURSE/submitted")
    grade.add_argument("folder", metavar="COURSE")
    grade.add_argument("--seconds", type=int, help="for one cell (default: 60, or more as before)")
    grade.add_argument("--again", action="store_true", help="run unchanged notebooks too")


def run(folder: Path, options: argparse.Namespace) -> int:
    """Take one step, and return the exit status."""
    try:
        from simlib.cli.homework.course import Course

        course = Course(folder)
        troubles = (_assign if options.step == "assign" else _grade)(course, options)
        if course.kept:
            print(f"Files that may have been edited are saved in {folder / 'kept'}.")
            print("Edits there do not count; to change a mark, use corrections.csv.")
    except ModuleNotFoundError as error:
        cure = f'In the project\'s folder, run\n    "{sys.executable}" -m pip install ".[grading]"'
        troubles = [f"Homework needs more packages ({error}). {cure}"]
    except PermissionError as error:  # on Windows, a file that is open cannot be replaced
        name = Path(error.filename2 or error.filename or folder).name
        troubles = [f"Close {name} if it is open, and run this again; nothing is lost. ({error})"]
    except (OSError, ModelError) as error:
        troubles = [f"Cannot {options.step} the homework in {folder}: {error}"]
    for trouble in troubles:
        print(printable(trouble), file=sys.stderr)
    return int(bool(troubles))


def _assign(course: Any, options: argparse.Namespace) -> list[str]:
    from simlib.cli.homework import assigning, roster

    seed = None if options.seed is None else whole("--seed", options.seed)
    shelf = assigning.Shelf(course, options.source)
    names, plans, troubles = shelf.chosen(options.sets), [], []
    if options.students:
        path = Path(options.students).expanduser()
        course.enrol(roster.read_roster(path, options.id_column, options.name_columns))
    if not course.students:
        raise ModelError("there are no students yet; give the class list")
    for name in names:
        if shelf.is_complete(name) and not options.correct:
            print(f"{name}: everybody has it.")
            continue
        try:
            plans.append(assigning.Assignment(course, shelf.load(name), seed, options.correct))
        except ModelError as error:
            troubles.append(f"{name} is not handed out: {error}")
    if troubles and not plans:
        return troubles
    with course.handing_out([plan.name for plan in plans]):
        for plan in plans:
            plan.write()
            counts = f"{len(plan.new)} new handouts, and {len(plan.keys)} as they were."
            print(f"{plan.name} ({plan.set.path.name}): {counts}", *plan.remarks)
    print(f"Give each student their own folder of {course.folder / 'handouts'}, and nothing else.")
    if not options.sets and (rest := [name for name in shelf.files if name not in course.sets]):
        print(f"To hand out {listed(rest)}, name them with --sets.")
    if not any(student["name"] for student in course.students.values()):
        print("No names were found. Moodle's downloads need them; see --name-columns.")
    return troubles


def _grade(course: Any, options: argparse.Namespace) -> list[str]:
    from simlib.cli.homework import corrections, feedback, grading, submissions, table

    seconds = None if options.seconds is None else whole("--seconds", options.seconds, least=1)
    if not course.sets:
        raise ModelError("nothing has been handed out there; run simlib homework assign first")
    by_hand, found = corrections.read_corrections(course), submissions.Submissions(course)
    troubles, marks = [f"Not marked: {cure}" for *_, cure in found.unplaced], {}
    for name in course.sets:
        path, source = course.origin(name)
        if path and path.is_file() and path.read_text(encoding="utf-8-sig") != source:
            print(f"{path} has changed, but the keys have not: run assign with --correct.")
        if own := grading.Grader(course, name).mark(found, by_hand, seconds, options.again):
            marks[name] = own
            feedback.write_pages(course, name, own)
            blank = {who: mark.notes[0] for who, mark in own.items() if mark.total is None}
            troubles += [f"Not marked: {name} of {who}: {note}" for who, note in blank.items()]
    if not marks:
        return [*troubles, f"{course.folder / 'submitted'} holds no notebook to mark."]
    files = table.files(course, marks)
    for name, content in files.items():
        course.rewrite(course.folder / name, content)
    print(f"{course.folder} now has {listed(files)}, and the reasons in feedback/.")
    if (
        0
        < (unlisted := sum("platform" not in x for x in course.students.values()))
        < len(course.students)
    ):
        print(f"{unlisted} students were on no platform's list, so only marks.* have them.")
    if loose := sum(x.named_by == "file" for files in found.placed.values() for x in files):
        print(f"{loose} loose files were placed by the id in their names, which anybody can type.")
    return troubles
