"""What all long experiments share: workers, the stop button, and naming what failed."""

import functools
import random

import joblib
import numpy as np
import pytest
from scipy import stats

import simlib as sl

SEEDS = sl.replicate(int, 10, seed=1)
AT_THE_TOP = sl.ParkMiller(seed=1)

# Each calls `f(seed)` for every one of the SEEDS, and says so in its errors like this.
CALLERS = {
    "the replication": lambda f, **how: sl.replicate(f, 10, seed=1, **how),
    "replication": lambda f, **how: sl.replicate_until(f, half_width=0.1, seed=1, **how),
    "the mirrored run": lambda f, **how: sl.stats.antithetic_pairs(
        lambda seed, antithetic: f(seed) if antithetic else 0, 10, seed=1, **how
    ),
    "the design lot=2": lambda f, **how: sl.sweep(
        lambda seed, lot: f(seed) if lot == 2 else 0, seed=1, lot=[1, 2], **how
    ).to_dict(),
    "the design 'b'": lambda f, **how: sl.stats.select_best(
        lambda lot, seed: f(seed + lot - 2) if lot == 2 else 0.52 + lot / 100,
        {"a": 1, "b": 2, "c": 3},
        delta=0.1,
        seed=1,
        **how,
    ).table.to_dict(),
}


uniform = sl.Uniform(0, 1).sample


@pytest.fixture
def threads():
    """Processes are restarted after each failure, which is slow."""
    with joblib.parallel_config(backend="threading"):
        yield


@pytest.mark.slow
@pytest.mark.parametrize("caller", CALLERS)
def test_two_workers_give_the_same_numbers(caller):
    assert CALLERS[caller](uniform, jobs=2) == CALLERS[caller](uniform)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("caller", CALLERS)
def test_a_failure_names_its_design_and_seed(caller, jobs, threads):
    where = f"{caller} with seed {SEEDS[6]}"
    with pytest.raises(sl.ModelError) as mistake:
        CALLERS[caller](lambda seed: sl.Tally().mean if seed == SEEDS[6] else 1, jobs=jobs)
    assert where in str(mistake.value)
    with pytest.raises(ZeroDivisionError) as other:
        CALLERS[caller](lambda seed: 1 / (seed - SEEDS[6]), jobs=jobs)
    assert where in other.value.__notes__[0]


@pytest.mark.parametrize("caller", CALLERS)
def test_the_stop_button_ends_the_work_at_once(caller):
    seen = []

    def pressed_in_the_third(seed):
        seen.append(seed)
        if len(seen) == 3:
            raise KeyboardInterrupt
        return 1

    with pytest.raises(KeyboardInterrupt):
        CALLERS[caller](pressed_in_the_third)
    assert seen == SEEDS[:3]


class Shop:
    def __init__(self):
        self.streams = {"arrivals": np.random.default_rng(1)}

    def run(self, seed):
        return uniform(seed) + self.streams["arrivals"].random()


def sharing():
    ours, pythons, frozen = sl.ParkMiller(seed=1), random.Random(1), stats.expon()
    yield lambda seed: ours.random()
    yield lambda seed: [AT_THE_TOP.random() for _ in range(2)]
    yield lambda seed, rng=pythons: rng.random()
    yield lambda seed: frozen.rvs()
    yield functools.partial(lambda rng, seed: rng.random(), ours)
    yield Shop().run
    yield lambda seed: ours.random() if seed in SEEDS[5:] else 0  # only in some replications


def test_a_generator_that_the_workers_would_each_copy_is_refused():
    with pytest.raises(sl.ModelError, match="generator that was made outside"):
        sl.replicate(lambda seed: AT_THE_TOP.random(), 10, jobs=2)


def test_draws_that_were_started_outside_cannot_be_sent():
    gaps = sl.Exponential(mean=1).draws(1)
    with pytest.raises(sl.ModelError, match=r"cannot be sent to a worker, such as \.draws"):
        sl.replicate(lambda seed: next(gaps), 2, jobs=2)


def test_a_shared_generator_is_found_wherever_it_is_kept(threads):
    for experiment in sharing():
        with pytest.raises(sl.ModelError, match="generator that was made outside"):
            sl.replicate(experiment, 10, seed=1, jobs=2)


@pytest.mark.slow
def test_a_shared_generator_passes_where_it_does_no_harm():
    rng, frozen = random.Random(1), sl.TruncatedNormal(1, 1)
    assert len(set(sl.replicate(lambda seed: rng.random(), 10))) == 10
    for harmless in (lambda seed: rng.seed(seed) or rng.random(), frozen.sample):
        assert sl.replicate(harmless, 4, seed=1, jobs=2) == sl.replicate(harmless, 4, seed=1)


@pytest.mark.parametrize(
    ("result", "message"),
    [(np.nan, "returned nan; a run in which"), (None, "one number"), ({"a": 1}, "one number")],
)
def test_a_result_that_is_no_number_is_named_with_its_seed(result, message):
    with pytest.raises(sl.ModelError, match=f"(?s){message}.*seed {SEEDS[0]}"):
        sl.replicate_until(lambda seed: result, half_width=1, seed=1)
