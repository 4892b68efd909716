"""A bar for work that takes more than a moment. It is gone when the work is done."""

import contextvars
import html
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from typing import Any, Self, TypeVar

SECONDS_BEFORE_BAR = 2.0
SECONDS_BETWEEN_DRAWINGS = 0.5
T = TypeVar("T")

_innermost: contextvars.ContextVar[Any] = contextvars.ContextVar("progress", default=None)


class Progress:
    """Within a `with` block, call `show` to say how much of the `total` is done.

    Work inside other work shares the outer bar. Nothing is drawn unless somebody is watching: in a
    terminal, or in a notebook that is not run by a program such as nbval.
    """

    def __init__(self, label: str, total: float | None = None, *, shown: bool = True) -> None:
        self.label, self.total, self.done = label, total, 0.0
        self._is_due = shown
        self._inner: Progress | None = None
        self._painter: threading.Thread | None = None

    def __enter__(self) -> Self:
        self._outer = _innermost.get()
        self._token = _innermost.set(self)
        if self._outer:
            self._outer._inner, self._is_due = self, False
        return self

    def __exit__(self, *_: object) -> None:
        _innermost.reset(self._token)
        if self._outer:
            self._outer._inner = None
        if self._painter:
            self._finished.set()
            self._painter.join()

    def show(self, done: float) -> None:
        """Note how much is done. The first call starts the clock."""
        self.done = done
        if self._is_due:
            self._is_due = False
            if draw := _canvas():  # a thread draws, so the seconds tick while the work is silent
                self._finished, context = threading.Event(), contextvars.copy_context()
                self._painter = threading.Thread(target=context.run, args=(self._paint, draw))
                self._painter.daemon = True
                self._painter.start()

    def _paint(self, draw: Callable[[str, float | None], None]) -> None:
        began = time.monotonic()
        if self._finished.wait(SECONDS_BEFORE_BAR):
            return
        while not self._finished.is_set():
            draw(f"{self._words()} ({time.monotonic() - began:.0f} s)", self._share() or None)
            self._finished.wait(SECONDS_BETWEEN_DRAWINGS)
        draw("", None)

    def _share(self) -> float:
        inner = self._inner
        done = self.done + (inner._share() if inner else 0)
        return min(done / self.total, 1) if self.total else 0

    def _words(self) -> str:
        inner = self._inner
        words = f"{self.label}: {self.done:,.0f}" + (f" of {self.total:,.0f}" if self.total else "")
        return f"{words}; {inner._words()}" if inner else words


def tracked(items: Iterable[T], label: str, total: int | None = None) -> Iterator[T]:
    """Yield the items under a bar.

    Examples
    --------
    >>> sum(tracked(range(4), "parts"))
    6
    """
    with Progress(label, len(items) if isinstance(items, Sized) else total) as bar:
        bar.show(0)
        for item in items:
            yield item
            bar.show(bar.done + 1)


def _canvas() -> Callable[[str, float | None], None] | None:
    """A function that draws words and a share, or for no words wipes them. None if nobody looks."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if kernel := getattr(shell, "kernel", None):
        request = kernel.get_parent().get("content", {})  # a program takes no questions
        return _in_a_notebook() if request.get("allow_stdin") else None
    return _in_a_terminal if sys.stderr and sys.stderr.isatty() else None


def _in_a_notebook() -> Callable[[str, float | None], None]:
    from IPython.display import DisplayHandle

    place = DisplayHandle()
    publish = place.display

    def draw(words: str, share: float | None) -> None:
        nonlocal publish
        value = f' value="{share:.3f}"' if share else ""
        bar = {"text/html": f"<progress{value}></progress> {html.escape(words)}"}
        publish(bar if words else {"text/html": ""}, raw=True)
        publish = place.update

    return draw


def _in_a_terminal(words: str, share: float | None) -> None:
    bar = f"[{'#' * round(10 * share):<10}] " if share else ""
    print(f"\r{bar + words:<79.79}\r", end="", file=sys.stderr, flush=True)
