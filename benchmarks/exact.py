"""Hold every measure of the exact method against the simulator, on random descriptions.

Usage: python benchmarks/exact.py [HOW_MANY [FIRST_SEED]]
"""

import sys
import warnings
from collections import Counter
from itertools import combinations
from pathlib import Path

from simlib.queueing.features import TAKES_IN, features

sys.path.append(str(Path(__file__).parent.parent / "tests"))


def main(count: int = 2_000, first: int = 0) -> int:
    from phase_factories import disagreements, measures, random_solution

    warnings.simplefilter("ignore")
    methods: Counter[str] = Counter()
    together: Counter[tuple[str, str]] = Counter()
    compared = wrong = 0
    for seed in range(first, first + count):
        theory = random_solution(seed)
        methods[theory.method] += 1
        together.update(combinations(sorted(features(theory.network)), 2))
        compared += len(measures(theory))
        if found := disagreements(theory, seed):
            wrong += 1
            print(f"seed {seed}: {theory.network}\n{found}\n", flush=True)
    pairs = list(combinations(sorted(TAKES_IN["the Markov chain"]), 2))
    print(f"{wrong} of {count:,} descriptions disagree; {compared:,} measures; {dict(methods)}")
    print("pairs of features that never met:", [pair for pair in pairs if not together[pair]])
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
