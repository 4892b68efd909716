"""A method takes in the features that the table gives it, and refuses every other."""

import dataclasses
import math

import pytest

import simlib as sl
from simlib.queueing.approximations import APPROXIMATIONS
from simlib.queueing.features import TAKES_IN, left_out
from simlib.queueing.solve import METHODS

EXP, STEADY, GAPS = sl.Exponential(mean=1), sl.Uniform(0.5, 1.5), sl.Exponential(mean=4)


def with_colour(part):
    """The same part of a description, as it would be if its class had one more keyword."""
    field = ("colour", object, dataclasses.field(default=None, kw_only=True))
    kind = type(part)
    new = dataclasses.make_dataclass(kind.__name__, [field], bases=(kind,), frozen=True, repr=False)
    given = {each.name: getattr(part, each.name) for each in dataclasses.fields(part)}
    return new(**given, colour=3)


def factories(paint):
    """Between them, these reach every method. `paint` is applied to each of their parts."""
    for time in (EXP, STEADY):
        one, gaps = paint(sl.Station(time)), paint(sl.Arrivals(GAPS))
        stops = paint(sl.Breakdowns(sl.Exponential(mean=30), EXP))
        setup = paint(sl.Setup(sl.Exponential(mean=0.2), when="always"))
        mix = paint(sl.Arrivals(GAPS, mix={"x": 0.5, "y": 0.5}))
        for changes in (
            {},
            {"servers": 2},
            {"servers": math.inf},
            {"buffer": 0},
            {"breakdowns": stops},
            {"setup": setup},
        ):
            other = one.replace(**changes)
            pair, onward = {"a": one, "b": other}, {"a": {"b": 1}}
            yield sl.Network({"b": other}, arrivals={"b": gaps})
            yield sl.Network({"b": other}, arrivals={"b": mix})
            yield sl.Network({"b": other}, arrivals={"b": paint(sl.Arrivals(4 * STEADY))})
            yield sl.Network(pair, onward, {"a": gaps})
            yield sl.Network(pair, routes={"x": ["a", "b"]}, arrivals=gaps)
            yield sl.Network(pair, onward | {"b": {"a": 1}}, population=3)
            yield sl.Network(pair, routes={"x": ["a", "b"]}, population=3)
            yield sl.flow_line(pair, 1)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [sl.Network, sl.Station, sl.Arrivals, sl.Breakdowns, sl.Setup])
def test_every_method_refuses_a_keyword_that_it_never_met(kind):
    def paint(part):
        return with_colour(part) if type(part) is kind else part

    def coloured(network):
        parts = [network, *network.stations.values(), *(f.arrivals for f in network.plan.feeds)]
        parts += [task for s in network.stations.values() for task in (s.breakdowns, s.setup)]
        return any(hasattr(part, "colour") for part in parts)

    networks = list(filter(coloured, map(paint, factories(paint))))
    assert len(networks) >= 16
    for network in networks:
        assert all("colour=" in left_out(network, method) for method in TAKES_IN)
        named = *METHODS[network.kind], *APPROXIMATIONS[network.kind]
        for method in (None, "exact", *named):
            with pytest.raises(sl.ModelError, match="colour="):
                sl.solve(network, method)


def test_without_that_keyword_those_factories_are_solved_in_many_ways():
    methods = set()
    for network in factories(lambda part: part):
        try:
            methods.add(sl.solve(network).method)
        except sl.ModelError as refusal:
            assert "drop" in str(refusal)
    assert len(methods) >= 15, methods


SHOP = sl.Network(
    {"lathe": sl.Station(STEADY, servers=2), "gauge": sl.Station(0.5 * STEADY)},
    routing={"lathe": {"gauge": 1}, "gauge": {"lathe": 0.1}},
    arrivals={"lathe": EXP},
)


@pytest.mark.parametrize("servers", [1, 2])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"buffer": 3}, "buffer= at 'gauge'"),
        ({"quantum": 0.1}, "quantum= at 'gauge'"),
        ({"batch": 2, "rule": "lifo"}, "rule=\"lifo\" at 'gauge' and batch= at 'gauge'"),
        ({"breaks": sl.Breaks(start=1, duration=1, every=9)}, "breaks= at 'gauge'"),
    ],
)
def test_a_refusal_names_the_arguments_to_drop(servers, changes, words):
    shop = SHOP.with_station("lathe", servers=servers, service=0.5 * STEADY)
    assert sl.solve(shop).flow_time > 0
    with pytest.raises(sl.ModelError, match="drop") as refusal:
        sl.solve(shop.with_station("gauge", **changes))
    assert words in str(refusal.value).partition("Nor is")[0]
