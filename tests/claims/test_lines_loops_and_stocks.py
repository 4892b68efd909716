"""What chapters 7 to 11 say about which design wins, held against exact values or long runs."""

import itertools
import math

import numpy as np
import pytest
from chapter_driver import definitions
from scipy import integrate

import simlib as sl
from simlib.cases import buzacott

ONE, DEMAND = sl.Exponential(mean=1), sl.Exponential(rate=0.6)


def interval(measure, runs=6):
    return sl.confidence_interval([measure(seed) for seed in range(runs)], level=0.999)


def erlang_pair(phases, places):
    """The exact throughput of two equal machines, each of which works in `phases` phases."""

    def moves(state):
        between, first, second = state
        if between < places + 2:
            yield (between + (first + 1) // phases, (first + 1) % phases, second), phases
        if between > 0:
            yield (between - (second + 1) // phases, first, (second + 1) % phases), phases

    return sl.queueing.MarkovChain((0, 0, 0), moves).mean(lambda state: state[0] > 0)


def formula_for_a_pair(scv, places):
    return sl.solve(sl.flow_line([sl.from_moments(1, scv)] * 2, places), "decomposition").throughput


def pumps(*settings):
    cells = [sl.supply.Cell(ONE, kanbans=kanbans, target=target) for kanbans, target in settings]
    return sl.supply.solve_exactly(sl.supply.SupplyChain(cells, DEMAND), truncation=1e-6)


def holding_cost(result):
    return result.cells["work_in_process"] @ [1, 2, 4] + result.cells["stock"] @ [2, 4, 8]


def test_parallel_machines_with_one_queue_beat_a_line_of_regular_tasks():
    line = buzacott.two_task_line(utilization=0.9, service_scv=0.25)
    pair = sl.Station(sl.from_moments(2, 0.125), servers=2)
    shared = sl.Network({"M1": pair}, arrivals={"M1": sl.Exponential(rate=0.9)})

    def saving(seed):
        first, second = (sl.simulate(each, 20_000, seed=seed) for each in (line, shared))
        return first.work_in_process - second.work_in_process

    assert interval(saving).low > 0


def test_the_line_has_lost_to_parallel_machines_before_an_scv_of_a_half():
    design = {"utilization": 0.4, "service_scv": 0.45}
    line, parallel = buzacott.two_task_line(**design), buzacott.two_task_parallel(**design)
    held = interval(lambda seed: sl.simulate(line, 400_000, seed=seed).work_in_process)
    assert held.low > sl.solve(parallel).work_in_process


def test_five_places_miss_the_96_percent_that_the_formula_promises():
    assert erlang_pair(4, 5) == pytest.approx(0.9591, abs=5e-5)
    assert erlang_pair(4, 5) < 0.96 < min(formula_for_a_pair(0.25, 5), erlang_pair(4, 6))


def test_the_formula_flatters_two_steady_machines_without_a_buffer():
    longer, _ = integrate.quad(lambda t: 1 - sl.from_moments(1, 0.1).cdf(t) ** 2, 0, 10)
    assert erlang_pair(10, 0) == pytest.approx(1 / longer) == pytest.approx(0.850, abs=5e-4)
    assert formula_for_a_pair(0.1, 0) == pytest.approx(0.917, abs=5e-4)


@pytest.mark.parametrize(("places", "best"), [(2, (0, 1, 1, 0)), (4, (1, 1, 1, 1))])
def test_no_other_placing_of_buffers_beats_the_one_recommended(places, best):
    plans = [plan for plan in itertools.product(range(5), repeat=4) if sum(plan) == places]
    assert max(plans, key=lambda plan: sl.solve(sl.flow_line([ONE] * 5, plan)).throughput) == best


@pytest.mark.parametrize("places", [0, 1, 2])
def test_one_more_place_helps_most_just_before_the_bottleneck(places):
    stages = [ONE, ONE, ONE, sl.Exponential(mean=1.5), ONE]
    lines = [sl.flow_line(stages, places + extra) for extra in np.eye(4, dtype=int)]
    assert np.argmax([sl.solve(line).throughput for line in lines]) == 2


def test_a_choice_of_two_machines_lets_the_large_system_beat_the_cells():
    mix = buzacott.common_pallets().stations["M1"].service
    pairs = dict.fromkeys("abc", sl.Station(mix, servers=2))
    routing = {a: {b: 0.5 for b in pairs if b != a} for a in pairs}
    systems = sl.Network(pairs, routing, population=10), buzacott.separate_cells()

    def lead(seed):
        runs = [sl.simulate(each, 10_000, warmup=200, seed=seed) for each in systems]
        return np.subtract(*(run.stations["utilization"].mean() for run in runs))

    assert interval(lead).low > 0


def test_conwip_owes_its_lead_to_where_its_stock_is():
    upstream = [(math.inf, 0)] * 2
    assert pumps(*upstream, (9, 9)).fill_rate == pytest.approx(0.875, abs=5e-4)
    assert pumps(*upstream, (math.inf, 9)).fill_rate == pytest.approx(0.881, abs=5e-4)


def test_no_placing_of_nine_kanbans_has_the_capacity_of_conwip():
    plans = [plan for plan in itertools.product(range(1, 8), repeat=3) if sum(plan) == 9]
    chains = [sl.supply.kanban([ONE] * 3, cards=plan, demand=DEMAND) for plan in plans]
    assert 0.8 < max(map(sl.supply.greatest_throughput, chains)) < 9 / 11


def test_plain_kanban_gives_good_service_for_fifty():
    kanban = pumps((2, 2), (3, 3), (6, 6))
    assert kanban.fill_rate == pytest.approx(0.9034, abs=5e-5)
    assert holding_cost(kanban) == pytest.approx(50.01, abs=0.005)
    assert pumps((3, 2), (3, 3), (3, 6)).fill_rate == pytest.approx(0.891, abs=5e-4)


def test_a_further_place_helps_most_just_before_a_slow_fourth_machine():
    times = [sl.Exponential(mean=mean) for mean in (1, 1, 1, 1.5, 1)]
    outputs = [sl.solve(sl.flow_line(times, 1 + more)).throughput for more in np.eye(4, dtype=int)]
    assert np.argmax(outputs) == 2


def test_without_buffers_long_repairs_cost_about_as_much_as_short_ones():
    def output(repair):
        stops = sl.Breakdowns(sl.Exponential(mean=9 * repair), sl.Exponential(mean=repair))
        line = sl.flow_line([sl.Station(sl.Deterministic(1), breakdowns=stops)] * 5, 0)
        return sl.simulate(line, 20_000 * repair, seed=repair).throughput

    assert output(50) == pytest.approx(output(5), abs=0.03)


def test_what_calms_the_bullwhip():
    orders_of = definitions(10, "orders_of").orders_of
    sales = np.random.default_rng(7).normal(100, 10, 200_000)

    def third_firm(lead_time=2, window=5, shared=False):
        orders = sales
        for _ in range(3):
            orders = orders_of(orders, sales if shared else orders, lead_time, window)
        return orders.var() / sales.var()

    assert third_firm() == pytest.approx(13.5, rel=0.03)
    assert third_firm(shared=True) == pytest.approx(1 + 2 * 6 / 5 + 2 * (6 / 5) ** 2, rel=0.02)
    assert third_firm(window=20) < third_firm(lead_time=1) < third_firm(shared=True)
