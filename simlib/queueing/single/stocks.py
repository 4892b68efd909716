"""Make to stock: one exponential machine refills the shelves of one product or of several."""

import heapq
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from simlib.errors import ModelError, finite_array, positive, whole

LARGEST_TOTAL = 1_000_000


class Stock(NamedTuple):
    """The long-run means of one product's shelf."""

    backlog: float  # customers who wait
    inventory: float  # items on the shelf
    fill_rate: float  # the share of customers who are served at once
    delay: float  # a customer's wait, counting those who have none

    def __repr__(self) -> str:
        return f"Stock({', '.join(f'{name}={x:.4g}' for name, x in self._asdict().items())})"


def make_to_stock(*, arrival_rate: float, service_rate: float, target: int) -> Stock:
    """Return the exact backlog, inventory, fill rate and delay of one product.

    Demands are Poisson, and each orders one replacement from an exponential machine. A customer
    who finds the shelf empty waits. The shelf starts with `target` items: 0 is make to order.

    Examples
    --------
    >>> make_to_stock(arrival_rate=0.8, service_rate=1, target=7)
    Stock(backlog=0.8389, inventory=3.839, fill_rate=0.7903, delay=1.049)
    """
    spare = _spare_capacity([positive("arrival_rate", arrival_rate)], service_rate)
    return _stock(float(arrival_rate), spare, whole("target", target))


def make_to_stock_products(
    *, arrival_rates: Any, service_rate: float, targets: Sequence[int] | Mapping[Any, int]
) -> pd.DataFrame:
    """Return a table, by product, of demand, target and the measures of `make_to_stock`.

    The products share one machine, which makes them in the order demanded, all at the same rate
    and with no set-ups. Each then fares exactly as if it had to itself a machine slowed by the
    others' demand. Give lists, for products 1, 2, ..., or dicts by product name.

    Examples
    --------
    >>> make_to_stock_products(arrival_rates=[0.6, 0.2], service_rate=1, targets=[1, 0]).round(3)
             demand  target  backlog  inventory  fill_rate  delay
    product
    1           0.6       1     2.25       0.25       0.25   3.75
    2           0.2       0     1.00       0.00       0.00   5.00
    """
    demands = _demands(arrival_rates)
    spare = _spare_capacity(list(demands.values()), service_rate)
    levels = _by_product("targets", targets)
    if levels.keys() != demands.keys():
        raise ModelError(f"give a target for each of the products {[*demands]}, not {[*levels]}")
    rows = []
    for product, demand in demands.items():
        target = whole(f"the target of product {product!r}", levels[product])
        rows.append({"demand": demand, "target": target, **_stock(demand, spare, target)._asdict()})
    return pd.DataFrame(rows, index=pd.Index(demands, name="product"))


def best_targets(*, arrival_rates: Any, service_rate: float, total: int) -> Any:
    """Split a total target among products so that their total backlog is least.

    Each item in turn goes where it saves the most backlog. That is optimal, because a product's
    next item always saves less than its last. A list of rates gives a list, and a dict a dict.

    Examples
    --------
    >>> best_targets(arrival_rates=[16, 8, 4, 2, 1], service_rate=31 / 0.8, total=7)
    [4, 2, 1, 0, 0]
    """
    demands = _demands(arrival_rates)
    spare = _spare_capacity(list(demands.values()), service_rate)
    if whole("total", total) > LARGEST_TOTAL:
        raise ModelError(f"total must be at most {LARGEST_TOTAL:,}, not {total}; count in boxes")
    # Item number z saves load ** z. Its cost z * -log(load) ranks alike, and cannot underflow.
    steps = [math.log1p(spare / demand) for demand in demands.values()]
    targets = [0] * len(steps)
    offers = sorted((step, place) for place, step in enumerate(steps))
    for _ in range(int(total)):
        place = offers[0][1]
        targets[place] += 1
        heapq.heapreplace(offers, ((targets[place] + 1) * steps[place], place))
    return dict(zip(demands, targets)) if hasattr(arrival_rates, "items") else targets


def _stock(demand: float, spare: float, target: int) -> Stock:
    # The number of orders at the machine is geometric, with ratio demand / (demand + spare).
    log_empty = -target * math.log1p(spare / demand)
    empty, fill_rate, orders = math.exp(log_empty), abs(math.expm1(log_empty)), demand / spare
    return Stock(orders * empty, target - orders * fill_rate, fill_rate, empty / spare)


def _spare_capacity(demands: list[float], service_rate: float) -> float:
    demand, capacity = math.fsum(demands), positive("service_rate", service_rate)
    if demand >= capacity * (1 - 1e-12):
        raise ModelError(
            f"a demand of {demand:.4g} loads the machine, whose rate is {capacity:.4g}, to "
            f"{demand / capacity:.4g}; no stock can make up for that, so the load must be below 1"
        )
    return capacity - demand


def _demands(arrival_rates: Any) -> dict[Any, float]:
    rates = _by_product("arrival_rates", arrival_rates)
    return {name: positive(f"the demand for product {name!r}", rates[name]) for name in rates}


def _by_product(name: str, values: Any) -> dict[Any, Any]:
    pairs = values.items() if hasattr(values, "items") else enumerate(finite_array(name, values), 1)
    if not (found := dict(pairs)):
        raise ModelError(f"{name} is empty; give one number for each product")
    return found
