"""A problem's text: its formulas, and the student's numbers within it."""

import contextlib
import inspect
import io
import re
import string
import tokenize
from typing import Any

from simlib.errors import ModelError

FIELD = re.compile(r"\{([A-Za-z_]\w*)(?:\.\w+|\[\w+\])*(?:![rs])?(?::[^{}]*)?\}")
FORMULA = re.compile(r"(?s)\$\$.+?\$\$|(?<!\\)\$[^$]+\$|`[^`]+`")
_ARGUMENT = re.compile(r"(\\[A-Za-z]+|[]^_}])\Z")  # braces after this belong to TeX
_LETTERS = re.compile(r"(\\(text\w*|math\w+|operatorname|begin|end)|_)\Z")  # and hold no number
_TEX_COMMAND = re.compile(r"\\\\|\\(?=[A-Za-z]{2}|[^nt'\"\n\\])")


def with_formulas_intact(source: str) -> str:
    r"""Double the backslashes of TeX, where Python would read `\rho` as a return and "ho"."""
    lines = source.split("\n")
    for token in reversed(list(tokenize.generate_tokens(io.StringIO(source).readline))):
        is_plain = token.type == tokenize.STRING and token.string[0] in "'\""
        if is_plain and ("$" in token.string or re.search(r"\\(frac|begin)\{", token.string)):
            (top, left), (bottom, right) = token.start, token.end
            text = _TEX_COMMAND.sub(r"\\\\", token.string)
            lines[top - 1 : bottom] = (
                lines[top - 1][:left] + text + lines[bottom - 1][right:]
            ).split("\n")
    return "\n".join(lines)


def filled(text: str, problem: Any) -> str:
    """Put each attribute in the place of its `{name}`, and leave a formula's own braces."""
    values = {
        name: getattr(problem, name) for name in FIELD.findall(text) if hasattr(problem, name)
    }
    values = {name: value for name, value in values.items() if not callable(value)}
    if "{{" in text:  # its author has doubled every brace, as for str.format
        with contextlib.suppress(LookupError, ValueError):
            return text.format(**values)
    formulas = [range(*match.span()) for match in FORMULA.finditer(text)]

    def fill(match: re.Match[str]) -> str:
        before, in_formula = text[: match.start()], any(match.start() in x for x in formulas)
        is_argument = _ARGUMENT.search(before)
        if match[1] not in values and not is_argument and not (in_formula and len(match[1]) == 1):
            raise ModelError(f"{match[0]} is no attribute of {type(problem).__name__}")
        if match[1] not in values or (in_formula and _LETTERS.search(before)):
            return match[0]
        number = match[0].format(**values)
        return f"{{{number}}}" if in_formula and is_argument else number

    return FIELD.sub(fill, text)


def title_and_text(kind: Any) -> tuple[str, str]:
    """The two parts of a problem's docstring."""
    title, _, text = inspect.cleandoc(kind.__doc__ or "").partition("\n")
    return title, text


def numbers_in(statement: str, templates: list[str]) -> dict[str, str]:
    """Read the attributes, as code, back out of a text that `str.format` made of the templates."""
    numbers = {}
    for template in templates:
        with contextlib.suppress(ValueError):
            pieces = list(string.Formatter().parse(" ".join(template.split())))
            pattern = "".join(re.escape(text) + "(.+?)" * bool(name) for text, name, *_ in pieces)
            match = re.search(pattern + r" \*", " ".join(statement.split()))
            fields = [(name, spec) for _, name, spec, _ in pieces if name]
            for (name, spec), text in zip(fields, match.groups() if match else ()):
                if not spec:  # a number that was rounded for display is lost
                    numbers[name] = text if re.match(r"[-\d.e+]+$|\[", text) else repr(text)
    return numbers


def printable(text: str) -> str:
    """A student's text may hold what a terminal would obey, or a spreadsheet refuse."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)
