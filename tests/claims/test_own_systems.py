"""What chapter 17 says of averaged routes and of a rule, and the template on a day that ends."""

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


@pytest.fixture(scope="module")
def boards():
    starts = ("import", "plans =", "def averaged", "def shop_with_a_rule")
    changes = [
        ('answers["averaged routes"] = years_of(averaged(gap=20))', "answers = None"),
        ('answers["averaged, one carry"] = years_of(averaged(gap=20, own_carries=False))', ""),
        ("for name, model in models.items():", "for name, model in ():"),
    ]
    return run_cells(
        "17_modelling_your_own_system.ipynb", lambda source: source.startswith(starts), changes
    )


def test_with_short_queues_averaged_routes_get_the_mean_right_and_the_tail_wrong(boards):
    shop = boards["shop"]
    real = shop.replace(arrivals=shop.arrivals.replace(gaps=sl.Exponential(mean=30)))
    real, averaged = (
        sl.simulate(model, 2_000_000, seed=1, record=True)
        for model in (real, boards["averaged"](30))
    )
    assert averaged.flow_time == pytest.approx(real.flow_time, rel=0.03)
    assert averaged.quantile(0.95) > 1.15 * real.quantile(0.95)
    assert averaged.quantile(0.05) < 0.85 * real.quantile(0.05)


def test_the_oldest_board_first_puts_about_six_more_in_a_hundred_on_time(boards):
    def on_time(name, seed):
        return sl.simulate(boards["models"][name], 80_000, seed=seed, record=True).share_within(480)

    gains = [on_time("oldest first", seed) - on_time("the function", seed) for seed in range(2, 8)]
    assert sl.confidence_interval(gains, level=0.99).low > 0
    assert 0.06 in sl.confidence_interval(gains, level=0.999)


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


@pytest.mark.parametrize("dates", [("2025-03-03 ", "2025-03-04 "), None])
def test_the_template_leaves_the_nights_out_of_the_gaps(tmp_path, dates):
    times = ["8:00", "8:10", "15:50"]
    rows = [f"{day}{time}" for day in dates or ("1;", "2;") for time in times]
    (tmp_path / "log.csv").write_text("\n".join(["began" if dates else "day;began", *rows]))
    log = sl.read_log(tmp_path / "log.csv", "began", unit="minutes")
    names = run_cells(
        "project_template.ipynb", lambda s: s.startswith(("import", "UNIT", "def gaps"))
    )
    assert names["gaps_within_days"](log, "began").tolist() == [10, 460, 10, 460]


def test_the_template_starts_from_an_export():
    change = [("EXPORT = None", 'EXPORT = "../data/gear_shop_log.csv"')]
    with pytest.warns(UserWarning, match="reading the log"):
        names = run_cells(
            "project_template.ipynb", lambda s: s.startswith(("import", "UNIT", "EXPORT")), change
        )
    assert names["fitted"].stations.servers["lathe"] == 2
    assert names["verdict"].worst == "grinder"  # the trolley, which a delay cannot stand in for
