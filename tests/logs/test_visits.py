"""From the rows of an export to visits, and from visits to measures."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hidden_factories import export, hidden_factory
from hypothesis import given, settings
from hypothesis import strategies as st

import simlib as sl

pytestmark = pytest.mark.filterwarnings("error")
TIMES = ["arrived", "started", "finished", "left"]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("logs") / "mes.csv"

    def saved_and_read(*lines, header="order;machine;began;ended", **options):
        path.write_text("\n".join([header, *lines]), encoding="utf-8")
        columns = {"start": "began", "end": "ended", "job": "order", "station": "machine"}
        return sl.read_log(path, **columns | options)

    return saved_and_read


def rows(log, *columns):
    return (
        log[["job", "station", *(columns or TIMES)]]
        .fillna(dict.fromkeys(TIMES, -1))
        .to_numpy()
        .tolist()
    )


def test_a_job_arrives_when_it_is_done_elsewhere(read):
    log = read("007;mill;5;9", "7;saw;2;3", "007;saw;0;2")
    assert rows(log) == [
        ["007", "saw", 0, 0, 2, 2],
        ["007", "mill", 2, 5, 9, 9],
        ["7", "saw", 2, 2, 3, 3],
    ]
    lathe = sl.Network(
        {"a": sl.Station(sl.Deterministic(1))}, arrivals={"a": sl.Arrivals(times=[0])}
    )
    assert list(log) == list(sl.simulate(lathe, record=True).visits)


def test_time_runs_from_a_monday(read):
    header = "order;machine;began;ended;came;part"
    line = "1;saw;2024-03-13 08:00;08:30;2024-03-12 20:00;rod"
    log = read(line, header=header, unit="hours", arrival="came", job_class="part")
    assert rows(log, "job_class", *TIMES) == [["1", "saw", "rod", 44, 56, 56.5, 56.5]]
    assert log.attrs["origin"] == pd.Timestamp("2024-03-11")


def test_one_operation_in_several_rows(read):
    with pytest.warns(UserWarning, match="merged 5 rows into 2 visits"):
        log = read("1;saw;0;2", "1;saw;0;2", "1;saw;2;3", "1;saw;5;6", "2;saw;6;7")
    assert rows(log, "started", "finished", "paused") == [
        ["1", "saw", 0, 6, 2],
        ["2", "saw", 6, 7, 0],
    ]
    assert sl.measure(log).stations.utilization["saw"] == pytest.approx(5 / 7)


def test_a_job_that_made_way_for_another_came_twice(read):
    assert len(read("1;saw;0;2", "2;saw;2;4", "1;saw;4;6")) == 3
    assert len(read("1;saw;0;2", "1;mill;2;4", "1;saw;4;6")) == 3


def test_rows_that_only_mark_a_job(read):
    lines = [
        "1;New;0;0",
        "1;saw;2;3",
        "1;scan;3;3",
        "1;mill;3;4",
        "1;Done;4;4",
        "2;New;1;",
        "2;saw;3;5",
    ]
    with pytest.warns(UserWarning, match="3 rows of 'New' and 'Done'.*1 jobs are still open"):
        seen = sl.measure(read(*lines))
    assert list(seen.stations.index) == ["saw", "scan", "mill"]
    assert (seen.flow_time, seen.completions, seen.inside) == (4, 1, 1)


def test_a_start_and_its_end_in_rows_of_their_own(read):
    with pytest.warns(UserWarning, match="joined 2 rows"):
        log = read("1;saw;1;", "2;saw;2;", "1;saw;;4", "2;saw;;3")
    assert rows(log, "started", "finished") == [["1", "saw", 1, 4], ["2", "saw", 2, 3]]


def test_every_row_that_is_left_out_is_counted(read):
    lines = [";saw;0;1", "1;;0;1", "1;saw;;1", "1;mill;2;", "1;saw;3;4", "1;mill;5;", "1;pack;;"]
    with pytest.warns(UserWarning) as caught:
        log = read(*lines)
    assert rows(log) == [["1", "saw", 3, 3, 4, 4], ["1", "mill", 4, 5, -1, -1]]
    assert str(caught[0].message).count("left out 1 rows") == 5
    assert "such as row 2" in sl.measure(log).notes[0]


def test_one_job_in_two_places(read):
    with pytest.warns(UserWarning, match="1 visits .*two places at once, as job '1' is at 'mill'"):
        log = read("1;saw;0;5", "1;mill;3;6")
    assert sl.measure(log).flow_time == 6 and (log.time_in_queue == 0).all()
    assert "two places" in sl.measure(log[["job", "station", "started", "finished"]]).notes[0]


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (["1;saw;5;4;0"], {}, "row 2 ends at '4', before it starts"),
        (["1;saw;4;5;0"], {"station": None}, "all four of"),
        (["1;saw;4;5;0"], {"end": None}, "all four of"),
        (["1;saw;4;5;0"], {"job": "ordr"}, "did you mean 'order'"),
        (["1;saw;4;5;6"], {"arrival": "more"}, "job '1' starts before it arrives"),
        (["1;saw;4;5;A", "1;mill;5;6;B"], {"job_class": "more"}, "classes 'A' and 'B'"),
        (["1;saw;4;4;0"], {}, "no row has"),
    ],
)
def test_mistakes_are_explained(read, lines, options, message):
    with pytest.raises(sl.ModelError, match=message):
        read(*lines, header="order;machine;began;ended;more", **options)


@pytest.mark.parametrize("tool", [sl.measure, sl.fit_network, lambda log: sl.validate(None, log)])
def test_a_table_that_is_no_log(tool):
    log = pd.DataFrame({"job": [1], "station": "saw", "started": 2.0, "finished": 3.0})
    for table, message in [
        ("mes.csv", "sl.read_log"),
        (log.drop(columns="job"), "job=, station="),
        (log.assign(finished=1), "job 1 ends at 'saw' before it starts"),
        (log.assign(started=pd.Timestamp(0)), "converts dates"),
        (log[:0], "too few jobs"),
        *([] if tool is sl.measure else [(log, "too few jobs to .*: 1 were")]),
    ]:
        with pytest.raises(sl.ModelError, match=message):
            tool(table)


@pytest.mark.parametrize("seed", range(8))
def test_the_visits_of_a_run_give_that_run_s_tables(seed):
    network, _, rate = hidden_factory(seed)
    run = sl.simulate(network, until=2000 / rate, seed=seed, record=True)
    seen = sl.measure(run.visits)
    assert seen.flow_time == pytest.approx(run.flow_time) and seen.inside == run.inside
    assert seen.quantile(0.9) == pytest.approx(run.quantile(0.9))
    # The log does not show the idle hours at the run's two ends.
    stations = seen.stations.loc[run.stations.index].to_numpy()
    assert stations == pytest.approx(run.stations.to_numpy(), rel=0.04, abs=1e-3)
    assert seen.classes.flow_time.to_dict() == pytest.approx(run.classes.flow_time.to_dict())
    assert any("cut at both ends" in note for note in seen.notes)


def test_an_export_reads_back(tmp_path):
    visits = sl.simulate(hidden_factory(2)[0], until=200, seed=1, record=True).visits
    path = export(visits, tmp_path / "mes.csv")
    log = sl.read_log(
        path, "began", "ended", "hours", job="order", station="machine", arrival="came"
    )
    expected = visits.dropna().sort_values(["job", "started"])
    found = log.astype({"job": int}).sort_values(["job", "started"])
    assert found[TIMES].to_numpy() == pytest.approx(expected[TIMES].to_numpy(), abs=1 / 3600)


@pytest.mark.slow
@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(st.integers(1, 3), st.sampled_from("ab"), st.integers(0, 20), st.integers(1, 5)),
        min_size=1,
    )
)
def test_merging_keeps_the_time_that_each_job_was_in_work(read, spells):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        log = read(*(f"{job};{station};{at};{at + long}" for job, station, at, long in spells))
    hours = {(job, station, at + n) for job, station, at, long in spells for n in range(long)}
    assert (log.finished - log.started - log.get("paused", 0)).sum() == len(hours)
    assert (np.diff(log[TIMES], axis=1) >= 0).all()


def test_two_spellings_of_a_station_are_joined_or_named(read):
    assert read("1;Fr\u00e4se;0;2", "2;Fra\u0308se;2;3").station.nunique() == 1
    with pytest.warns(UserWarning, match="'Mill 1' and 'mill-1' were taken for different"):
        read("1;Mill 1;0;2", "2;mill-1;2;3", "3;mill 2;2;3")
