"""Input that could be read in another way than it was meant gets a word."""

import warnings

import pandas as pd
import pytest

import simlib as sl

E = sl.Exponential(mean=1)
HOURS = pd.Series([0, 1, 1, 2, 2, 2])
READERS = [
    lambda values: sl.Arrivals(rates=values, period=1).rates,
    lambda values: sl.Shifts(values, period=1).servers,
    lambda values: sl.Station(E, speeds=values).speeds,
]


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    "counts",
    [
        HOURS.value_counts(),
        HOURS.replace(2, 3).value_counts().sort_index(),  # nobody came in hour 2
        HOURS.map({0: "08:00", 1: "09:00", 2: "10:00"}).value_counts(),
        pd.to_datetime(HOURS, unit="h").value_counts(),
        pd.to_datetime(HOURS.replace(2, 3), unit="h", utc=True).value_counts().sort_index(),
        pd.cut(HOURS, 3).value_counts(),
    ],
)
def test_labels_out_of_order_or_with_gaps(read, counts):
    with pytest.warns(UserWarning, match="out of order or have gaps"):
        read(counts)


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    "labels", [[0, 1, 2], [8, 10, 12], ["early", "noon", "late"], pd.date_range("2024", periods=3)]
)
def test_labels_in_order(read, labels):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert read(pd.Series([1, 3, 2], index=labels)) == (1, 3, 2)


def test_probabilities_labelled_in_another_order():
    shares = HOURS.value_counts(normalize=True)
    for values in ([0, 1, 2], HOURS.unique(), pd.Series([5, 6, 7])):
        with pytest.warns(UserWarning, match="labels come in another"):
            sl.Discrete(values, shares)
    table = pd.DataFrame({"size": [0, 1, 2], "share": [0.2, 0.3, 0.5]}, index=[2, 0, 1])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert sl.Discrete(shares.index, shares).mean == pytest.approx(HOURS.mean())
        assert sl.Discrete(table["size"], table["share"]).mean == pytest.approx(1.3)


def test_a_setup_by_pair_is_sent_to_a_model_of_ones_own():
    with pytest.raises(sl.ModelError, match="pair .'red', 'blue'.*a model of your own"):
        sl.Setup({("red", "blue"): E})


def test_an_assembly_that_makes_two_products():
    with pytest.warns(UserWarning, match="all 2 of those go on"):
        sl.Station(E, assembles={"wheel": 2, "frame": 1})


def test_an_empty_server_that_is_down_takes_no_job():
    desk = sl.Station(E, buffer=0, breaks=sl.Breaks(start=0, duration=5, every=10))
    shop = sl.Network({"desk": desk}, arrivals={"desk": sl.Arrivals(times=[1, 6])})
    assert sl.simulate(shop, seed=1).lost == 1
