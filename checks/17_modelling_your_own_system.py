"""The checks of chapter 17. They give its answers away."""

import math

import numpy as np
import simlib as sl


def exercise_17_1(booth_times):
    def by_simulation(when="change"):
        times = {"red": sl.Deterministic(4), "blue": sl.Deterministic(2)}
        parts = {"red": sl.Arrivals(times=[0, 2]), "blue": sl.Arrivals(times=[1, 12])}
        booth = sl.Station(times, setup=sl.Setup(sl.Deterministic(3), when=when))
        model = sl.Network({"booth": booth}, arrivals={"booth": parts})
        models = [model, model.with_station("booth", priority=["red"])]
        return [sl.simulate(each).flow_time for each in models]

    return sl.check(
        booth_times,
        by_simulation,
        within=0.06,
        mistakes={"Two parts of one colour in a row share a loading.": lambda: by_simulation("always")},
        hint="For each part, note when its colour is ready and when it leaves. Subtract its arrival.",
    )


def exercise_17_2(no_tool):
    def by_markov_chain(places=3, patience=6):
        def moves(n):
            yield min(n + 1, 2 + places), 1 / 2
            yield max(n - 1, 0), min(n, 2) / 3.5 + max(n - 2, 0) / patience

        served = sl.queueing.MarkovChain(0, moves).mean(lambda n: min(n, 2)) / 3.5
        return 1 - served / (1 / 2)

    return sl.check(
        no_tool,
        by_markov_chain,
        within=0.005,
        mistakes={
            "Those who wait may give up, too.": lambda: by_markov_chain(patience=math.inf),
            "The corridor has only three places.": lambda: by_markov_chain(places=60),
            "The three places do not count the people being served.": lambda: by_markov_chain(1),
        },
        hint="There are two ways to get no tool, and `run.losses` has a column for each.",
    )


