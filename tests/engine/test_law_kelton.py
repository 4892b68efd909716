"""The engine reproduces the runs that Law and Kelton print."""

from pathlib import Path

import pandas as pd
from law_kelton import bank_with_jockeying, monthly_cost, single_server_queue, time_shared_computer

import simlib as sl

DATA = Path(__file__).parents[2] / "data"


def test_the_single_server_queue_to_its_printed_digits():
    printed = pd.read_csv(DATA / "law_kelton_queue.csv").value
    assert [round(value, 3) for value in single_server_queue()] == printed.tolist()


def test_the_nine_inventory_policies_to_their_printed_digits():
    printed, rng = pd.read_csv(DATA / "law_kelton_inventory.csv"), sl.LawKelton(stream=1)
    ours = [round(monthly_cost(s, S, rng), 2) for s, S in zip(printed.s, printed.S)]
    assert len(ours) == 9
    assert ours == printed.monthly_cost.tolist()


def test_the_time_shared_computer_to_its_printed_digits():
    assert [round(value, 3) for value in time_shared_computer()] == [1.324, 0.156, 0.358]


def test_the_bank_with_jockeying_to_its_printed_digits():
    queue, delay, served = bank_with_jockeying()
    assert (round(queue, 3), round(delay, 4), served) == (51.319, 63.2229, 501)
