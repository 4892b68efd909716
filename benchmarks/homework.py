"""Time a term's homework: python benchmarks/homework.py [STUDENTS [SET]]

A class of 200 gets one set, and hands in its model solutions as a Moodle download. The exit status
is 1 if anybody gets less than full marks. A missed goal is only marked.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path


def timed(label: str, goal: int, *arguments: object) -> None:
    began, used = time.perf_counter(), sum(os.times()[2:4])
    subprocess.run([sys.executable, "-m", "simlib", "homework", *map(str, arguments)], check=True)
    seconds, used = time.perf_counter() - began, sum(os.times()[2:4]) - used
    verdict = f"(goal for 200: {goal} s){', MISSED' * (seconds > goal)}"
    print(f"{label}: {seconds:.1f} s {verdict}; {used:.1f} s of CPU time\n", flush=True)


def main(students: int, name: str) -> int:
    with tempfile.TemporaryDirectory() as folder:
        course, roster = Path(folder, "course"), Path(folder, "participants.csv")
        rows = [f"Ann,Lee{n},s{n},s{n}@example.org" for n in range(students)]
        roster.write_text("\n".join(["First name,Last name,ID number,Email address", *rows]))
        timed("assigned", 120, "assign", course, roster, "--sets", name)
        with zipfile.ZipFile(course / "submitted" / "download.zip", "w") as download:
            for n in range(students):
                for path in (course / "solutions" / f"s{n}").glob("*.ipynb"):
                    download.write(path, f"Ann Lee{n}_{n}_assignsubmission_file/{path.name}")
        timed("marked", 1200, "grade", course)
        timed("marked again", 30, "grade", course)
        with (course / "marks.csv").open(encoding="utf-8-sig") as file:
            full = sum(row["total"] in ("20", "20.0") for row in csv.DictReader(file))
    print(f"{full} of {students} have full marks.")
    return int(full != students)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 200, [*sys.argv[2:], "set6"][0]))
