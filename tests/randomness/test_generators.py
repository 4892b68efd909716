"""Generators against published values, and against stepping one state at a time."""

import hashlib
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlib as sl
from simlib.randomness.primes import prime_factors
from simlib.randomness.streams import checked_seed

PRIME = 2**31 - 1
MODULI = [2, 8, 1000, PRIME, 2**32 - 5, 2**32, 2**32 + 1, 2**48, 2**63, 2**64, 2**89 - 1, 2**128]


def stepped(modulus, multiplier, increment, state, count):
    return [state := (multiplier * state + increment) % modulus for _ in range(count)]


def walked_period(modulus, multiplier, increment, state):
    seen = {}
    while state not in seen:
        seen[state] = len(seen)
        state = (multiplier * state + increment) % modulus
    return len(seen) - seen[state]


@st.composite
def constants(draw, moduli):
    m = draw(moduli)
    near_top = st.integers(0, m - 2).map(lambda below: m - 1 - below)  # where overflow would show
    return m, draw(near_top | st.just(1)), draw(near_top | st.just(0)), draw(near_top)


def test_the_lecture_table():
    rng = sl.LCG(modulus=8, multiplier=5, increment=7, seed=4)
    assert rng.states(8).tolist() == [3, 6, 5, 0, 7, 2, 1, 4]
    assert rng.period() == 8


@pytest.mark.parametrize(("multiplier", "state"), [(48271, 399268537), (16807, 1043618065)])
def test_park_and_millers_ten_thousandth_state(multiplier, state):
    assert sl.ParkMiller(1, multiplier).states(10_000)[-1] == state
    assert sl.ParkMiller(1, multiplier).jump(9_999).random() == state / PRIME
    assert sl.ParkMiller(1, multiplier).period() == PRIME - 1


def test_park_and_geyers_streams_start_at_powers_of_22925():
    rng = sl.ParkMiller(seed=123456789)
    rng.random(5)  # streams count from the seed, not from the present state
    for k in range(256):
        assert rng.stream(k).state == 123456789 * pow(22925, k, PRIME) % PRIME


def test_law_and_keltons_streams():
    assert [sl.LawKelton(k).state for k in (1, 2, 3)] == [1973272912, 281629770, 20006270]
    assert sl.LawKelton(1).states(100_000)[-1] == 281629770


def test_law_and_keltons_uniform_is_the_top_24_bits_made_odd():
    states = stepped(PRIME, 630360016, 0, 1973272912, 200)
    expected = [int(f"{state:031b}"[:23] + "1", 2) / 2**24 for state in states]
    assert sl.LawKelton(1).random(200).tolist() == expected


@pytest.mark.parametrize("modulus", MODULI)
@given(data=st.data(), count=st.integers(1, 70))
def test_states_and_jumps_match_stepping(modulus, data, count):
    arguments = data.draw(constants(st.just(modulus)))
    expected = stepped(*arguments, count)
    assert sl.LCG(*arguments).states(count).tolist() == expected
    assert sl.LCG(*arguments).jump(count).state == expected[-1]
    single, block = sl.LCG(*arguments), sl.LCG(*arguments).random(count)
    assert [single.random() for _ in range(count)] == block.tolist()
    assert block.min() >= 0 and block.max() < 1


def test_period_and_conditions_for_every_small_generator():
    for m in range(2, 28):
        for a, c in np.ndindex(m - 1, m):
            rng, period = sl.LCG(m, a + 1, c, seed=1), walked_period(m, a + 1, c, 1)
            assert rng.period() == period
            assert all(rng.full_period_conditions().values()) == (period == m)


@given(constants(st.integers(2, 20_000)))
def test_period_matches_walking_the_cycle(arguments):
    assert sl.LCG(*arguments).period() == walked_period(*arguments)


@pytest.mark.parametrize(
    ("arguments", "period"),
    [
        ((2**31, 65539, 0), 2**29),  # RANDU
        ((2**48, 25214903917, 11), 2**48),  # drand48
        ((2**64, 6364136223846793005, 1442695040888963407), 2**64),
        ((2**61 - 1, 2, 0), 61),
        ((PRIME * (2**19 - 1), 2, 0), 31 * 19),
    ],
)
def test_periods_too_long_or_large_to_walk(arguments, period):
    assert sl.LCG(*arguments).period() == period


