"""What chapter 17 says of two simplifications, and the project template on a day that ends."""

import contextlib

import numpy as np
import pytest
from chapter_driver import CHAPTERS, code_cells, run_source

import simlib as sl

FOLDER = CHAPTERS[0].parent


def run_cells(name, wanted=lambda source: True, changes=()):
    namespace = {}
    sources = ["".join(cell["source"]) for cell in code_cells(FOLDER / name)]
    for old, new in changes:
        assert sum(old in source for source in sources) == 1, old
        sources = [source.replace(old, new) for source in sources]
    with contextlib.chdir(FOLDER):
        for source in filter(wanted, sources):
            run_source(source, namespace)
    return namespace


def stays_of_days(gaps, repair, closes, days=40_000):
    """Each job's stay at one bench that starts empty every day, by Lindley's recursion."""
    rng, arrive, free, stays = np.random.default_rng(1), 0, 0, []
    while ((arrive := arrive + gaps.sample(rng, days)) <= closes).any():
        free = np.maximum(free, arrive) + repair.sample(rng, days)
        stays.append((free - arrive)[arrive <= closes])
    return np.concatenate(stays)


def test_averaged_routes_reverse_the_verdict_on_the_contract():
    starts = ("import", "plans =", "def averaged")
    changes = [('answers.assign(**{"averaged routes": years_of(averaged(gap=20))})', "")]
    names = run_cells(
        "17_modelling_your_own_system.ipynb", lambda source: source.startswith(starts), changes
    )

    def on_time(model):
        runs = (sl.simulate(model, 1_200_000, seed=seed, record=True) for seed in range(8))
        return sl.confidence_interval([run.share_within(480) for run in runs])

    assert on_time(names["averaged"](20)).high < 0.8 < on_time(names["shop"]).low


@pytest.mark.parametrize("measure", ["flow_time", "on_time"])
def test_the_template_counts_every_job_of_a_day_that_ends(measure):
    changes = [("DAY = None", "DAY = 480"), ('MEASURE = "flow_time"', f'MEASURE = "{measure}"')]
    needed = ("import ", "UNIT =", "data = {", "def model", "def measured")

    def wanted(source):
        return measure == "flow_time" or any(text in source for text in needed)

    names = run_cells("project_template.ipynb", wanted, changes)
    today = names["today"]
    stays = stays_of_days(today.arrivals.gaps, today.stations["bench"].service, closes=480)
    truth = stays.mean() if measure == "flow_time" else np.mean(stays <= names["DUE"])
    results = names["results_of"](today, 60 if measure == "flow_time" else 10, seed=1)
    assert truth in sl.confidence_interval(results, level=0.999)
