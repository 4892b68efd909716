"""Print the table of docs/accuracy.md for lines that merge: their errors against simulation.

Run `python benchmarks/assembly.py [seed]`.
"""

import random
import sys
from pathlib import Path

import numpy as np

import simlib as sl

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from merging_lines import random_tree

FAMILIES = {
    "scvs 0.25 to 1": (200, {}),
    "the same, with no buffers at all": (50, {"rooms": [0]}),
    "the same, with up to 4 of a part": (50, {"needs": [1, 2, 4]}),
    "scvs 0 to 0.25": (50, {"scvs": (0, 0.25)}),
    "scvs 0 to 3": (50, {"scvs": (0, 3)}),
}


def errors(tree: sl.Network, seed: int) -> list[float]:
    theory = sl.solve(tree, "assembly decomposition")
    run = sl.simulate(tree, until=22_000, warmup=2_000, seed=seed)
    return [theory.throughput / run.throughput - 1, theory.flow_time / run.flow_time - 1]


def summary(off: np.ndarray, limit: float) -> str:
    spread = f"{off.min():+.0%} to {off.max():+.0%}".replace("-", "−")
    return f"{np.mean(abs(off) <= limit):.0%} | {spread}"


if __name__ == "__main__":
    rng = random.Random(int(sys.argv[1]) if sys.argv[1:] else 2)
    for name, (count, options) in FAMILIES.items():
        off = np.array([errors(random_tree(rng, **options), seed) for seed in range(count)])
        cells = name, str(count), summary(off[:, 0], 0.05), summary(off[:, 1], 0.15)
        print(f"| {' | '.join(cells)} |", flush=True)
