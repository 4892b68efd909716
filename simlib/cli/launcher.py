"""The `simlib` command."""

import argparse
import importlib.util
import io
import os
import signal
import subprocess
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import simlib
from simlib.cli import handout
from simlib.cli.book import command as book
from simlib.cli.folder import Folder, has_solutions, is_workbook
from simlib.cli.homework import command as homework

FIRST_CHAPTER = "notebooks/00_start_here.ipynb"
FIRST_RUN = "import simlib as sl; sl.simulate(sl.flow_line([sl.Exponential(mean=1)] * 2, 1), 9)"
_NO_JUPYTERLAB = (
    "JupyterLab is not installed. The chapters are in place; to open them, run\n"
    f'    "{sys.executable}" -m pip install jupyterlab\n'
    "and then this command again."
)
_NEWER = (
    "There is a newer version of {} of them. To get it, and keep all your edits, run\n"
    '    simlib lab "{}" --update'
)
_SENTENCES = {
    "added": "{}: added.",
    "replaced": "{}: replaced, as you had not edited it.",
    "beside": "{}: yours is kept, and the new version is beside it as {}.",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a pipe on Windows lacks most names' letters
        sys.stdout.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    folder = Path(options.folder).expanduser().resolve()
    if options.command == "homework":
        return homework.run(folder, options)
    if options.command == "book":
        return book.run(folder, options)
    if options.update and not is_workbook(folder):
        print(_nothing_to_update(folder), file=sys.stderr)
        return 1
    try:
        _deliver(folder, options.update, options.without_solutions)
    except OSError as error:
        print(f"Cannot copy the workbook to {folder}: {error}", file=sys.stderr)
        return 1
    if options.copy_only:
        return 0
    if importlib.util.find_spec("jupyterlab") is None:
        print(_NO_JUPYTERLAB, file=sys.stderr)
        return 1
    return _serve(lab_command(folder, options.port, not options.no_browser), folder)


def _nothing_to_update(folder: Path) -> str:
    near = [folder / "my-workbook", *folder.parents]
    found = [path for path in near if is_workbook(path) and not (path / "pyproject.toml").exists()]
    command = f'simlib lab "{found[0] if found else "FOLDER"}" --update'
    return f"There is no workbook in {folder}, so nothing was updated. Name yours:\n    {command}"


def _deliver(path: Path, update: bool, without_solutions: bool) -> None:
    """Copy or update the workbook, and say what was done."""
    folder = Folder(path, without_solutions)
    count: Counter[str] = Counter()
    for step in folder.deliver(update):
        count[step.outcome] += 1
        if update and step.outcome in _SENTENCES:
            print(_SENTENCES[step.outcome].format(step.name, step.path.name), flush=True)
    summary = f"added {count['added']} files, "
    if update:
        summary += f"replaced {count['replaced']}, put {count['beside']} beside yours, "
    print(f"{path}: {summary}and left {count['kept'] + count['outdated']} as they were.")
    if count["outdated"]:
        print(_NEWER.format(count["outdated"], path))
    if without_solutions and any(has_solutions(path / name) for name in folder.originals):
        print("Chapters that were there may hold solutions; use a new folder for a handout.")
    elif folder.is_handout and not without_solutions:
        print("This folder is a handout, so it gets no solutions. A new folder would.")
    sys.stdout.flush()


def lab_command(folder: Path, port: int | None = None, open_browser: bool = True) -> list[str]:
    """The command that serves `folder` on loopback. Jupyter makes up the token itself."""
    # -P keeps a student's own random.py or the like from hiding a module that Jupyter needs.
    command = [sys.executable, "-P", "-m", "jupyterlab", "--ip=127.0.0.1"]
    first = next((name for name in handout.originals() if name.endswith(".ipynb")), FIRST_CHAPTER)
    command += [f"--ServerApp.root_dir={folder}", f"--LabApp.default_url=/lab/tree/{first}"]
    command.append("--ServerApp.contents_manager_class=simlib.cli.contents.Contents")
    if port is not None:
        command.append(f"--port={port}")
    if not open_browser:
        command.append("--no-browser")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")
    return command


def _serve(command: list[str], folder: Path) -> int:
    server = subprocess.Popen(command, cwd=folder)
    # A first simulation compiles the simulator and stores it, while the student reads. If that
    # fails or is cut off, the first one in a notebook does it, and shows any error.
    first_run = [sys.executable, "-P", "-c", FIRST_RUN]
    compiler = subprocess.Popen(first_run, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches Jupyter, which asks what to do
    signal.signal(signal.SIGTERM, lambda *_: server.terminate())
    try:
        return server.wait()
    finally:
        compiler.kill()
        compiler.wait()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="simlib", description=simlib.__doc__.splitlines()[0])
    parser.add_argument("--version", action="version", version=simlib.__version__)
    about = "copy the chapters to a folder of your own, and open them in JupyterLab"
    commands = parser.add_subparsers(required=True, dest="command")
    lab = commands.add_parser("lab", help=about, description=about)
    lab.add_argument(
        "folder",
        nargs="?",
        default="my-workbook",
        metavar="FOLDER",
        help="missing files are added, and no edit is ever overwritten (default: %(default)s)",
    )
    lab.add_argument(
        "--update",
        action="store_true",
        help="replace the files that you have not edited, and put new versions beside the others",
    )
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    lab.add_argument("--without-solutions", action="store_true", help="leave the solutions out")
    lab.add_argument("--no-browser", action="store_true", help="only print the address to open")
    lab.add_argument("--port", type=int, help="the port to try first (default: 8888)")
    about = "build the chapters and the manual as a site that needs no Python"
    book.add_arguments(commands.add_parser("book", help=about, description=about))
    about = "hand out problem sets with each student's own numbers, and mark them"
    homework.add_arguments(commands.add_parser("homework", help=about, description=about))
    return parser
