"""Students' folders as each release delivered them, kept as zip files without the outputs.

`python -m released.workbooks FOLDER VERSION`, in tests/, stores one that `simlib lab` has made.
"""

import json
import sys
import zipfile
from pathlib import Path

HERE = Path(__file__).parent
RELEASES = sorted(path.stem.removeprefix("workbook-") for path in HERE.glob("workbook-*.zip"))


def archive(release):
    return HERE / f"workbook-{release}.zip"


def unpack(release, folder):
    """Put a release's workbook into the folder, and return that."""
    with zipfile.ZipFile(archive(release)) as stored:
        stored.extractall(folder)
    return folder


def notebooks(release):
    """The cells of each of a release's notebooks, by its file name."""
    with zipfile.ZipFile(archive(release)) as stored:
        names = [name for name in stored.namelist() if name.endswith(".ipynb")]
        return {Path(name).name: json.loads(stored.read(name))["cells"] for name in names}


def without_outputs(path):
    if path.suffix != ".ipynb":
        return path.read_bytes()
    notebook = json.loads(path.read_bytes())
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
    return json.dumps(notebook, indent=1)


def store(folder, release):
    with zipfile.ZipFile(archive(release), "w") as stored:
        for path in sorted(path for path in folder.rglob("*") if path.is_file()):
            name = zipfile.ZipInfo(path.relative_to(folder).as_posix())  # without a date
            stored.writestr(name, without_outputs(path), zipfile.ZIP_DEFLATED, compresslevel=9)


if __name__ == "__main__":
    store(Path(sys.argv[1]), sys.argv[2])
