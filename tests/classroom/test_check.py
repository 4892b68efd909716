"""The exercise check never stops a notebook, and never gives the answer away."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import simlib as sl

NOISY = sl.ConfidenceInterval(mean=10, half_width=1, level=0.95, count=20)
PRICES = {"saw": 1, "mill": 5}


@pytest.mark.parametrize(
    ("expected", "options", "right", "wrong"),
    [
        (4.0, {}, [4, 4.003, np.float64(4), np.array(4.0), "4"], [4.01, math.inf]),
        (1000, {}, [1000, 1000.0], [1001]),
        (0.0, {}, [0], [0.001]),
        (0.25, {}, ["25%", " 25 % ", Fraction(1, 4)], ["26%", 26]),
        (4, {"within": 0.5}, [3.5, 4.4], [4.6]),
        (100, {"rel": 0.1}, [92], [80]),
        (NOISY, {}, [8.1, 11.9, NOISY], [7.9, 12.1]),
        ("base stock", {}, ["base stock", " Base  Stock ", "BASESTOCK"], ["conwip", 3]),
        ("BEA", {}, ["b, e, a", ["B", "E", "A"]], ["BAE"]),
        (True, {}, [True, "Yes", np.True_], [False, "no"]),
        ([1, 2], {}, [(1, 2), np.array([1, 2]), pd.Series([1, 2], ["a", "b"]), {1, 2}], [[2, 1]]),
        ([10, 1], {}, [NOISY], [[10, 2]]),
        ([9, 11], {}, [NOISY], [[9, 12]]),
        ({"a", "b"}, {}, [["b", "A"], ("a", "b")], [["a"], "a", ["a", "b", "c"]]),
        ({"a": 1}, {}, [{"a": 1}, {"A ": 1}, pd.Series({"a": 1})], [{"a": 2}]),
        (abs, {"cases": [3, -3]}, [lambda x: max(x, -x)], [lambda x: x, lambda x: 1 / 0]),
        (None, {"accept": lambda n: n % 2}, [3], [4]),
        (None, {"accept": lambda names: PRICES[names[0]] < 2}, [["saw"], {" SAW"}], [["mill"]]),
    ],
)
def test_right_answers_pass_and_wrong_ones_get_the_hint(expected, options, right, wrong):
    for answer in right:
        assert sl.check(answer, expected, **options), answer
    for answer in wrong:
        verdict = sl.check(answer, expected, hint="Look again.", **options)
        assert verdict.status == "wrong" and verdict.message.endswith("Look again."), answer


@pytest.mark.parametrize("blank", [None, ..., [None, None], {"a": None}])
def test_no_answer_costs_no_computation(blank):
    verdict = sl.check(blank, lambda: 1 / 0)
    assert not verdict and "not answered yet" in repr(verdict)


def test_a_function_that_returns_nothing_is_not_answered():
    assert sl.check(lambda x: None, abs, cases=[1]).status == "unanswered"


def test_a_wrong_answer_is_quoted_as_text_and_the_right_one_not_at_all():
    page = sl.check("<b>", "kanban")._repr_html_()
    assert "&lt;b&gt;" in page and "kanban" not in page


def test_a_check_without_anything_to_check_against_is_refused():
    with pytest.raises(sl.ModelError, match="expected answer or accept="):
        sl.check(3)


@pytest.mark.parametrize(
    ("answer", "expected", "options", "says"),
    [
        (87.5, 0.875, {}, "looks like a percentage"),
        (0.875, 87.5, {}, "looks like a share"),
        ([50, 0.2], [0.5, 0.2], {}, "in place 1, 50 looks like a percentage"),
        (NOISY, 1.0, {}, ".half_width"),
        ((9, 11), 10, {}, "one number"),
        (np.ones((2, 2)), 1, {}, "one number"),
        (math.nan, 4, {}, "one number"),
        ([1, None], [1, 2], {}, "in place 2, the answer should be one number"),
        ("12", [1, 2], {}, "a list of 2"),
        (np.array(1), [1, 2], {}, "a list of 2"),
        ({1, 2}, [2, 1], {}, "has an order"),
        ({"b": 1}, {"a": 1}, {}, "keys ['a']"),
        ([1], {"a": 1}, {}, "keys ['a']"),
        (3, abs, {"cases": [3]}, "a function"),
        (["drill"], None, {"accept": lambda names: PRICES[names[0]]}, "not in the form"),
        (-1, None, {"accept": lambda mean: sl.Exponential(mean=mean)}, "must be positive"),
    ],
)
def test_an_answer_in_the_wrong_form_is_told_so_without_the_hint(answer, expected, options, says):
    verdict = sl.check(answer, expected, hint="Look again.", **options)
    assert verdict.status == "wrong" and says in verdict.message
    assert "Look again" not in verdict.message and "Error" not in verdict.message


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (["saw", "saw"], "Correct."),
        (np.array(["Saw", "SAW"]), "Correct."),
        (["drill"], "Not yet: Name machines from the list."),
        (7, "Not yet: Name machines from the list."),
        (["Mill"], "Not yet: That is over the budget."),
        (["saw"], "Not yet: One machine is too few. Look again."),
    ],
)
def test_the_first_condition_that_fails_gives_the_verdict(answer, message):
    conditions = {
        "Name machines from the list.": lambda names: all(PRICES[name] for name in names),
        "That is over the budget.": lambda names: sum(PRICES[name] for name in names) < 4,
        "One machine is too few": lambda names: len(names) > 1,
    }
    assert sl.check(answer, requires=conditions, hint="Look again.").message == message


def test_conditions_come_before_the_expected_answer():
    narrow = {"It is too wide.": lambda interval: interval.half_width < 0.5}
    assert sl.check(NOISY, lambda: 1 / 0, requires=narrow).message == "Not yet: It is too wide."
    sharp = sl.ConfidenceInterval(mean=10, half_width=0.1, level=0.95, count=20)
    assert sl.check(sharp, 10, requires=narrow) and not sl.check(sharp, 11, requires=narrow)


def test_a_known_mistake_gets_its_own_hint():
    options = {"mistakes": {"Queue only.": 3.2, "Load.": lambda: 0.8}, "hint": "Look again."}
    for answer, hint in [(3.2, "Queue only."), ("80%", "Load."), (5, "Look again.")]:
        assert sl.check(answer, 4.0, **options).message.endswith(f". {hint}")
    assert sl.check(4, 4.0, mistakes={"Never computed.": lambda: 1 / 0})
    verdict = sl.check(lambda x: x, abs, cases=[3, -3], mistakes={"Mind the sign.": lambda x: x})
    assert verdict.message.endswith("Mind the sign.")


def test_a_condition_may_end_in_a_question():
    verdict = sl.check(3, requires={"Is that even?": lambda number: number % 2 == 0})
    assert verdict.message == "Not yet: Is that even?"


def test_an_exercise_of_the_workbook_is_judged_by_its_number():
    share = 50 / 0.9 * 0.775 / 60
    found = [sl.check(each, exercise="0.1").status for each in (None, share, 0.9 * share)]
    assert found == ["unanswered", "correct", "wrong"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"exercise": "0.99"}, "no exercise 0.99"),
        ({"exercise": "../x"}, "no exercise"),
        ({"exercise": 0.1}, "in quotes"),
        ({"exercise": "0.1", "within": 5}, "nothing else"),
    ],
)
def test_a_wrong_call_for_an_exercise_names_its_cause(options, cause):
    with pytest.raises(sl.ModelError, match=cause):
        sl.check(1, **options)


def test_backticks_show_as_code_and_all_else_as_text():
    page = sl.check(1, 2, hint="Try `batch<8`, not <b>.")._repr_html_()
    assert "<code>batch&lt;8</code>, not &lt;b&gt;." in page
