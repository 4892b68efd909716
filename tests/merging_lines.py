"""Seeded random trees of lines that merge."""

import simlib as sl


def random_tree(rng, scvs=(0.25, 1), rooms=(0, 1, 3, 5, 10, 20), needs=(1,)):
    """From 3 to 15 stations with at least one assembler. Station 0 is the last.

    The work for one product is within 0 to 50% of 1, and the buffers go up to one of the `rooms`.
    """
    size, after = rng.randint(3, 15), []
    while len(set(after)) == len(after):
        after = [None] + [n - 1 if rng.random() < 0.6 else rng.randrange(n) for n in range(1, size)]
    before = [[n for n in range(size) if after[n] == at] for at in range(size)]
    needed, made = [1] * size, [1] * size
    for n in range(1, size):
        needed[n] = 1 if n == before[after[n]][0] else rng.choice(needs)
        made[n] = needed[n] * made[after[n]]

    spread, room = rng.choice([0, 0.1, 0.3, 0.5]), rng.choice(rooms)
    common = rng.uniform(*scvs) if rng.random() < 0.3 else None
    part, routes, stations = {}, {}, {}
    for n in reversed(range(size)):
        part[n] = part[before[n][0]] if before[n] else f"part {n}"
        for each in before[n] or [n]:
            routes.setdefault(part[each], []).append(f"M{n}")
        mean = rng.uniform(1 - spread, 1 + spread) / made[n]
        stations[f"M{n}"] = sl.Station(
            sl.from_moments(mean, common or rng.uniform(*scvs)),
            buffer=rng.randint(0, room),
            assembles={part[each]: needed[each] for each in before[n]} if before[n][1:] else None,
        )
    return sl.Network(stations, routes=routes, supply=[route[0] for route in routes.values()])
