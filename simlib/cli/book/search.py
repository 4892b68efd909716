"""The search index. Sphinx's own finds whole pages, and from a folder it can show no excerpts."""

import json
import re
from html import unescape

_UNREAD = re.compile(r'(?s)<(details|script|style|\w+(?= class="(?:headerlink|how-to)))\b.*?</\1>')
_SECTION = re.compile(r'<section[^>]* id="([^"]*)"[^>]*>\s*<h\d>(.*?)</h\d>', re.S)


def index(pages: dict[str, bytes]) -> bytes:
    """A script, since a page that is opened from a folder may not fetch files.

    It lists the address, page, heading, text and bold words of each section, but no solution.
    Each term of the glossary is listed too, with the addresses of the chapters that explain it.
    """
    entries: list[list] = []
    for address, page in pages.items():
        article = page.decode().partition('<article class="bd-article">')[2]
        _, *parts = _SECTION.split(_UNREAD.sub("", article.rpartition("</article>")[0]))
        for anchor, heading, body in zip(parts[::3], parts[1::3], parts[2::3]):
            place, bold = [f"{address}#{anchor}", _words(parts[1])], r"<strong>(.*?)</strong>"
            if address == "docs/glossary.html" and "<td>" in body:
                for term, rest in re.findall(r"(?s)<td>(.*?)</td>(.*?)</tr>", body):
                    chapters = re.findall(r'href="\.\./([^"#]*)', rest)
                    entries.append([*place, _words(term), _words(rest), "", chapters])
            else:
                stressed = " ; ".join(map(_words, re.findall(bold, body, re.S)))
                entries.append([*place, _words(heading), _words(body), stressed])
    return f"window.sections = {json.dumps(entries)};".encode()


def _words(html: str) -> str:
    return " ".join(unescape(re.sub(r"<[^>]*>|\\[][()]", "", html)).split())
