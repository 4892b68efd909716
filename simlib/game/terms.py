"""The terms of the game, which every player knows. Times are in hours.

A saved game is replayed under these, so to change one is to change every saved game.
"""

from typing import Any

import numpy as np

WEEK = 168
HISTORY, LAST_WEEK = 6, 26  # the weeks before the player takes over, and the end

ORDER = 60  # units, which are made from one kit of material
LOTS = (15, 20, 30, 60)
RULES = ("first come", "earliest due", "shortest", "nearest to done")
PROMISES = (12, 168)

CASH = 50_000  # when the player takes over
MACHINE, RESALE, UPKEEP = 30_000, 15_000, 700  # to buy, if sold, and for each week
KIT, DELIVERY, HOLDING = 450, 1000, 10  # for a kit, a delivery, and a kit on the shelf for a week
LEAD_TIME = WEEK  # of material
MOST_KITS = 500


def price(promise: Any) -> Any:
    """What an order pays if it is on time.

    Examples
    --------
    >>> price(12), price(24), price(96)
    (2000.0, 1400.0, 950.0)
    """
    return 800 + 14_400 / promise


def revenue(promise: Any, flow_time: Any) -> Any:
    """What an order pays: less and less if it is late, and nothing after twice the promise."""
    return price(promise) * np.clip(2 - flow_time / promise, 0, 1)
