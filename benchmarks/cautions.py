"""Whether the answers of `solve` that come without a caution deserve it.

python benchmarks/cautions.py [FACTORIES] [FIRST_SEED]

The regions of silence were drawn on seeds below 13,000, so start above those. The goals: of the
answers without a note, 98% are within 5% in throughput and 15% in flow time; a quarter have none.
"""

import sys
import warnings

import pandas as pd
from untidy_factories import factory, simulated

import simlib as sl


def trials(seed: int) -> list[dict]:
    """The errors of the answer that `solve` chooses, and of the other method for a line."""
    network = factory(seed)
    try:
        answers = [sl.solve(network)]
    except sl.ModelError:
        return []
    if answers[0].method == "decomposition":
        answers.append(sl.solve(network, "decomposition with effective scvs"))
    throughput, flow_time, *_ = simulated(network, seed)
    return [
        {
            "method": "exact" if answer.exact else answer.method.partition(",")[0],
            "chosen": answer is answers[0],
            "cautioned": any(note.startswith("Caution") for note in answer.notes),
            "noted": bool(answer.notes),
            "throughput": abs(answer.throughput / throughput - 1),
            "flow_time": abs(answer.flow_time / flow_time - 1),
        }
        for answer in answers
    ]


def main(factories: int = 3000, first: int = 20_000) -> None:
    table = pd.DataFrame([row for seed in range(first, first + factories) for row in trials(seed)])
    table["good"] = (table.throughput <= 0.05) & (table.flow_time <= 0.15)
    table["error"] = 100 * table[["throughput", "flow_time"]].max(axis=1)
    print("| Method | Answers | Uncautioned | Good of those | Good of the rest | 1 in 10 | Worst |")
    for method, own in table.groupby("method"):
        quiet, loud = own[~own.cautioned], own[own.cautioned]
        shares = f"{quiet.good.mean():.1%} | {loud.good.mean():.0%}"
        record = f"{loud.error.quantile(0.9):.0f}% | {loud.error.max():.0f}%"
        print(f"| {method} | {len(own)} | {len(quiet)} | {shares} | {record} |")
    table = table[table.chosen]
    print(f"\n{len(table)} of {factories} factories were answered.")
    for kind, quiet in {"caution": ~table.cautioned, "note at all": ~table.noted}.items():
        good = table.good[quiet].mean()
        print(f"{quiet.mean():.1%} have no {kind}, and {good:.1%} of those are good.")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*map(int, sys.argv[1:]))
