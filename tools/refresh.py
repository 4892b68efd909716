"""Rerun chapters and store their outputs: python tools/refresh.py [NOTEBOOK ...]"""

import os
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

CHAPTERS = Path(__file__).parent.parent / "notebooks"
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def refresh(path: Path) -> None:
    """Run one notebook, and write it back only if every cell succeeded."""
    notebook = nbformat.read(path, as_version=4)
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
    closed = [cell.id for cell in notebook.cells if has_tag(cell, "solution-heading")]
    if closed:
        notebook.metadata["colab"] = {"collapsed_sections": closed}
    nbformat.write(notebook, path)


def has_tag(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def fold(cell: NotebookNode) -> None:
    """Fold what gives an answer away. Colab has its own marks: `cellView`, and an `id`."""
    if has_tag(cell, "check"):
        cell.metadata.update(cellView="form", jupyter={"source_hidden": True})
    # Running a cell unfolds its output, so only a closed heading above it keeps an answer hidden.
    if has_tag(cell, "solution-heading"):
        cell.metadata.update({"id": cell.id, "jp-MarkdownHeadingCollapsed": True})
    if has_tag(cell, "solution"):
        cell.metadata.update(
            collapsed=True, jupyter={"source_hidden": True, "outputs_hidden": True}
        )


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
    for chapter in [Path(name) for name in sys.argv[1:]] or sorted(CHAPTERS.glob("*.ipynb")):
        start = time.perf_counter()
        refresh(chapter)
        print(f"{chapter.name}: {time.perf_counter() - start:.1f} s")
