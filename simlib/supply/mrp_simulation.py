"""Simulating MRP under forecast error, and tuning its safety time and safety stock."""

import functools

import numpy as np
import pandas as pd

from simlib.errors import ModelError, whole
from simlib.randomness.distribution import Floats
from simlib.randomness.exponential_family import Exponential
from simlib.randomness.streams import checked_seed, named_stream
from simlib.stats.intervals import t_interval
from simlib.stats.replications import replicate
from simlib.supply.mrp import MRP, MRPPerformance, priced, require_plan
from simlib.supply.simulation import draw, lateness

MARGIN = 2000  # customers left out at each end of a run, where the forecast is incomplete
COLUMNS = ["safety_time", "safety_stock", "cost", "half_width", "extra_cost", "extra_half_width"]


def simulate_mrp(plan: MRP, demands: int = 100_000, *, seed: int | None = None) -> MRPPerformance:
    """Measure a plan over `demands` customers. Plans with one seed share their random numbers."""
    require_plan(plan)
    return _History(plan, demands, checked_seed(seed)).measure(plan)


def tune_mrp(
    plan: MRP, demands: int = 20_000, *, replications: int = 10, seed: int | None = None
) -> pd.DataFrame:
    """Find the cheapest safety time alone, safety stock alone, and stock with no forecast at all.

    Each is tuned on one common history of `demands * replications / 2` customers. The three are
    then costed on fresh common ones: `replications` of `demands` customers. `extra_cost` is over
    that of safety time, from paired differences. Half-widths are for 95% confidence.
    """
    require_plan(plan)
    count, seed = whole("replications", replications, least=2), checked_seed(seed)
    plan = plan.replace(safety_time=0, safety_stock=0)
    history = _History(plan, whole("demands", demands, least=1) * count // 2, seed)
    blind = plan.replace(lead_time=0, timing_error=0, quantity_error=0)
    best = {
        "safety time": _best_time(plan, history),
        "safety stock": _best_stock(plan, history),
        "no forecast": _best_stock(blind, history),
    }

    def costs(fresh_seed: int) -> list[float]:
        fresh = _History(plan, demands, fresh_seed)
        return [fresh.measure(tuned).cost for tuned in best.values()]

    runs, rows = np.array(replicate(costs, count, seed=seed, progress=False)).T, []
    for tuned, run in zip(best.values(), runs):
        cost, extra = t_interval(run), t_interval(run - runs[0])
        settings = tuned.safety_time, tuned.safety_stock
        rows.append((*settings, cost.mean, cost.half_width, extra.mean, extra.half_width))
    return pd.DataFrame(rows, index=list(best), columns=COLUMNS)


class _History:
    """Everything random in a run, drawn once so that many plans can meet the same luck."""

    def __init__(self, plan: MRP, demands: int, seed: int) -> None:
        count = whole("demands", demands, least=1) + 2 * MARGIN
        self.arrivals = np.cumsum(draw(Exponential(rate=plan.arrival_rate), count, seed, "demand"))
        self.work = draw(plan.service, count, seed, "machine", "1")
        self.slips = named_stream(seed, "timing").standard_normal(count)
        self.uniforms = named_stream(seed, "quantity").random((2, count))
        self.false_dates = self.arrivals[-1] * np.sort(named_stream(seed, "false").random(count))

    def releases(self, plan: MRP) -> Floats:
        """Release order n when the customers so far and those expected soon first number n."""
        ahead = plan.lead_time + plan.safety_time
        unannounced, false = self.uniforms < plan.quantity_error
        planned = np.minimum(self.arrivals + plan.timing_error * self.slips - ahead, self.arrivals)
        real, dates = np.where(unannounced, self.arrivals, planned), self.false_dates[false]
        times = np.concatenate([dates, dates - ahead, real])
        order = np.argsort(times, kind="stable")
        required = np.cumsum(np.where(order < len(dates), -1, 1))  # false orders get struck off
        released = np.maximum.accumulate(np.maximum(required, 0))
        return times[order[np.diff(released, prepend=0) > 0]][: len(self.work)]

    def completions(self, plan: MRP) -> Floats:
        """Lindley's recursion, for all orders at once."""
        total = np.cumsum(self.work)
        return total + np.maximum.accumulate(self.releases(plan) - total + self.work)

    def measure(self, plan: MRP, made: Floats | None = None) -> MRPPerformance:
        """Pair each customer with a part. Little's law turns their waits into mean numbers."""
        reach, z = plan.lead_time + plan.safety_time + 5 * plan.timing_error, plan.safety_stock
        if plan.arrival_rate * reach + z > MARGIN / 2:
            raise ModelError(
                f"the plan looks over {MARGIN // 2} customers ahead, which is too far to simulate; "
                "reduce the lead time, safety time, safety stock, timing error or load"
            )
        made = self.completions(plan) if made is None else made
        late = lateness(made[MARGIN - z : -MARGIN - z], self.arrivals[MARGIN:-MARGIN])
        backlog, stock = (plan.arrival_rate * np.maximum(x, 0).mean() for x in (late, -late))
        return priced(plan, float(np.mean(late <= 0)), backlog, stock)


def _best_time(plan: MRP, history: _History) -> MRP:
    from scipy.optimize import minimize_scalar

    @functools.cache
    def cost(ahead: float) -> float:
        return history.measure(plan.replace(safety_time=ahead - plan.lead_time)).cost

    longest = 4 * plan.service.mean + plan.timing_error
    while cost(longest) < cost(longest / 2):
        longest *= 2
    found = minimize_scalar(cost, bounds=(0, longest), options={"xatol": longest / 200})
    return plan.replace(safety_time=float(found.x) - plan.lead_time)


def _best_stock(plan: MRP, history: _History) -> MRP:
    stock, made = 0, history.completions(plan)  # stock does not change the releases

    @functools.cache
    def cost(stock: int) -> float:
        return history.measure(plan.replace(safety_stock=stock), made).cost

    while cost(stock + 1) < cost(stock):  # the cost is convex, so the first dip is the lowest
        stock += 1
    return plan.replace(safety_stock=stock)
