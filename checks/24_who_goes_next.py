"""The checks of chapter 24. They give its answers away."""

import functools
import itertools
from types import SimpleNamespace

import numpy as np
import simlib as sl


def exercise_24_1(four_jobs):
    work, due = np.array([6, 2, 4, 1]), np.array([7, 12, 9, 14])

    def under(rank, tardiness=np.max):
        order = np.argsort(rank)
        ends = work[order].cumsum()
        return [float(ends.mean()), float(tardiness(np.maximum(ends - due[order], 0)))]

    return sl.check(
        four_jobs,
        under(work) + under(due),
        mistakes={
            "Give the two numbers for *shortest* first.": under(due) + under(work),
            "Give the greatest tardiness, not the mean.": under(work, np.mean) + under(due, np.mean),
        },
        hint="Sort the jobs, and add up their work to find when each ends.",
    )


def exercise_24_2(second_wait):
    return sl.check(
        second_wait,
        10 + (10 - 4) * 0.2 / 0.6,
        mistakes={"What is conserved is the waits times the loads, not their plain sum.": 16},
        hint="Weight each wait by its product's load.",
    )


def exercise_24_3(best_order):
    prices, means = {"A": 12, "B": 9, "C": 1}, {"A": 3, "B": 1.5, "C": 0.5}
    return sl.check(
        best_order,
        sorted(prices, key=lambda kind: means[kind] / prices[kind]),
        mistakes={
            "The dearest job also holds the machine for longest.": ["A", "B", "C"],
            "Shortest first is best only if all waiting costs the same.": ["C", "B", "A"],
        },
        hint="Use `cobham` for each order. A kind has its rate times its wait in the queue.",
    )


def exercise_24_4(two_trays):
    def by_conservation(limit):
        short, short_load = 1 - np.exp(-limit), 0.8 * (1 - (1 + limit) * np.exp(-limit))
        short_wait = 0.8 / (1 - short_load)
        long_wait = (0.8 * 4 - short_load * short_wait) / (0.8 - short_load)
        return 1 + short * short_wait + (1 - short) * long_wait

    return sl.check(
        two_trays,
        lambda: by_conservation(np.linspace(0.1, 5, 500)).min(),
        rel=0.01,
        mistakes={"The mean is not the best limit.": lambda: by_conservation(1)},
        hint="It is Cobham's formula for two classes. Try many limits.",
    )


def exercise_24_5(old_and_new):
    return sl.check(
        old_and_new,
        lambda: [sl.queueing.mm1(arrival_rate=0.95, service_rate=1).time_at_station] * 2,
        rel=0.01,
        mistakes={"Those are his figures, which leave out the unfinished jobs.": [6, 4]},
        hint="Does his rule change how the number of jobs at the machine rises and falls?",
    )


def waiting_job(work, remaining, due):
    machine = SimpleNamespace(queue=[])
    facts = {"work": work, "remaining": remaining, "total": 2 * remaining, "due": due, "entered": 0}
    return SimpleNamespace(**facts, machine=machine, ahead=None, changes=lambda: False)


def unanswered(rule):
    return callable(rule) and rule(waiting_job(5, 20, 100), 0) is None


def exercise_24_6(foremans_rule):
    slack_left = [waiting_job(work, 60, due) for work, due in [(3, 400), (20, 161), (45, 900)]]
    none_left = [waiting_job(work, 60, due) for work, due in [(5, 160), (30, 50), (49, 130)]]

    def in_order(rule, jobs):
        return all(rule(a, 100) < rule(b, 100) for a, b in itertools.pairwise(jobs))

    return sl.check(
        None if unanswered(foremans_rule) else foremans_rule,
        requires={
            "Among jobs with slack, the quickest must go first.": lambda r: in_order(r, slack_left),
            "Among jobs without slack, the quickest must go first.": lambda r: in_order(r, none_left),
            "Jobs without slack must go first.": lambda r: in_order(r, none_left + slack_left),
        },
        hint="Return a pair. The lowest goes first, and `False` is lower than `True`.",
    )


def shop(sim, rule, late):
    """The chapter's shop, which here keeps its own books of the first 1,100 orders."""
    machines = [sl.Resource(sim, name=f"M{n}", rule=lambda j: rule(j, sim.now)) for n in range(5)]
    tooled_for = dict.fromkeys(machines, 0)

    def order(job):
        rng = sim.stream("orders")
        route = [machines[n] for n in rng.permutation(5)]
        works, family = rng.integers(1, 50, 5).tolist(), rng.integers(3)
        job.total = job.remaining = sum(works)
        job.due = due = sim.now + 4 * job.total
        job.found = sum(other.work for each in machines for other in each.queue)
        job.changes = lambda: family != tooled_for[job.machine]
        for machine, job.ahead, work in zip(route, [*route[1:], None], works):
            job.machine, job.work = machine, work
            with machine.request() as turn:
                yield turn
                time, tooled_for[machine] = work + 10 * (family != tooled_for[machine]), family
                yield time
            job.remaining -= work
        if 100 <= job.number < 1100:
            late.append(max(sim.now - due, 0))
        if len(late) == 1000:
            sim.stop()

    sim.arrivals(order, sl.Exponential(mean=25 / 0.72))


def tardiness(rule):
    means = []
    for seed in range(2400, 2408):
        sim, late = sl.Simulation(seed=seed), []
        shop(sim, rule, late)
        sim.run(until=80_000)
        means.append(np.mean(late) if len(late) == 1000 else np.inf)
    return np.mean(means)


@functools.cache
def ours():
    return tardiness(lambda job, now: (job.changes(), job.work))


def exercise_24_7(my_rule):
    ratio = functools.cache(lambda: tardiness(my_rule) / ours())
    return sl.check(
        None if unanswered(my_rule) else my_rule,
        requires={
            "Its mean tardiness is no lower than ours.": lambda _: ratio() < 1,
            "It is better than ours, but by less than 10%.": lambda _: ratio() <= 0.9,
        },
        hint="Our rule never looks at a due date, nor at the next queue. Mix them into one number.",
    )
