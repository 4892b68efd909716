"""The flags of `simlib book`, and what it prints."""

import argparse
import sys
from pathlib import Path

from simlib.errors import ModelError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="any other files in it are left alone")
    parser.add_argument("--chapters", nargs="+", metavar="NN", help="only these, such as 00 06")
    parser.add_argument("--without-solutions", action="store_true", help="leave the solutions out")


def run(folder: Path, options: argparse.Namespace) -> int:
    """Build the book, and return the exit status."""
    try:
        from simlib.cli.book.site import build
    except ImportError as error:
        cure = f'In the project\'s folder, run\n    "{sys.executable}" -m pip install ".[book]"'
        print(f"The book needs more packages ({error}). {cure}", file=sys.stderr)
        return 1
    try:
        size = build(folder, options.chapters, not options.without_solutions)
    except (OSError, ModelError) as error:
        print(f"Cannot build the book in {folder}: {error}", file=sys.stderr)
        return 1
    print(f"The book takes {size / 1e6:.0f} MB. Open {(folder / 'index.html').as_uri()}")
    return 0
