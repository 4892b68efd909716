import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simlib.errors import ModelError
from simlib.queueing.chains.markov import MarkovChain
from simlib.queueing.single.stocks import best_targets, make_to_stock, make_to_stock_products

demands = st.lists(st.floats(0.01, 10), min_size=1, max_size=4)
loads = st.floats(0.05, 0.99)


def geometric_demands(ratio):
    weights = ratio ** np.arange(5)
    return 0.8 * weights / weights.sum()


@pytest.mark.parametrize("target", [0, 1, 6])
def test_one_product_agrees_with_its_markov_chain(target):
    chain = MarkovChain(0, lambda orders: [(min(orders + 1, 200), 1.5), (max(orders - 1, 0), 2)])
    stock = make_to_stock(arrival_rate=1.5, service_rate=2, target=target)
    assert stock.backlog == pytest.approx(chain.mean(lambda orders: max(orders - target, 0)))
    assert stock.inventory == pytest.approx(chain.mean(lambda orders: max(target - orders, 0)))
    assert stock.fill_rate == pytest.approx(chain.mean(lambda orders: orders < target))
    assert stock.delay == pytest.approx(stock.backlog / 1.5)


def test_two_products_agree_with_the_chain_of_the_whole_queue():
    def moves(queue):  # the products on order, oldest first
        if len(queue) < 10:
            yield from [(queue + "x", 0.15), (queue + "y", 0.05)]
        yield queue[1:], 1

    chain, targets = MarkovChain("", moves), {"y": 1, "x": 2}
    table = make_to_stock_products(
        arrival_rates={"x": 0.15, "y": 0.05}, service_rate=1, targets=targets
    )
    for name, z in targets.items():
        backlog = chain.mean(lambda queue, name=name, z=z: max(queue.count(name) - z, 0))
        filled = chain.mean(lambda queue, name=name, z=z: queue.count(name) < z)
        assert table.backlog[name] == pytest.approx(backlog, abs=1e-6)
        assert table.fill_rate[name] == pytest.approx(filled, abs=1e-6)


@pytest.mark.parametrize(
    ("ratio", "published"), [(0.313, False), (0.314, True), (0.5, True), (0.501, False)]
)
def test_buzacotts_split_holds_for_a_range_of_demand_ratios(ratio, published):
    targets = best_targets(arrival_rates=geometric_demands(ratio), service_rate=1, total=7)
    assert (targets == [4, 2, 1, 0, 0]) is published


@given(demands, loads, st.integers(0, 8))
def test_best_targets_agree_with_brute_force(rates, load, total):
    capacity = sum(rates) / load

    def backlog(targets):  # Buzacott's formula, as printed
        ratios = [rate / (capacity - sum(rates) + rate) for rate in rates]
        return sum(rho ** (z + 1) / (1 - rho) for rho, z in zip(ratios, targets))

    splits = [s for s in itertools.product(range(total + 1), repeat=len(rates)) if sum(s) == total]
    best = best_targets(arrival_rates=rates, service_rate=capacity, total=total)
    table = make_to_stock_products(arrival_rates=rates, service_rate=capacity, targets=best)
    assert sum(best) == total
    assert table.backlog.sum() == pytest.approx(min(map(backlog, splits)), rel=1e-9)


@given(demands, loads, st.integers(0, 30))
def test_every_item_is_on_the_shelf_or_on_order(rates, load, target):
    table = make_to_stock_products(
        arrival_rates=rates, service_rate=sum(rates) / load, targets=[target] * len(rates)
    )
    on_order = table.target - table.inventory + table.backlog
    assert on_order.sum() == pytest.approx(load / (1 - load))
    assert (table >= 0).all(axis=None)


def test_a_huge_total_is_still_shared_out():
    targets = best_targets(arrival_rates={"x": 0.1, "y": 0.1}, service_rate=1, total=10_000)
    assert targets == {"x": 5000, "y": 5000}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"arrival_rates": [0.7, 0.3]}, "loads the machine"),
        ({"arrival_rates": [0.1, -0.1]}, "product 2 must be positive"),
        ({"arrival_rates": [0.1, math.nan]}, "finite"),
        ({"arrival_rates": []}, "empty"),
        ({"arrival_rates": 0.5}, "list of numbers"),
        ({"service_rate": "1"}, "service_rate"),
        ({"targets": [1]}, "a target for each"),
        ({"targets": [1, 1.5]}, "whole number"),
    ],
)
def test_mistakes_are_named(changes, message):
    arguments = {"arrival_rates": [0.1, 0.2], "service_rate": 1, "targets": [1, 1], **changes}
    with pytest.raises(ModelError, match=message):
        make_to_stock_products(**arguments)


def test_overload_and_oversize_are_refused():
    with pytest.raises(ModelError, match="to 1.5; no stock"):
        make_to_stock(arrival_rate=3, service_rate=2, target=100)
    with pytest.raises(ModelError, match="loads the machine"):
        best_targets(arrival_rates=[1, 1], service_rate=2, total=3)
    with pytest.raises(ModelError, match="at most"):
        best_targets(arrival_rates=[1], service_rate=2, total=10**9)
