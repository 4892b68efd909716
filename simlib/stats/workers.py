"""How all long experiments are run: on one core or many, with a progress bar, naming what fails."""

import gc
import pickle
import random
import types
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import Any, NamedTuple, Self

import numpy as np

from simlib import unsettled
from simlib.errors import ModelError, whole
from simlib.progress import Progress
from simlib.randomness.generators import LCG

ONLY_DESIGN = "the replication"


class Task(NamedTuple):
    """One call of `experiment(seed)`. `design` describes it in the message, should it fail."""

    experiment: Callable[[int], Any]
    seed: int
    design: str = ONLY_DESIGN


class Workers:
    """Runs lists of tasks within a `with` block, under one progress bar.

    At the end it warns once if runs had no steady state.

    Parameters
    ----------
    jobs, progress
        As for `replicate`.
    total : int, optional
        The number of tasks to come, if it is known.
    """

    def __init__(self, jobs: int, progress: bool, total: int | None = None) -> None:
        self.jobs = -1 if jobs == -1 else whole("jobs", jobs, least=1)
        self._bar = Progress("replications", total, shown=progress)
        self._suspects: dict[int, bool] = {}
        self._places: dict[str, list[list[str]]] = {}  # by design, those unsettled in each run

    def __enter__(self) -> Self:
        self._bar.__enter__().show(0)
        return self

    def __exit__(self, failure: Any, *_: object) -> None:
        self._bar.__exit__()
        designs = [design for design in self._places if self.unsettled(design)]
        if designs and not failure:
            places = list(dict.fromkeys(each for name in designs for each in self.unsettled(name)))
            more = f" and {len(designs) - 1} more" if designs[1:] else ""
            where = f" in {designs[0]}{more}" if len(self._places) > 1 else ""
            unsettled.report(unsettled.note(places) + where, places)

    def run(self, tasks: Sequence[Task]) -> list[Any]:
        """Return the results, in the order of the tasks."""
        results = []
        with closing(self._results(tasks)) as arriving:  # the stop button then ends the workers too
            for (result, places), task in zip(arriving, tasks):
                results.append(result)
                self._places.setdefault(task.design, []).append(places)
                self._bar.show(self._bar.done + 1)
        return results

    def unsettled(self, design: str = ONLY_DESIGN) -> list[str]:
        """The places at which a design's runs so far had no steady state."""
        return unsettled.agreed(self._places.get(design, ()))

    def as_results(self, results: list[Any]) -> list[Any]:
        """Let a list carry the places at which its runs had no steady state, if there are any."""
        places = unsettled.agreed(run for runs in self._places.values() for run in runs)
        return unsettled.Results(results, places) if places else results

    def _results(self, tasks: Sequence[Task]) -> Generator[Any, None, None]:
        if self.jobs == 1:
            yield from (unsettled.listening(_attempt, task) for task in tasks)
            return
        # joblib sends functions by value, so those defined in a notebook cell work too.
        from joblib import Parallel, delayed

        try:
            pool = Parallel(self.jobs, return_as="generator")
        except ValueError:  # a backend that can only hand over all the results at once
            pool = Parallel(self.jobs)
        try:
            send = delayed(_in_a_worker)
            yield from pool([send(self._way_to_run(task.experiment), task) for task in tasks])
        except pickle.PicklingError as error:
            raise ModelError(
                "the experiment uses something that cannot be sent to a worker, such as .draws() "
                "or an open file; make that inside the experiment, or use jobs=1"
            ) from error

    def _way_to_run(self, experiment: Any) -> Callable[[Task], Any]:
        """An experiment that can reach a generator made outside it is watched in every run."""
        if id(experiment) not in self._suspects:
            self._suspects[id(experiment)] = bool(_generators_within(experiment))
        return _attempt_watched if self._suspects[id(experiment)] else _attempt


def _in_a_worker(attempt: Callable[[Task], Any], task: Task) -> tuple[Any, list[str]]:
    with Progress("", shown=False):  # the one bar is the caller's
        return unsettled.listening(attempt, task)


def _attempt(task: Task) -> Any:
    try:
        return task.experiment(task.seed)
    except Exception as error:
        where = f"This happened in {task.design} with seed {task.seed}."
        if isinstance(error, ModelError):
            error.args = (f"{error}\n{where}",)
        else:
            error.add_note(where)
        raise


def _attempt_watched(task: Task) -> Any:
    """Refuse an experiment that draws from a generator of which each worker has a copy."""
    generators = _generators_within(task.experiment)  # this worker's copies
    before, result = pickle.dumps(generators), _attempt(task)
    if (after := pickle.dumps(generators)) != before:
        _attempt(task)  # a generator that is seeded afresh in each run ends up in the same state
        if pickle.dumps(generators) != after:
            raise ModelError(
                "the experiment draws from a generator that was made outside it, so every worker "
                "would repeat the same numbers from its own copy; make the generator inside the "
                "experiment, from its seed, as in rng = sl.ParkMiller(seed)"
            )
    return result


def _generators_within(experiment: Any) -> list[Any]:
    """Search what an experiment refers to, the nearest things first, for generators."""
    found, queue, seen = [], [experiment], {id(experiment)}
    kinds = (LCG, np.random.Generator, np.random.RandomState, np.random.SeedSequence)
    for item in queue:
        if isinstance(item, kinds) or type(item) is random.Random:
            found.append(item)
        elif len(queue) < 20_000 and not isinstance(item, type | types.ModuleType):
            for part in _parts(item):
                if id(part) not in seen and not isinstance(part, str | int | float):
                    seen.add(id(part))
                    queue.append(part)
    return found


def _parts(item: Any) -> list[Any]:
    if not isinstance(item, types.FunctionType):
        return gc.get_referents(item)
    codes = [item.__code__]
    for code in codes:  # with those of the functions and comprehensions inside it
        codes += [inner for inner in code.co_consts if isinstance(inner, types.CodeType)]
    used_globals = [item.__globals__.get(name) for code in codes for name in code.co_names]
    return [item.__closure__, item.__defaults__, item.__kwdefaults__, *used_globals]
