"""Rerun chapters and store their outputs: python tools/refresh.py [NOTEBOOK ...]"""

import json
import os
import sys
import time
from pathlib import Path

import nbformat
import plan
from nbclient import NotebookClient
from nbformat import NotebookNode

CHAPTERS = Path(__file__).parent.parent / "notebooks"
# Run after a chapter's cells, this prints each solution's text with its fresh outputs.
SOLUTIONS = """
__import__("sys").path.append({tests!r})
__import__("chapter_trials").print_solutions({chapter!r}, globals())
"""
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def refresh(path: Path) -> None:
    """Run one notebook, and write it back only if every cell succeeded."""
    notebook = nbformat.read(path, as_version=4)
    solving = SOLUTIONS.format(tests=str(CHAPTERS.parent / "tests"), chapter=str(path.resolve()))
    notebook.cells.append(nbformat.v4.new_code_cell(solving))
    NotebookClient(
        notebook,
        kernel_name="python3",
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    ).execute()
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        fold(cell)
        tidy_outputs(cell)
        describe_pictures(cell)
    solutions = json.loads(notebook.cells.pop().outputs[-1].text.splitlines()[-1])
    for cell in notebook.cells:
        cell.source = solutions.get(cell.id, cell.source)
    nbformat.write(notebook, path)


def fold(cell: NotebookNode) -> None:
    """Fold the code that only draws, and no other. `cellView` is Colab's mark for that."""
    for mark in ("cellView", "jupyter", "collapsed"):
        cell.metadata.pop(mark, None)
    if "drawing" in cell.metadata.get("tags", []):
        cell.metadata.update(cellView="form", jupyter={"source_hidden": True})


def tidy_outputs(cell: NotebookNode) -> None:
    """Keep a widget's picture but not its dead reference, and store no warning."""
    for output in cell.get("outputs", []):
        output.get("data", {}).pop(WIDGET_VIEW, None)
        if output.get("name") == "stderr":
            raise SystemExit(
                f"nothing was saved, as this cell warned:\n{cell.source}\n{output.text}"
            )


def describe_pictures(cell: NotebookNode) -> None:
    """Copy the cell's "alt" to its pictures, where IPython puts it and nbconvert looks for it."""
    pictures = [
        (output, kind)
        for output in cell.get("outputs", [])
        for kind in output.get("data", {})
        if kind.startswith("image/")
    ]
    alt = cell.metadata.get("alt", [])
    texts = [alt] * len(pictures) if isinstance(alt, str) else alt
    if len(texts) != len(pictures):
        first_line = cell.source.partition("\n")[0]
        print(f'{len(pictures)} picture(s) but {len(texts)} "alt" text(s) in: {first_line}')
    for (output, kind), text in zip(pictures, texts):
        output.metadata.setdefault(kind, {})["alt"] = text


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"  # progress bars depend on the speed of the machine
    plan.write()
    for chapter in [Path(name) for name in sys.argv[1:]] or sorted(CHAPTERS.glob("*.ipynb")):
        start = time.perf_counter()
        refresh(chapter)
        print(f"{chapter.name}: {time.perf_counter() - start:.1f} s")
