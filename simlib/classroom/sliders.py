"""Sliders that redraw a figure."""

from collections.abc import Callable, Mapping
from typing import Any


def explore(
    draw: Callable[..., Any],
    settings: Mapping[str, Mapping[str, Any]] | None = None,
    /,
    **sliders: Any,
) -> Any:
    """Show a figure with sliders, and redraw it each time that one is released.

    A `ModelError` shows as a sentence in place of the picture. Viewers without a kernel, such as
    GitHub, show the first picture.

    Parameters
    ----------
    draw : function
        Takes the sliders' values by name; its default arguments are where they start. It draws
        on the axes of `chart`. It may instead return a matplotlib figure, or take an
        argument called `fig` or `ax`, which is handed a figure or its axes.
    settings : dict, optional
        From the label of a button to the sliders' values that it sets. It puts any other slider
        back to its start.
    **sliders
        `(low, high)` or `(low, high, step)` for a range, which is of whole numbers if these all
        are, or a list of choices.

    Returns
    -------
    widget
        Make it the last line of a cell. Its `.sliders` holds the controls by name.

    Examples
    --------
    >>> import simlib as sl
    >>> def draw(load=0.8):
    ...     ax = sl.chart(x="jobs at the machine", y="probability")
    ...     ax.bar(range(20), [(1 - load) * load**n for n in range(20)])
    >>> explore(draw, {"nearly full": {"load": 0.95}}, load=(0.1, 0.95, 0.05))
    <Sliders at load=0.8>
    """
    from simlib.classroom.explorer import Explorer  # loads ipywidgets and matplotlib

    return Explorer(draw, sliders, settings)
