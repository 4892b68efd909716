"""The checks of chapter 12. They give its answers away."""

import simlib as sl
from simlib.cases import workers

line = workers.Line(speeds=(1.2, 0.8), pallets=4)


def finishes(state, tasks):
    for worker, task in enumerate(tasks):
        if task is not None:
            jobs, busy = list(state[0]), list(tasks)
            jobs[task] -= 1
            jobs[(task + 1) % 4] += 1  # after d, the pallet is back at a
            busy[worker] = None
            yield (tuple(jobs), tuple(busy)), line.speeds[worker]


def output(state, tasks):
    return sum(speed for speed, task in zip(line.speeds, tasks) if task == 3)


start = (4, 0, 0, 0), (None, None)


def exercise_12_1(one_pallet):
    return sl.check(
        one_pallet,
        lambda: workers.Line(speeds=(1.2, 0.8), pallets=1).evaluate(workers.fixed_split(2)).throughput,
        within=0.001,
        mistakes={
            "That is four tasks at the mean speed. Add up times, not speeds.": 0.25,
            "That is the time for one job. How many jobs is that in a minute?": 2 / 1.2 + 2 / 0.8,
        },
        hint="Only one of them works at a time. How long does the pallet take for one lap?",
    )


def exercise_12_2(least_cost):
    def cost_of_helping_from(level):
        def moves(n):
            return [(min(n + 1, 40), 0.9), (max(n - 1, 0), 2 if n >= level else 1)]

        return sl.queueing.MarkovChain(0, moves).mean(lambda n: n + 10 * (n >= level))

    return sl.check(
        least_cost,
        lambda: min(map(cost_of_helping_from, range(1, 41))),
        within=0.01,
        mistakes={
            "That is the reward. Answer with the cost itself.": lambda: -cost_of_helping_from(4),
            "That is the cost if the helper works on every order.": lambda: cost_of_helping_from(1),
        },
        hint="Let the action be the rate of work, and the reward minus the cost.",
    )


def exercise_12_3(my_rule):
    def throughput_of(rule):
        def moves(state):
            return finishes(state, rule(*state))

        return sl.queueing.MarkovChain(start, moves).mean(lambda state: output(state, rule(*state)))

    return sl.check(
        my_rule,
        cases=[start],
        requires={
            "In every state, the rule must return one of line.choices(jobs, busy). "
            "Run line.evaluate(my_rule) to see where it does not.": line.evaluate,
            "The rule makes less than 0.44 jobs a minute.": lambda rule: throughput_of(rule) >= 0.44,
        },
        hint="Keep both at work, and far enough apart that neither gets in the other's way.",
    )


def exercise_12_4(least_price):
    def own_stay_plus_lost_earnings():
        # With six orders we refuse others, so the extra one adds an hour at six orders to our history.
        def moves(n):
            return [(min(n + 1, 4), 0.9), (max(n - 1, 0), 1)]

        return 6 + sl.queueing.MarkovChain(0, moves).mean(lambda n: 10.8 * (n < 4) - n)

    return sl.check(
        least_price,
        own_stay_plus_lost_earnings,
        within=0.05,
        mistakes={
            "That pays for its own stay, but not for the harm to later orders.": 6,
            "That is the step from four orders to five.": 12.28,
        },
        hint="Accepting moves the shop from one state to another. How much value does that lose?",
    )


def exercise_12_5(most_jobs):
    def with_many_pallets():
        orders = (1.2, 0.8), (0.8, 1.2)
        lines = [workers.Line(speeds=speeds, pallets=20, work=(3, 1, 2, 2)) for speeds in orders]
        return max(each.best_split().throughput for each in lines)

    return sl.check(
        most_jobs,
        with_many_pallets,
        within=0.004,  # twenty pallets are not quite endless
        mistakes={
            "That is their combined capacity. Does any cut keep both busy?": 0.25,
            "That is the best with the faster worker first. Try the other order.": 0.2,
        },
        hint="With endless pallets, the worker who needs longer for each job sets the pace.",
    )


def exercise_12_6(punch):
    def by_cycles():
        earned = {"worn": (5 * 100 - 150) / 5.5, "dull": (5 * 100 + 5 * 70 - 150) / 10.5}
        return {"grind when": max(earned, key=earned.get), "euros an hour": max(earned.values())}

    return sl.check(
        punch,
        by_cycles,
        within=0.5,
        mistakes={
            "That is the study's own answer. What does one grinding cost in its model?": {
                "grind when": "worn",
                "euros an hour": 77.3,
            }
        },
        hint="A reward is earned per hour. What must it be for half an hour to cost 150 euros?",
    )


def exercise_12_7(training_worth):
    def best_profit(may_do):
        def allowed(state):
            return [tasks for tasks in line.choices(*state) if may_do(*tasks)]

        def profit(n):
            first = (n, 0, 0, 0), (None, None)
            best = sl.queueing.DecisionProcess(
                first, actions=allowed, transitions=finishes, reward=output
            )
            return 120 * best.average_reward - n

        return max(map(profit, range(1, 9)))

    def gain_from_sharing():
        split = best_profit(lambda first, second: first != 3 and second in (None, 3))
        return best_profit(lambda first, second: True) - split

    return sl.check(
        training_worth,
        gain_from_sharing,
        within=0.05,
        mistakes={"That keeps four pallets for both. Give each its own best number.": 7.72},
        hint="For each way of working, find the best profit an hour: pumps less pallets.",
    )


def exercise_12_8(fewest_jobs):
    def jobs_if_old_starts_at(level):
        def settled(n, old):  # n counts the jobs that are waiting or on the new machine
            return (n - 1, 1) if n >= level and not old else (n, old)

        def moves(state):
            n, old = state
            yield settled(min(n + 1, 40), old), 0.6
            yield settled(max(n - 1, 0), old), 1
            yield settled(n, 0), 0.15 * old

        return sl.queueing.MarkovChain((0, 0), moves).mean(sum)

    return sl.check(
        fewest_jobs,
        lambda: min(map(jobs_if_old_starts_at, range(2, 15))),
        within=0.005,
        mistakes={
            "That is the shop without the old machine.": 1.5,
            "That uses the old machine whenever a job waits.": lambda: jobs_if_old_starts_at(2),
        },
        hint="The state must say whether the old machine is busy. Count its job in the cost too.",
    )
