"""Compile functions with numba. Importing this loads numba, which is slow, so do it on demand."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from simlib.errors import warn

try:
    from numba import config, njit, types
except ImportError:
    njit = None
    warn(
        "numba cannot be imported, so simulations give the same numbers but take hundreds of "
        "times as long; install it with: pip install numba"
    )

COMPILES = njit is not None and not config.DISABLE_JIT
F = TypeVar("F", bound=Callable[..., Any])

# Our loops allocate nothing, so they can do without reference counting (_nrt), which is slow.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: F) -> F:
    """Compile a function that only compiled code calls."""
    if njit is None:
        return function
    dispatcher = njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    # Left alone, numba would compile it anew for each kind of integer, and for each constant.
    if choose := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda kinds, named: choose(_widened(kinds), named)
    return dispatcher


def _widened(kinds: Any) -> tuple[Any, ...]:
    return tuple(types.int64 if isinstance(kind, types.Integer) else kind for kind in kinds)


def compiled_entry(function: F) -> F:
    """Compile a function that Python calls. All the code that it reads must lie in its folder."""
    if njit is None:
        return function
    # numba watches only the function's own file, but names its cache after the function.
    files = [Path(__file__), *sorted(Path(inspect.getfile(function)).parent.glob("*.py"))]
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files))
    function.__qualname__ += f"_{digest.hexdigest()[:12]}"
    try:
        return _mending_its_cache(njit(function, cache=True, nogil=True, **_OPTIONS))
    except RuntimeError:  # no folder is writable, so compile anew in each process
        return njit(function, nogil=True, **_OPTIONS)


def _mending_its_cache(dispatcher: Any) -> Any:
    """A crash or a full disk can leave a cache file that fails in any way; then compile again."""

    @functools.wraps(dispatcher, updated=())
    def call(*arguments: Any) -> Any:
        try:
            return dispatcher(*arguments)
        except Exception:
            if getattr(dispatcher, "signatures", True):
                raise  # the code had been loaded, so the cache is not to blame
        dispatcher.recompile()  # this empties the cache
        return dispatcher(*arguments)

    return call
