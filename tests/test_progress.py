"""Long work shows a bar to whoever watches, and leaves nothing behind."""

import threading

import pytest

import simlib as sl
from simlib import progress
from simlib.cases import law

LONG_WORK = """
import time, simlib.progress
simlib.progress.SECONDS_BEFORE_BAR = 0
for _ in simlib.progress.tracked(range(2), "<parts>"):
    time.sleep(0.5)
"""


@pytest.fixture
def told(monkeypatch):
    """What the bar would say after each report of progress."""
    words, show = [], progress.Progress.show

    def spy(bar, done):
        show(bar, done)
        while bar._outer:
            bar = bar._outer
        words.append(bar._words())

    monkeypatch.setattr(progress.Progress, "show", spy)
    return words


def test_a_long_run_reports_within_its_replication(told):
    sl.replicate(lambda seed: sl.simulate(law.factory(), 100_000, seed=seed), 2, seed=1)
    second = [each for each in told if each.startswith("replications: 1 of 2; simulated time: ")]
    assert len(set(second)) > 3 and second[-1].endswith(" of 100,000")


def test_a_run_without_an_end_time_counts_its_completions(told):
    sl.simulate(law.factory(), completions=90_000, seed=1)
    assert told[-1].startswith("completions: 8") and told[-1].endswith(" of 90,000")


def test_an_exact_chain_reports(told):
    sl.solve(sl.flow_line([sl.Erlang(k=2, mean=1)] * 3, buffers=2), "exact")
    assert {each.partition(":")[0] for each in told} == {
        "finding states",
        "solving the chain, step",
    }


def test_the_stop_button_wipes_the_bar(monkeypatch):
    drawn, seen, threads = [], threading.Event(), threading.active_count()
    monkeypatch.setattr(progress, "SECONDS_BEFORE_BAR", 0)
    monkeypatch.setattr(progress, "_canvas", lambda: lambda *a: (drawn.append(a), seen.set()))
    with pytest.raises(KeyboardInterrupt), progress.Progress("parts", 4) as bar:
        bar.show(1)
        seen.wait(30)
        raise KeyboardInterrupt
    assert drawn[0][0].startswith("parts: 1 of 4") and drawn[0][1] == 0.25
    assert drawn[-1] == ("", None) and threading.active_count() == threads


def test_progress_false_hides_the_runs_inside_too(monkeypatch):
    monkeypatch.setattr(progress, "_canvas", pytest.fail)
    runs = sl.replicate(lambda seed: sl.simulate(law.factory(), 100_000), 1, progress=False)
    assert runs[0].completions > 90_000


@pytest.mark.slow
def test_a_notebook_shows_the_bar_to_a_person_and_not_to_a_program():
    from jupyter_client.manager import run_kernel

    outputs = {True: [], False: []}
    with run_kernel() as kernel:
        for person, heard in outputs.items():
            kernel.execute_interactive(LONG_WORK, allow_stdin=person, output_hook=heard.append)
    shown, hidden = (
        [each for each in heard if each["msg_type"] not in ("status", "execute_input")]
        for heard in outputs.values()
    )
    first, *_, last = (each["content"]["data"]["text/html"] for each in shown)
    assert "<progress" in first and "&lt;parts&gt;: 0 of 2" in first and last == ""
    assert [each["msg_type"] for each in shown].count("display_data") == 1 and hidden == []
