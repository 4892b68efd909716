"""From a file's name to its bytes, and from bytes to text."""

import codecs
import os
import re
import unicodedata
from pathlib import Path
from typing import Any

from simlib.errors import ModelError, shown, suggestion

MAX_BYTES = 100_000_000

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
CODE_PAGES = [f"cp{page}" for page in (1252, *range(1250, 1259), 874, 932, 936, 949, 950, 850)]
SAVE_AGAIN = "open it in a spreadsheet program and save it as .xlsx or .csv"


def read_bytes(path: Path) -> bytes:
    """Return the content of a file, unless it is too large."""
    try:
        if path.is_dir():
            raise ModelError("this is a folder; name a file in it")
        if not path.is_file():
            nearby = sorted(os.listdir(path.parent))[:30] if path.parent.is_dir() else []
            cure = f"; {suggestion(path.name, nearby)}" if nearby else ""
            raise ModelError(f"there is no such file in {path.parent.resolve()}{cure}")
        require_small("the file has", path.stat().st_size, MAX_BYTES)
        return path.read_bytes()
    except OSError as error:
        raise ModelError(f"{error.strerror}; is the file open in another program?") from None


def require_small(subject: str, size: int, limit: int) -> None:
    """Refuse more than `limit` bytes."""
    if size > limit:
        raise ModelError(
            f"{subject} {size / 1e6:,.1f} MB, and the limit is {limit / 1e6:g} MB; "
            "save the column that you need as a CSV file of its own"
        )


def decode(content: bytes, encoding: str | None, column: Any) -> str:
    """Return the text of a file, with every kind of line end turned into a newline."""
    encoding = encoding or _unicode_encoding(content)
    try:
        text = content.decode(encoding) if encoding else _unmarked_text(content, column)
    except (LookupError, TypeError, UnicodeError):
        raise ModelError(
            f"cannot be read as {shown(encoding)}; give another encoding=, such as 'cp1252'"
        ) from None
    if re.search(r"[\x01-\x08]|^%PDF|^\{\\rtf", text[:1000]):
        raise ModelError(f"this is neither plain text nor a readable workbook; {SAVE_AGAIN}")
    return re.sub("\r+\n|[\r\x85\u2028\u2029]", "\n", text).replace("\ufeff", "").rstrip("\x1a")


def plain_name(name: Any) -> str:
    """Reduce a name to what matters: no letter case, stray spaces or leading comment sign."""
    text = unicodedata.normalize("NFKC", f"{name:.15g}" if isinstance(name, float) else str(name))
    return " ".join(text.replace("\u200b", "").casefold().split()).removeprefix("# ")


def _unicode_encoding(content: bytes) -> str | None:
    for encoding, marks in MARKS.items():
        if content.startswith(marks):
            return encoding
    # In UTF-16 without a mark, every digit has a zero byte on the same side.
    even, odd = content[0:4000:2].count(0), content[1:4000:2].count(0)
    if max(even, odd) > 5 * min(even, odd) + len(content[:4000]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _unmarked_text(content: bytes, column: Any) -> str:
    """Try UTF-8. Code pages all agree on digits, so take one that spells the column's name."""
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        start, name = content[:20_000], plain_name(column)
        pages = (page for page in CODE_PAGES if name in plain_name(start.decode(page, "replace")))
        return content.decode(next(pages, "cp1252"), "replace")
