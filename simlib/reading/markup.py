"""What calamine does not tell of a workbook's cells.

It gives an error such as #DIV/0! as an empty cell, a total as one more number, and a time without
its format. For each kind of file, a function here notes what to read in the place of such cells.
"""

import html
import io
import posixpath
import re
import struct
from collections import defaultdict
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

import olefile

from simlib.errors import ModelError
from simlib.reading.cells import NEVER_CALCULATED, Cell, clock_text

Notes = dict[tuple[int, int], Cell]  # by row and column, both counted from 0

MAX_CELLS = 20 * 1_048_576  # twenty full columns; calamine stores the empty cells too
REFERENCE = re.compile(r"(?<![\w!:])([A-Z]{1,3})(\d+)(?::([A-Z]{1,3})(\d+))?(?![\w(!])")
NAMED_RANGE = re.compile(
    r"\[[^]\d]|(SUM|AVERAGE|MEDIAN|MIN|MAX|STDEV|VAR|COUNT)[A-Z.]*\(([^\W\d]+\)|OFFSET)"
)
XLSX_CELL = re.compile(r"<c ([^>]*?)(?:/>|>(.*?)</c>)", re.DOTALL)
FILLED = r'"[^>/]*>\s*<(?!/)'  # what follows the address of a cell that is not empty
BUILT_IN = {
    "h:mm": (18, 20, 32, 34, 55),
    "h:mm:ss": (19, 21, 33, 45, 46, 47),
    "d": (14, 15, 16, 22),
}


def xlsx_notes(archive: ZipFile, title: str) -> Notes:
    """Search a sheet's XML for the cells that matter, which is far quicker than parsing it."""
    main = _links(archive, "")["officeDocument"]
    book, links = ElementTree.fromstring(archive.read(main)), _links(archive, main)
    sheet = next(each for each in book.iterfind("{*}sheets/*") if each.get("name") == title)
    xml = archive.read(next(links[id] for key, id in sheet.items() if "}id" in key)).decode()
    if "<sheetData" not in xml or re.search(r'<c(?! r="[A-T]\d)[ >]', xml):  # if not, all is usual
        xml = _plain_xml(xml)
        if last := re.match(rf'(?s).* r="[A-Z]+(\d+){FILLED}', xml):
            letters = set(re.findall(rf' r="([A-Z]+)\d+{FILLED}', xml))
            _require_compact(title, int(last[1]), max(map(_place, letters)) + 1)
    shapes = _time_shapes(archive.read(links["styles"])) if "styles" in links else {}
    notes: Notes = {}
    formulas, shared = defaultdict(list), {}
    for at, marks, body in _unusual_cells(xml, shapes):
        saved, kind = "".join(re.findall("<v>([^<]*)", body)), marks.get("t", "n")
        if saved and kind == "e":
            notes[at] = saved
        elif saved and kind == "n" and marks.get("s") in shapes and float(saved) < 366:
            shape, seconds = shapes[marks["s"]], float(saved) * 86400
            dated = re.search("[dy]|mmm", shape)
            notes[at] = f"day {saved} of a calendar" if dated else clock_text(seconds, "s" in shape)
        for tag, text in re.findall(r"<f\b([^>]*)>([^<]*)", body):
            group = "".join(
                re.findall(r'si="(\d+)"', tag)
            )  # cells that were dragged share one text
            if text := html.unescape(text).replace(f"'{title}'!", "").replace(f"{title}!", ""):
                shared[group] = text, _sums_up(text, at, notes)
            formula, is_total = shared.get(group, ("...", False))
            if is_total or not (saved or kind in ("str", "inlineStr")):
                notes[at] = f"={formula}" + NEVER_CALCULATED * (not is_total)
            else:
                formulas[at[1]].append((at, formula, saved))
    stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book)
    for column in formulas.values():  # a program that cannot calculate saves 0 for every result
        if stale and all(saved == "0" for _, _, saved in column):
            notes |= {at: f"={formula}{NEVER_CALCULATED}" for at, formula, _ in column}
    return notes


def _links(archive: ZipFile, part: str) -> dict[str, str]:
    """Return the paths of the parts that this one points to, by their id and by their kind."""
    folder, name = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        key: posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))[1:]
        for link in links
        for key in (link.attrib["Id"], posixpath.basename(link.attrib["Type"]))
    }


def _plain_xml(xml: str) -> str:
    """Undo what some programs do differently: prefixes, single quotes, cells with no address."""
    if prefix := re.search(r"<(\w+:)worksheet", xml[:1000]):
        xml = xml.replace(f"<{prefix[1]}", "<").replace(f"</{prefix[1]}", "</")
    if " r='" in xml:
        xml = re.sub(r"='([^'<>]*)'", r'="\1"', xml)
    row = place = 0

    def addressed(tag: re.Match[str]) -> str:
        nonlocal row, place
        given = re.search(r' r="([A-Z]*)(\d+)', tag[2])
        if tag[1] == "row":
            row, place = int(given[2]) if given else row + 1, -1
            return tag[0]
        place = _place(given[1]) if given else place + 1
        return tag[0] if given else f'<c r="{_letters(place)}{row}"{tag[2]}'

    return re.sub(r"<(row|c)\b([^>]*)", addressed, xml) if re.search("<c(>| (?!r=))", xml) else xml


