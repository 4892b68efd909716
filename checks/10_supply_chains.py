"""The checks of chapter 10. They give its answers away."""

import itertools
import math

import numpy as np
import simlib as sl

hour = sl.Exponential(mean=1)
demand = sl.Exponential(rate=0.6)  # the time between customers
machines = [hour, hour, hour]
plan = sl.supply.MRP(
    arrival_rate=0.5, service=sl.Exponential(mean=1), lead_time=2, holding_cost=1, backlog_cost=9
)


def exercise_10_1(fewest_cards):
    def by_search():
        for count in range(1, 100):
            line = sl.supply.conwip([hour] * 5, cards=count, demand=sl.Exponential(rate=0.83))
            if sl.supply.greatest_throughput(line, "approximation") > 0.83:  # exact for CONWIP
                return count

    return sl.check(
        fewest_cards,
        by_search,
        mistakes={"That would do only if no part ever waited.": 5, "There are five machines.": 10},
        hint="N cards round m equal machines give N / (N + m - 1).",
    )


def exercise_10_2(two_cell_fill_rate):
    def by_markov_chain(utilization, z):
        chain = sl.supply.base_stock(
            [hour] * 2, targets=[0, z], demand=sl.Exponential(rate=utilization)
        )
        return sl.supply.solve_exactly(chain).fill_rate

    return sl.check(
        two_cell_fill_rate,
        by_markov_chain,
        cases=[(0.5, 1), (0.6, 4), (0.3, 2)],
        hint="A customer is served at once if the two queues together hold fewer than z jobs.",
    )


def exercise_10_3(best_safety_time):
    def by_trying_all():
        def cost(days):
            return sl.supply.perfect_forecast(plan.replace(backlog_cost=24, safety_time=days)).cost

        return min(np.arange(0, 10, 0.01), key=cost)

    return sl.check(
        best_safety_time,
        by_trying_all,
        within=0.05,
        mistakes={"The planned lead time already supplies two days.": math.log(25) / 0.5},
        hint="E[B] appears inside E[I] too.",
    )


def exercise_10_4(settings):
    def holding_cost(result):  # x @ y multiplies entry by entry, and adds up
        return result.cells["work_in_process"] @ [1, 2, 4] + result.cells["stock"] @ [2, 4, 8]

    def described(settings):
        cells = [sl.supply.Cell(hour, kanbans=k, target=z) for k, z in settings]
        return sl.supply.SupplyChain(cells, demand)

    def truth(settings):
        try:
            return sl.supply.solve_exactly(described(settings), truncation=1e-6)
        except sl.ModelError:  # too many states; a chain that is overloaded is refused again
            return sl.supply.simulate(described(settings), 3_000_000, seed=99)

    return sl.check(
        settings,
        requires={
            "Give three pairs (kanbans, target).": lambda x: len(described(x).cells) == 3,
            "With so few kanbans the chain cannot keep up.": truth,
            "The fill rate is under 90%.": lambda x: truth(x).fill_rate >= 0.9,
            "The cost is 53 or more.": lambda x: holding_cost(truth(x)) < 53,
        },
        hint="Keep most of the stock in the last store, but a little where it is cheaper to hold.",
    )


def exercise_10_5(gearbox_fill_rate):
    def by_markov_chain():
        times = [sl.Exponential(mean=minutes) for minutes in (10, 12, 15, 20)]
        pairs = zip([times[:2], times[2]], [(4, 2), (3, 5)])
        cells = [sl.supply.Cell(each, kanbans=k, target=z) for each, (k, z) in pairs]
        chain = sl.supply.SupplyChain(cells, times[3])
        return sl.supply.solve_exactly(chain, truncation=1e-5).fill_rate

    return sl.check(
        gearbox_fill_rate,
        by_markov_chain,
        within=0.012,
        hint="There are two cells, and the first has a list of two machines. Do not approximate.",
    )


def exercise_10_6(long_run):
    def by_a_flow_line():
        # With one kanban and a target of 1, a finished part stops its cell until the next takes it.
        shortfall = 0.6 - sl.solve(sl.flow_line(machines, buffers=0)).throughput
        return [float(shortfall < 0), 1000 * shortfall]

    return sl.check(
        long_run,
        by_a_flow_line,
        rel=0.03,
        hint="How fast can this chain deliver? Where did his customers' pumps come from?",
    )


def exercise_10_7(offer):
    def by_the_formulas():
        def total(notice, z):
            ahead = np.linspace(0, notice, 601)
            backlog = 0.5**z * np.exp(-0.5 * ahead)
            return np.min(z + 0.5 * ahead - 1 + 10 * backlog) + {0: 0, 3: 0.3, 6: 0.8}[notice]

        notice, z = min(itertools.product([0, 3, 6], range(10)), key=lambda pair: total(*pair))
        return {"notice": notice, "safety_stock": z}

    return sl.check(
        offer,
        by_the_formulas,
        mistakes={"Count the discount too.": {"notice": 6, "safety_stock": 0}},
        hint="With firm orders the forecast is perfect, but lead time plus safety time has a limit.",
    )


def exercise_10_8(served_at):
    def hour_by_hour():
        stock, done, orders, served = [1, 1], [None, None], [0, 0], []
        has_kanban, waiting = False, 0  # cell 2's order holds its kanban while it waits for material
        for now in range(20):
            for cell in (0, 1):
                if done[cell] == now:
                    stock[cell], done[cell] = stock[cell] + 1, None
            if now in (1, 2, 3, 12):
                waiting, orders[1] = waiting + 1, orders[1] + 1
            if waiting and stock[1]:
                waiting, stock[1], served = waiting - 1, stock[1] - 1, [*served, now]
            if orders[1] and not has_kanban and done[1] is None:
                has_kanban, orders = True, [orders[0] + 1, orders[1] - 1]
            if has_kanban and stock[0]:
                has_kanban, stock[0], done[1] = False, stock[0] - 1, now + 2
            if orders[0] and done[0] is None:
                orders[0], done[0] = orders[0] - 1, now + 3
        return served

    return sl.check(
        served_at,
        hour_by_hour,
        mistakes={"Cell 2 cannot start until store 1 has a part for it.": [1, 3, 5, 12]},
        hint="Keep a table with a row for each order: kanban, material, finished, for both cells.",
    )
