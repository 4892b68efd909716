"""A simulated run of a network, as a film."""

from typing import Any

from simlib.drawing.scenes import scenes
from simlib.errors import ModelError, positive, whole
from simlib.network.description import Network
from simlib.simulator.simulate import simulate

MOST_JOBS = 20_000
MOST_FRAMES = 5_000


def animate(network: Network, until: float, *, seed: int | None = None, frames: int = 300) -> Any:
    """Show one run of a network, with a button to play and pause it and a slider for the time.

    It is the very run that `simulate` gives for the same seed. Viewers without a kernel, such as
    GitHub, show one of its frames.

    Parameters
    ----------
    network : Network
    until : float
        The end time. Some fifty service times is a good length to watch.
    seed : int, optional
    frames : int
        How many pictures follow the one of time 0. Ten are played a second.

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

    until, frames = positive("until", until), whole("frames", frames, least=1)
    if frames > MOST_FRAMES:
        raise ModelError(f"frames must be at most {MOST_FRAMES:,}, not {frames:,}")
    run = simulate(network, until, completions=MOST_JOBS, seed=seed, record=True)
    if run.end_time < until:
        raise ModelError(
            f"{MOST_JOBS:,} jobs pass by time {run.end_time:g}, too many to watch; shorten until"
        )
    times = [until * frame / frames for frame in range(frames)] + [until]
    return Player(network, list(scenes(run, times)))
