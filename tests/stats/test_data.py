"""Whatever takes data refuses those that only look like numbers, and says what to do."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import simlib as sl

PLAIN = [4, 7, 6, 15, 3]
DURATIONS = pd.to_timedelta(PLAIN, unit="min")
DATES = pd.Timestamp("2024-03-01") + DURATIONS
MASKED = np.ma.masked_greater(PLAIN, 10)

TAKERS = {
    "fit": lambda data: sl.stats.fit(data, "exponential"),
    "interval": sl.confidence_interval,
    "batch means": lambda data: sl.batch_means(data, batches=5),
    "paired": lambda data: sl.stats.paired_interval(data, [0] * 5),
    "ratio": lambda data: sl.stats.ratio_interval(data, [1] * 5),
    "deletion": lambda data: sl.replication_deletion([data, data], warmup=0),
    "Empirical": sl.Empirical,
}
LOOKALIKES = {
    "pandas durations": (DURATIONS, r"durations.*pd.Timedelta\(minutes=1\)"),
    "with NaT": (pd.Series(DATES).diff(), "durations"),
    "numpy durations": (DURATIONS.to_numpy(), "durations"),
    "a list of them": (list(DURATIONS.to_numpy().astype("m8[ns]")), "durations"),
    "one among numbers": ([4.5, 7, np.timedelta64(6, "ns"), 15, 3], "durations"),
    "Python durations": (list(DURATIONS.to_pytimedelta()), "durations"),
    "categories": (pd.Series(DURATIONS, dtype="category"), "durations"),
    "dates": (DATES, "dates.*subtract"),
    "with a time zone": (pd.Series(DATES.tz_localize("UTC")), "dates"),
    "periods": (DATES.to_period("min"), "dates"),
    "times of day": ([datetime.time(8, minute) for minute in PLAIN], "times of day"),
    "masked": (MASKED, "masked.*compressed"),
    "NA": (pd.Series([4, 7, None, 15, 3], dtype="Int64"), r"2\] is nan.*dropna"),
    "NA in a list": ([4, 7, pd.NA, 15, 3], r"2\] is nan.*dropna"),
    "None": ([4, 7, None, 15, 3], r"2\] is nan"),
    "complex": (np.array(PLAIN) + 1j, r"holds \(4\+1j\)"),
    "text": ([4, 7, "n/a", 15, 3], "holds 'n/a'"),
}
NUMBERS = [
    DURATIONS / pd.Timedelta(minutes=1),
    pd.Series(PLAIN, dtype="Int64", index=range(5, 0, -1)),
    pd.Series(PLAIN, dtype="category"),
    np.ma.array(PLAIN),
    [Decimal(value) for value in PLAIN],
    [str(value) for value in PLAIN],
]


@pytest.mark.parametrize("taker", TAKERS)
def test_lookalikes_are_refused(taker):
    for data, message in LOOKALIKES.values():
        with pytest.raises(sl.ModelError, match=message):
            TAKERS[taker](data)


@pytest.mark.parametrize("taker", TAKERS)
def test_numbers_pass_in_any_form(taker):
    assert [TAKERS[taker](data).mean for data in NUMBERS] == pytest.approx([7] * len(NUMBERS))


@pytest.mark.parametrize("duration", [DURATIONS[0], np.timedelta64(4, "ns")])
def test_a_single_duration_is_no_number_either(duration):
    with pytest.raises(sl.ModelError, match="choose the unit"):
        sl.Exponential(mean=duration)
    with pytest.raises(sl.ModelError, match="choose the unit"):
        sl.replicate(int, duration)