def _unusual_cells(xml: str, shapes: dict[str, str]) -> Any:
    """Yield the place, attributes and content of each formula, error and doubtful time."""
    signs = [r"<f\b", ' t="e"']
    for style, shape in shapes.items():
        doubtful = "-" if re.fullmatch("[^dy]*s[^dy]*", shape) else r"(-|\d{1,3}\b)"
        signs.append(rf' s="{style}"[^>]*>\s*<v>{doubtful}')
    hits = (hit.start() + 1 for sign in signs for hit in re.finditer(sign, xml))
    for start in sorted({xml.rfind("<c ", 0, hit) for hit in hits} - {-1}):
        tag, body = XLSX_CELL.match(xml, start).groups("")  # type: ignore[union-attr]
        marks = dict(re.findall(r'(\w+)="([^"]*)"', tag))
        letters = marks["r"].rstrip("0123456789")
        yield (int(marks["r"][len(letters) :]) - 1, _place(letters)), marks, body


def _time_shapes(content: bytes) -> dict[str, str]:
    """Return the format of each style that shows a number as a date or a time."""
    styles: Any = ElementTree.fromstring(content)
    codes = {str(number): code for code, numbers in BUILT_IN.items() for number in numbers}
    codes |= {own.get("numFmtId"): own.get("formatCode") for own in styles.iterfind("{*}numFmts/*")}
    used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    decoration = r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^]]*\]|am/pm|standard|;.*'
    shapes = enumerate(re.sub(decoration, "", code.lower()) for code in used)
    return {str(style): shape for style, shape in shapes if re.search("[dmyhs]", shape)}


def ods_notes(archive: ZipFile) -> dict[str, Notes]:
    """Walk the cells of every sheet. One element stands for a run of equal rows or cells."""
    sheets: dict[str, Notes] = {}
    notes: Notes = {}
    row = place = width = 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        tag, marks = element.tag.split("}")[-1], {k.split("}")[-1]: v for k, v in element.items()}
        if tag.endswith("table-cell"):
            formula = re.sub(
                r"\[\$?([^].]*)\.([^]]*)\]", _excel_reference, marks.get("formula", "")
            )
            text, at = "".join(element.itertext()), (row, place)
            place += int(marks.get("number-columns-repeated", 1))
            width = max(width, place * ("value-type" in marks))
            if formula and _sums_up(formula, at, notes):
                notes[at] = formula.removeprefix("of:")
            elif formula and "value-type" not in marks and not len(element):
                notes[at] = formula.removeprefix("of:") + NEVER_CALCULATED
            elif formula and text.startswith(("#", "Err:")):
                notes[at] = text
        elif tag == "table-row":
            row, place = row + int(marks.get("number-rows-repeated", 1)), 0
            if any("value-type" in key for cell in element for key in cell.attrib):
                _require_compact(f"number {len(sheets) + 1}", row, width)
            element.clear()
        elif tag == "table":
            sheets[marks["name"]], notes, row, width = notes, {}, 0, 0
    return sheets


def _excel_reference(match: re.Match[str]) -> str:
    return f"{match[1]}!" * bool(match[1]) + match[2].replace(".", "")


def xls_notes(content: bytes, titles: list[str]) -> dict[str, Notes]:
    """Walk the records of every sheet. Each has a kind and a size, and a cell's then its place."""
    container = olefile.OleFileIO(io.BytesIO(content))
    stream = container.openstream("Workbook" if container.exists("Workbook") else "Book")
    starts: list[int] = []
    sheets: dict[str, Notes] = {title: {} for title in titles}
    while len(head := stream.read(4)) == 4:
        kind, size = struct.unpack("<HH", head)
        start, data = stream.tell() - 4, stream.read(size)
        if kind == 0x85:  # says where a sheet starts
            starts.append(int.from_bytes(data[:4], "little"))
        elif start in starts:
            notes = sheets[titles[starts.index(start)]]
        elif kind == 0x205 and data[7]:  # an error, not a truth value
            notes[struct.unpack("<HH", data[:4])] = "#ERROR!"
        elif kind == 0x06:  # a formula: its result, and then its code, with a token for each range
            at, result = struct.unpack("<HH", data[:4]), data[6:14]
            areas = re.findall(rb"(?s)\x1f.{8}|[\x3b\x5b].{10}|[%E](.{8})|[$D](..)(..)", data[22:])
            ranges = [struct.unpack("<HHBxBx", a or 2 * r + 2 * c) for a, r, c in areas if a or r]
            cells = [f"{_letters(a)}{r + 1}:{_letters(b)}{s + 1}" for r, s, a, b in ranges]
            if _sums_up(", ".join(cells), at, notes):
                notes[at] = f"=...({', '.join(cells)})"
            elif result[6:] == b"\xff\xff" and result[0] in (2, 3):  # no number: an error, or blank
                blank = f"=...{NEVER_CALCULATED}" if data[14:20] == bytes(6) else ""
                notes[at] = "#ERROR!" if result[0] == 2 else blank
    return sheets


def _sums_up(formula: str, at: tuple[int, int], notes: Notes) -> bool:
    """Whether a formula draws on several cells of its column, or a total, and not on its row."""
    cells = 2 * bool(NAMED_RANGE.search(formula))
    for left, top, right, bottom in REFERENCE.findall(formula.replace("$", "")):
        rows = range(int(top) - 1, int(bottom or top))
        if at[0] in rows:
            return False
        if _place(left) <= at[1] <= _place(right or left):
            note = str(notes.get((rows.start, at[1])))
            cells += len(rows) + (note[0] == "=" and NEVER_CALCULATED not in note)
    return cells > 1 and not re.search("@|#This Row", formula)


def _require_compact(title: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise ModelError(
            f"sheet {title} has too many cells, as it reaches row {rows} and column "
            f"{_letters(columns - 1)}; delete any stray cell, or copy your columns to a new file"
        )


def _place(letters: str) -> int:
    return 26 * (_place(letters[:-1]) + 1) + ord(letters[-1]) - ord("A") if letters else -1


def _letters(place: int) -> str:
    return _letters(place // 26 - 1) + chr(ord("A") + place % 26) if place >= 0 else ""
