"""An approximate solution is cautioned, unless it lies where its method has earned silence.

The regions were drawn on random factories, and `benchmarks/cautions.py` tries them on others. See
docs/accuracy.md for both, and for where `RECORDS` comes from.
"""

import math
from collections.abc import Iterator

from simlib.network.results import Solution
from simlib.queueing.traits import WORDS, traits

Region = dict[str, tuple[float, float]]  # the least and the most that each trait may be

# No method is trusted beyond these, unless its region says so.
MEASURED: Region = {
    "stations": (0, 12),
    "classes": (1, 4),
    "servers": (1, 8),
    "unlike": (1, 4),
    "availability": (0.8, 1),
    "repair": (0, 30),
    "repair_scv": (0, 2),
    "uptime_scv": (0.5, 2),
    "parts": (1, 1),
}
SHORT_QUEUES = {"waiting": (0, 0.5), "load": (0, 0.85), "arrival_scv": (0.2, 2), "scv": (0, 2)}
HARDLY_QUEUES = SHORT_QUEUES | {"waiting": (0, 0.15), "scv": (0, 4)}
SHORT_QUEUES |= {"fixed_scv": (0.05, 4)}
NEAR_POISSON = {"arrival_scv": (0.5, 1.5), "scv": (0.2, 2), "load": (0, 0.9), "visits": (1, 1)}
PLAIN_LOOP = {"setups": (0, 0), "visits": (1, 1), "availability": (0.85, 1)}
ONE_CLASS = {"classes": (1, 1), "unlike": (1, 1.5)}
LINES: list[Region] = [
    {"buffer": (1, 10), "scv": (0.1, 1.2), "streams": (0, 0)},
    {"buffer": (1, 10), "scv": (0.2, 1.2)},
    {"buffer": (2, 10), "scv": (0.2, 1.5)},
]

SILENT: dict[str, list[Region]] = {
    "GI/GI/1 decomposition": [NEAR_POISSON, SHORT_QUEUES | {"waiting": (0, 0.6)}, HARDLY_QUEUES],
    "decomposition by steps": [
        NEAR_POISSON | {"setups": (0, 0), "load": (0, 0.85), "repair": (0, 5), "unlike": (1, 2)},
        SHORT_QUEUES | {"visits": (1, 2), "repair": (0, 15)},
        SHORT_QUEUES | {"waiting": (0, 0.25), "scv": (0, 4), "unlike": (1, 8)},
        HARDLY_QUEUES,
    ],
    "extended MVA": [PLAIN_LOOP | {"scv": (0.5, 1.5), "unlike": (1, 1.5)}],
    "MVA by steps": [
        PLAIN_LOOP | {"scv": (0.2, 1.5), "unlike": (1, 1.3), "classes": (1, 2)},
        ONE_CLASS | {"scv": (0.1, 2), "visits": (1, 1)},
        ONE_CLASS | {"scv": (0, 2), "waiting": (0.4, 1)},
        {"scv": (0, 2), "waiting": (0.55, 1), "unlike": (1, 1.5), "setups": (0, 0)},
    ],
    "decomposition": LINES,
    "decomposition with effective scvs": LINES,
    "transfer-line decomposition": [{"scv": (0, 0), "buffer": (0, 20), "availability": (0.75, 1)}],
    "assembly decomposition": [
        {"buffer": (1, 20), "scv": (0.25, 1), "stations": (3, 15), "classes": (1, 15)}
    ],
}

# How far off its cautioned answers were, in percent: one in ten by more than this, and the worst.
RECORDS = {
    "GI/GI/1 decomposition": (13, 64),
    "decomposition by steps": (16, 138),
    "extended MVA": (10, 42),
    "MVA by steps": (6, 160),
    "decomposition": (13, 37),
    "decomposition with effective scvs": (10, 40),
    "transfer-line decomposition": (11, 32),
    "assembly decomposition": (10, 60),
}


def caution(solution: Solution, asked_for: str | None = None) -> str | None:
    """Return None for a solution that is exact or has earned silence, and else say why not."""
    if solution.exact:
        return None
    method, found = solution.method.partition(",")[0], traits(solution)
    faults = [list(_outside(MEASURED | region, found)) for region in SILENT.get(method, [])]
    if [] in faults:
        return None
    doubt = "the error of this method has not been measured"
    if faults:
        tenth, worst = RECORDS[method]
        doubt = (
            f"{min(faults, key=len)[0]}. In such cases, one answer in ten was off by over "
            f"{tenth}% in throughput or flow time, and the worst by {worst}%"
        )
    until = float(f"{20_000 / (solution.throughput or 1):.0g}")
    length, warmup = (f"{x:_.0f}" if x >= 1 else f"{x:g}" for x in (until, until / 10))
    call = f"until={length}, warmup={warmup}" + (f', method="{asked_for}"' if asked_for else "")
    return f"Caution: {doubt}. Check this one with sl.compare(network, {call})."


def _outside(region: Region, found: dict[str, list[float]]) -> Iterator[str]:
    for trait, (least, most) in region.items():
        for value in found[trait]:
            if not least - 1e-9 <= value <= most + 1e-9:
                limit = f"{least:g}" if least == most else f"{least:g} to {most:g}"
                shown = f"{value:.3g}" if math.isfinite(value) else "unbounded"
                yield f"{WORDS[trait]} is {shown}, and this method is trusted only for {limit}"
                break
