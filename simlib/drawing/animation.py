"""A simulated run of a network, as a film."""

from typing import Any

from simlib.drawing.film import Film
from simlib.errors import ModelError, positive, whole
from simlib.network.description import Network, require_network
from simlib.simulator.simulate import simulate

MOST_JOBS = 20_000
MOST_FRAMES = 5_000


def animate(
    network: Network, until: float | None = None, *, seed: int | None = None, frames: int = 300
) -> Any:
    """Show one run of a network, with controls to play and pause it, for its time and its speed.

    It is the very run that `simulate` gives for the same seed. The browser plays it, so it needs
    no kernel. Viewers that run no scripts, such as GitHub, show one moment of it.

    Parameters
    ----------
    network : Network
    until : float, optional
        The end time. Some fifty service times is a good length to watch. If all arrivals end, it
        can be left out, and the film ends when the last job has left.
    seed : int, optional
    frames : int
        The steps of the time slider. Ten pass in a second at normal speed, so the film lasts half
        a minute unless you change this. The picture moves smoothly between them.

    Returns
    -------
    widget
        Make it the last line of a cell.

    Examples
    --------
    >>> import simlib as sl
    >>> animate(sl.flow_line([sl.Exponential(mean=1)] * 3, buffers=2), until=60, seed=1)
    <Animation from time 0 to 60>
    """
    from simlib.drawing.player import Player  # loads ipywidgets

    feeds, frames = require_network(network).plan.feeds, whole("frames", frames, least=1)
    if frames > MOST_FRAMES:
        raise ModelError(f"frames must be at most {MOST_FRAMES:,}, not {frames:,}")
    if until is None and not (feeds and all(feed.arrivals.ends for feed in feeds)):
        raise ModelError("this film would never stop; give until=, such as fifty service times")
    until = None if until is None else positive("until", until)
    run = simulate(network, until, completions=MOST_JOBS, seed=seed, record=True)
    if run.completions >= MOST_JOBS and run.end_time != until:
        raise ModelError(
            f"{MOST_JOBS:,} jobs pass by time {run.end_time:g}, too many to watch; "
            "give an earlier until"
        )
    return Player(Film(run, positive("the length of the run", until or run.end_time), frames))
