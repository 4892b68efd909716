"""A run or a log, as a film."""

from typing import Any

from simlib.drawing.film import Film
from simlib.drawing.footage import footage, visits_in, window
from simlib.errors import ModelError, positive, whole
from simlib.network.description import require_network
from simlib.simulator.simulate import simulate

MOST_JOBS = 20_000
MOST_FRAMES = 5_000


def animate(
    network: Any,
    until: float | None = None,
    *,
    seed: int | None = None,
    frames: int = 300,
    start: float | None = None,
) -> Any:
    """Show a run or a log, with controls to play and pause it, for its time and its speed.

    Of a model, it shows the very run that `simulate` gives for the same seed. The browser plays
    it, so it needs no kernel. Viewers that run no scripts, such as GitHub, show one moment of it.

    Parameters
    ----------
    network : Network, function, Run, or a table of visits
        A model to simulate, a run with `record=True`, or a log.
    until : float, optional
        The end time. Some fifty service times is a good length to watch. It can be left out for a
        record, and for a model whose arrivals end; the film then ends when the last job has left.
    seed : int, optional
    frames : int
        The steps of the time slider. Ten pass in a second at normal speed, so the film lasts half
        a minute unless you change this. The picture moves smoothly between them.
    start : float, optional
        Skips what came before this time.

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

    if whole("frames", frames, least=1) > MOST_FRAMES:
        raise ModelError(f"frames must be at most {MOST_FRAMES:,}, not {frames:,}")
    is_model = callable(network) or not (hasattr(network, "columns") or "visits" in dir(network))
    if seed is not None and not is_model:
        raise ModelError("a run or a log has already happened, so it takes no seed")
    record = _run(network, until, seed) if is_model else network
    visits = visits_in(record)
    start, end = window(record, visits, start, until)
    end = float(until) if is_model and until else end  # also after the last job has left
    if (jobs := visits.job[visits.arrived.between(start, end)].nunique()) > MOST_JOBS:
        raise ModelError(f"{jobs:,} jobs are too many to watch; give an earlier until")
    return Player(Film(footage(record, visits, start, end), int(frames)))


def _run(model: Any, until: float | None, seed: int | None) -> Any:
    if not callable(model):
        feeds = require_network(model).plan.feeds
        if until is None and not (feeds and all(feed.arrivals.ends for feed in feeds)):
            raise ModelError("this film would never stop; give until=, such as fifty service times")
    until = None if until is None else positive("until", until)
    run = simulate(model, until, completions=MOST_JOBS, seed=seed, record=True)
    if run.completions >= MOST_JOBS and run.end_time != until:
        raise ModelError(
            f"{MOST_JOBS:,} jobs pass by time {run.end_time:g}, too many to watch; "
            "give an earlier until"
        )
    return run