def exercise_17_3(pot_minutes):
    def by_recursion():
        def leaving(ready, work):  # one server, first come, first served
            done = np.cumsum(work)
            return done + np.maximum.accumulate(ready - (done - work))

        rng, pots = np.random.default_rng(99), 2_000_000
        arrive = rng.exponential(10, pots).cumsum()
        glazed = leaving(arrive, rng.uniform(5, 11, pots))
        fired = leaving(glazed[7::8], np.full(pots // 8, 70))
        return fired.mean() + 20 - arrive.mean()

    return sl.check(
        pot_minutes,
        by_recursion,
        rel=0.02,
        mistakes={"A full load may also have to wait for the kiln.": 24.75 + 35 + 70 + 20},
        hint="The kiln is one server with `batch=8`. The rack has a server for every pot.",
    )


def exercise_17_4(on_the_lorry):
    def by_recursion():
        rng, days = np.random.default_rng(99), 40_000
        frames = rng.uniform(20, 40, (12, days)).cumsum(axis=0)
        wheels = rng.gamma(4, 7.5, (12, days)).cumsum(axis=0)  # four at a time
        built = np.zeros(days)
        for ready in np.maximum(frames, wheels):
            built = np.maximum(built, ready) + rng.triangular(15, 25, 40, days)
        return np.mean(built <= 450)

    return sl.check(
        on_the_lorry,
        by_recursion,
        within=0.035,
        mistakes={"Mean times would make it with an hour to spare, but times vary.": 1},
        hint="Give frames and wheels a route each, which meet at the fitter. Look at `run.end_time`.",
    )


def exercise_17_5(repair_minutes):
    def by_following_the_chances():
        # Step through the day. Whoever finds n repairs there will stay for n + 1 repair times.
        chance, found, step = np.eye(80)[0], [], 0.1
        for _ in range(4800):
            found.append(chance @ np.arange(80))
            up, down = chance * step / 30, np.append(0, chance[1:]) * step / 33
            chance = chance - up - down + np.roll(up, 1) + np.roll(down, -1)
        return (np.mean(found) + 1) * 33

    return sl.check(
        repair_minutes,
        by_following_the_chances,
        rel=0.04,
        mistakes={"Now everybody is counted. But a busy day has more customers than a quiet one.": 117},
        hint="Whom does `until=480` leave out? And should a quiet day count as much as a busy one?",
    )


def exercise_17_6(pair_output):
    def by_markov_chain(fitters=1, always_wearing=False):
        def moves(state):
            n, jammed = state  # n as in chapter 8, and the jammed machines in order of jamming
            for machine, has_work, step in (("press", n < 4, 1), ("trimmer", n > 0, -1)):
                if machine in jammed[:fitters]:
                    yield (n, tuple(other for other in jammed if other != machine)), 1 / 6
                elif machine not in jammed:
                    yield (n + step * has_work, jammed), 1
                    yield (n, (*jammed, machine)), (has_work or always_wearing) / 12

        chain = sl.queueing.MarkovChain((0, ()), moves)
        return 60 * chain.mean(lambda state: state[0] > 0 and "trimmer" not in state[1])

    return sl.check(
        pair_output,
        by_markov_chain,
        within=0.25,
        mistakes={
            "That gives each machine a fitter of its own.": lambda: by_markov_chain(fitters=2),
            "Your machines jam while they stand.": lambda: by_markov_chain(always_wearing=True),
        },
        hint="`sl.Breakdowns` has a `clock` and a `crew`.",
    )


def exercise_17_7(roster):
    def canteen_stay(roster, days=2000):
        # All days at once. Each diner in turn takes the server who can start soonest.
        rng, on_duty = np.random.default_rng(99), np.arange(6)[:, None] < np.array(roster)
        opens = np.where(on_duty, [0, 60, 120, 180], np.inf)
        opens = np.minimum.accumulate(opens[:, ::-1], axis=1)[:, ::-1]  # each server's next duty
        expected = rng.exponential(1, (420, days)).cumsum(axis=0)
        arrivals = np.interp(expected, [0, 30, 120, 270, 330], [0, 60, 120, 180, 240])
        free, stays = np.zeros((days, 6)), []
        for arrive in arrivals:
            ready = np.maximum(free, arrive[:, None])
            start = np.maximum(ready, opens[np.arange(6), np.minimum(ready // 60, 3).astype(int)])
            leave = start.min(axis=1) + rng.uniform(0.5, 2.5, days)
            free[np.arange(days), start.argmin(axis=1)] = leave
            stays.append(leave - arrive)
        return np.array(stays)[arrivals < 240].mean()

    return sl.check(
        roster,
        requires={
            "Give four whole numbers from 1 to 6.": lambda x: len(x) == 4 and set(x) <= {*range(1, 7)},
            "That is more than eleven paid hours.": lambda x: sum(x) <= 11,
            "The mean stay is over 2.5 minutes.": lambda x: canteen_stay(x) < 2.5,
        },
        hint="Work out each hour's load first. A queue that is left over spills into the next hour.",
    )


def exercise_17_8(wait_and_share):
    def by_markov_chain(bell=4):
        def moves(state):
            waiting, packer, clerk = state  # each of the two is busy or not
            if not packer:
                yield (waiting, 1, clerk), 1
            elif not clerk and waiting + 1 == bell:
                yield (waiting, 1, 1), 1
            else:
                yield (min(waiting + 1, 100), 1, clerk), 1
            yield (waiting - 1, packer, clerk) if waiting else (0, 0, clerk), 0.8 * packer
            yield (waiting - 1, packer, clerk) if waiting else (0, packer, 0), 0.8 * clerk

        chain = sl.queueing.MarkovChain((0, 0, 0), moves)
        return [chain.mean(lambda state: state[0]), chain.mean(lambda state: state[2])]

    return sl.check(
        wait_and_share,
        by_markov_chain,
        rel=0.04,
        mistakes={"The order that is being packed is not waiting.": lambda: by_markov_chain(bell=3)},
        hint="Keep a list of waiting orders and a set of busy people. When may each start an order?",
    )