@pytest.mark.slow
def test_prime_factors_of_awkward_numbers():
    assert prime_factors(3215031751) == {151, 751, 28351}  # passes for prime with witnesses to 7
    assert prime_factors(43**2) == {43}
    assert prime_factors((2**32 - 5) * (2**32 - 17)) == {2**32 - 5, 2**32 - 17}
    with pytest.raises(sl.ModelError, match="too hard"):
        prime_factors((2**61 - 1) * (2**64 - 59))


@pytest.mark.parametrize("draw", [lambda r: r.random(), lambda r: r.random(9), lambda r: r.jump(1)])
@pytest.mark.parametrize(
    ("make", "length"), [(sl.ParkMiller(7).stream, 8_367_782), (sl.LawKelton, 100_000)]
)
def test_a_stream_warns_once_just_as_it_enters_the_next(make, length, draw):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        stream = make(3).jump(length)
        assert stream.state == make(4).state
        with pytest.warns(sl.StreamOverlapWarning, match="next stream"):
            draw(stream)
        draw(stream)


def test_a_generator_warns_only_once_it_has_handed_out_streams():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        sl.ParkMiller(1).jump(10**9)
    parent = sl.ParkMiller(1)
    parent.stream(1)
    with pytest.warns(sl.StreamOverlapWarning):
        parent.jump(10**9)


def test_sizes_work_as_in_numpy():
    assert type(sl.ParkMiller().random()) is type(sl.LawKelton().random()) is float
    assert sl.ParkMiller().random(0).shape == (0,)
    assert np.array_equal(sl.ParkMiller().random((2, 3)), sl.ParkMiller().random(6).reshape(2, 3))


@pytest.mark.parametrize("rng", [sl.LCG(8, 5, 7), sl.ParkMiller().stream(2), sl.LawKelton(2)])
def test_a_pickled_generator_carries_on(rng):
    rng.random(3)
    assert np.array_equal(pickle.loads(pickle.dumps(rng)).random(5), rng.random(5))


@pytest.mark.parametrize("seed", [0, 1, 2**32 - 1, 2**32, 2**63 + 5, 10**50])
def test_a_named_stream_is_numpys_for_the_hash_of_its_labels_and_the_seed(seed):
    purpose = int.from_bytes(hashlib.sha256(b"service\0mill").digest()[:16], "little")
    expected = np.random.default_rng([purpose, seed]).random(3)
    assert np.array_equal(sl.named_stream(seed, "service", "mill").random(3), expected)


def test_named_streams_differ_by_seed_and_by_label():
    keys = [(1, "a", "b"), (2, "a", "b"), (1, "b", "a"), (1, "ab"), (1, "\ud800"), (2**63 - 1, "a")]
    samples = [sl.named_stream(*key).random(10_000) for key in keys]
    assert np.abs(np.corrcoef(samples) - np.eye(len(keys))).max() < 4 / 100
    assert np.array_equal(samples[0], sl.named_stream(1, "a", "b").random(10_000))


def test_no_seed_means_a_fresh_one():
    first, second = (sl.named_stream(checked_seed(None), "a").random() for _ in range(2))
    assert first != second


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: sl.ParkMiller(seed=0), "seed 0"),
        (lambda: sl.ParkMiller(seed=PRIME), "seed must be below"),
        (lambda: sl.ParkMiller(seed=-1), "seed"),
        (lambda: sl.ParkMiller(seed=1.5), "seed"),
        (lambda: sl.ParkMiller(seed="1"), "seed"),
        (lambda: sl.ParkMiller().stream(256), "0 to 255"),
        (lambda: sl.ParkMiller().stream(1).stream(1), "stream of a stream"),
        (lambda: sl.LawKelton(0), "stream"),
        (lambda: sl.LawKelton(101), "1 to 100"),
        (lambda: sl.LCG(1, 1), "modulus"),
        (lambda: sl.LCG(2**200, 5), "modulus"),
        (lambda: sl.LCG(8, 8), "multiplier"),
        (lambda: sl.LCG(8, 5, float("nan")), "increment"),
        (lambda: sl.LCG(8, 5).random(-1), "size"),
        (lambda: sl.LCG(8, 5).random((10**6, 10**6)), "blocks"),
        (lambda: sl.LCG(8, 5).states(10**13), "blocks"),
        (lambda: sl.LCG(8, 5).jump(-1), "draws"),
        (lambda: sl.named_stream(-1, "a"), "seed"),
    ],
)
def test_mistakes_are_named(mistake, cause):
    with pytest.raises(sl.ModelError, match=cause):
        mistake()
