"""The one rule for when two times are the same, whatever their unit.

In floating point, 0.1 + 0.1 + 0.1 is not 0.3, although 6 + 6 + 6 is 18. Without a rule, a model in
hours would break its ties differently from the same model in minutes.
"""

import math

SAME_TIME = 1e-12  # as a share of the clock


def same_time(first: float, second: float) -> bool:
    """Whether two times differ by no more than rounding.

    Examples
    --------
    >>> same_time(0.1 + 0.1 + 0.1, 0.3), same_time(0, 1e-30)
    (True, False)
    """
    return math.isclose(first, second, rel_tol=SAME_TIME)
