"""Reading a class list, as a lecturer types it or a teaching platform exports it."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from simlib.errors import ModelError, shown, suggestion
from simlib.reading.table import opened

Student = dict[str, str]  # what is known of one: the fields of HEADERS, "canvas" and "platform"
ID = re.compile(r"[A-Za-z0-9]([\w.@-]{0,62}[A-Za-z0-9])?", re.ASCII)  # it will name a folder
ADDRESS = re.compile(r"[^\s,;|@]+@[^\s,;|@]+")
HEADERS = {
    "id": "id",
    "number": "studentid idnumber orgdefinedid sisuserid studentnumber studentno idnummer "
    "matrikelnummer numerodidentification numerodeid studentnummer "
    "codiceidentificativo numerodeidentificacao",
    "username": "username sisloginid loginid login userid anmeldename benutzername "
    "nomdutilisateur nombredeusuario gebruikersnaam",
    "email": "email emailaddress mail",  # any other title is known by the addresses below it
    "participant": "identifier",  # of Moodle's grading worksheet
    "name": "name fullname student studentname vollstandigername nom nomcomplet nombre "
    "nombrecompleto nome naam",
    "first": "firstname givenname forename vorname prenom voornaam",
    "last": "lastname surname familyname nachname nomdefamille apellidos apellido cognome "
    "sobrenome achternaam",
    "section": "section",
}
IDENTIFIERS = ("id", "number", "username", "email")  # a student's id is the first that is filled


def read_roster(path: Path, id_column: str = "", names: Sequence[str] = ()) -> dict[str, Student]:
    """Return the students by id, from a text file or a workbook."""
    chosen = dict(zip(["name"] if len(names) == 1 else ["first", "last"], names))
    chosen |= {"id": id_column} if id_column else {}
    known = {title: field for field, titles in HEADERS.items() for title in titles.split()}
    known = {title: field for title, field in known.items() if field not in chosen}
    known |= {squashed(title): field for field, title in chosen.items()}
    titles = {title for title in known if known[title] in IDENTIFIERS}
    header, rows = read_table(path, titles, id_column or "id", addresses=True)
    if not rows:
        raise ModelError(
            f"{path.name} needs a header such as id,name and then a row for each student; name "
            "other columns with --id-column and --name-columns"
        )
    for title in chosen.values():
        if squashed(title) not in header:
            raise ModelError(f"{path.name} has no column {title!r}; {suggestion(title, header)}")
    columns = {title: known[title] for title in header if title in known}
    for title in header:
        filled = [cells[title] for _, cells in rows if cells.get(title)]
        if "email" not in columns.values() and filled and all(map(ADDRESS.fullmatch, filled)):
            known[title] = columns[title] = columns.get(title, "email")
    platform, students = _platform(header, {*columns.values()}), dict[str, Student]()
    for row, cells in rows:
        if cells.get("student") in ("Points Possible", "Student, Test") or (
            platform == "canvas" and not cells.get("id")
        ):
            continue
        student = {known[t]: cells[t] for t in known if cells.get(t, "-").strip("#-")}
        if ADDRESS.fullmatch(student.get("id", "")):
            student.setdefault("email", student["id"])
        student |= {"canvas": cells["id"]} if platform == "canvas" else {}
        if (who := _id(student, row)).lower() in map(str.lower, students):
            raise ModelError(f"row {row} repeats the id {who!r}")
        student["name"] = _name(student, whole=bool({"first", "last"} & set(chosen)))
        students[who] = {k: text for k, text in (student | {"platform": platform}).items() if text}
    return students


def read_table(
    path: Path, titles: set[str], column: str, addresses: bool = False
) -> tuple[list[str], list[tuple[int, dict[str, str]]]]:
    """Return the first row that has one of the titles, and the numbered rows below it.

    With `addresses`, the row above the first e-mail address will do too.
    """
    for delimiter in ",;\t|":
        with opened(path, column, None, None, (), delimiter, None) as (table, is_text):
            rows = [(row, [_text(cell) for cell in raw]) for row, raw in table]
        rows = [(row, cells) for row, cells in rows if any(cells)]
        tops = [i for i, (_, cells) in enumerate(rows) if titles & set(map(squashed, cells))]
        if addresses and not tops:
            if rows and all(ADDRESS.fullmatch("".join(cells)) for _, cells in rows):
                rows.insert(0, (0, ["email"]))
            tops = [
                i - 1 for i, (_, cells) in enumerate(rows) if any(map(ADDRESS.fullmatch, cells))
            ]
        if tops and (top := tops[0]) >= 0:
            header = [squashed(cell) for cell in rows[top][1]]
            for row, cells in rows[top + 1 :]:
                if is_text and any(cells[len(header) :]):
                    raise ModelError(
                        f"row {row} of {path.name} has too many cells; put a text that has a "
                        f"{delimiter!r} in double quotes"
                    )
            below = [(row, cells) for row, cells in rows[top + 1 :] if cells != rows[top][1]]
            return header, [(row, dict(zip(header, cells))) for row, cells in below]
    return [], []


def words(text: str) -> list[str]:
    """The words of a name, without the capitals, accents and apostrophes that platforms drop."""
    text = unicodedata.normalize("NFKD", re.sub("['’]", "", text).casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in text if unicodedata.category(c)[0] != "M"))


def squashed(text: str) -> str:
    """The words of a text, run together."""
    return "".join(words(text))


def _id(student: Student, row: int) -> str:
    field = next((field for field in IDENTIFIERS if field in student), "id")
    who = student.get(field, "").removeprefix("#")
    if field in ("username", "email") and not ID.fullmatch(who):
        who = re.sub(r"[^\w.@-]", "-", who, flags=re.ASCII)[:64].strip("._@-")
    if not ID.fullmatch(who):
        raise ModelError(
            f"row {row} has the id {shown(who)}; an id begins and ends with one of A-Z, a-z or "
            "0-9, and may have . _ - @ in between; --id-column takes another column"
        )
    return who


def _name(student: Student, whole: bool) -> str:
    first, last, name = (student.get(field, "") for field in ("first", "last", "name"))
    if whole or (first and last):
        return f"{first} {last}".strip()
    if squashed(first + last) in squashed(name):
        return name
    return " ".join(filter(None, [first, name, last]))  # as in Vorname, Name or Nombre, Apellidos


def _platform(header: list[str], fields: set[str]) -> str:
    fields |= {field for field, titles in HEADERS.items() if {*titles.split()} & {*header}}
    if {"id", "section"} <= fields and header[0] in ("student", "lastname"):
        return "canvas"
    if {"orgdefinedid", "endoflineindicator"} & {*header}:
        return "brightspace"
    if {"username", "last"} <= fields and (
        "studentid" in header or fields.isdisjoint({"email", "number"})
    ):
        return "blackboard"
    is_moodles = {"last", "participant"} & fields and {"email", "number"} & fields
    return "moodle" if is_moodles else ""


def _text(cell: str | float) -> str:
    text = cell if isinstance(cell, str) else f"{cell:.15g}"
    return " ".join(re.sub(r"[\x00-\x1f\u200b\ufffe\uffff]", " ", text).split())
