"""Two machines that stop now and then, and a buffer between them, with the jobs as a fluid.

Both run at one speed. Stops come at random while a machine runs, and are of a few *kinds*, each
with exponential lengths. The density of the buffer's level is then a sum of exponentials, which
the balance equations at "empty" and "full" weigh against each other. This is exact for the fluid.
"""

import numpy as np

from simlib.randomness.distribution import Floats


def two_machines_as_fluid(
    first: Floats, second: Floats, places: Floats, lengths: Floats, time: float
) -> tuple[Floats, Floats, Floats]:
    """Solve many two-machine lines at once, one for each entry of `places`.

    `first` and `second` hold the time that each machine loses per job, which must be positive, with
    a last axis for the kinds of stop. `lengths` are the kinds' means, and `time` is a job's own.

    Returns
    -------
    starved, blocked : array
        The part of `first` that starves the second machine, and of `second` that blocks the first.
    level : array
        The mean content of the buffer.
    """
    kinds, room = len(lengths), places[..., None]
    poles = np.concatenate([-1 / lengths, 1 / lengths])
    weights = np.concatenate([first, second], axis=-1) * abs(poles)
    roots = _roots(weights, poles)
    gaps = np.sign(poles)[:, None] * (poles[:, None] - roots[..., None, :])
    shapes = 1 / np.where(gaps == 0, 1e-30, gaps)  # by kind of stop, and by exponential
    above, below = shapes[..., :kinds, :], shapes[..., kinds:, :]

    # Both machines give the same sum. Take the one whose terms are all positive.
    terms = weights[..., None] * shapes
    pace = time + np.where(roots > 0, terms[..., :kinds, :].sum(-2), terms[..., kinds:, :].sum(-2))
    decay = np.maximum(abs(roots) * pace * room, 1e-12)
    # Each exponential is 1 at its higher end, so that nothing overflows.
    at_empty, at_full = np.exp(-decay * (roots < 0)), np.exp(-decay * (roots > 0))
    area = room * -np.expm1(-decay) / decay

    # The unknowns: each exponential's weight, and the shares of jobs made at empty and at full.
    equations = np.zeros((*roots.shape[:-1], 2 * kinds + 1, 2 * kinds + 1))
    equations[..., :kinds, :-2] = below * at_empty[..., None, :]
    equations[..., kinds:-1, :-2] = above * at_full[..., None, :]
    equations[..., :kinds, -2] = equations[..., kinds:-1, -1] = -1
    equations[..., -1, :-2], equations[..., -1, -2:] = pace * area, 1
    unknowns = np.linalg.solve(equations, np.eye(2 * kinds + 1)[-1])
    amounts, empty, full = unknowns[..., :-2], unknowns[..., -2:-1], unknowns[..., -1:]

    starved = first * np.maximum(empty + (above * (amounts * at_empty)[..., None, :]).sum(-1), 0)
    blocked = second * np.maximum(full + (below * (amounts * at_full)[..., None, :]).sum(-1), 0)
    centre = np.where(decay < 1e-5, 0.5, 1 / decay + np.exp(-decay) / np.expm1(-decay))
    filled = (amounts * pace**2 * area * np.where(roots > 0, centre, 1 - centre)).sum(-1)
    filled += time * full[..., 0] + blocked.sum(-1)
    return starved, blocked, places * filled / (time + first.sum(-1) + blocked.sum(-1))


def _roots(weights: Floats, poles: Floats) -> Floats:
    """Solve sum(weights / (s - poles)) = 0, which has one root between each two poles.

    The roots are the eigenvalues of diag(poles) on the plane at right angles to sqrt(weights).
    """
    normal = np.sqrt(weights / weights.sum(axis=-1, keepdims=True))
    normal[..., 0] += 1  # Householder's reflection, whose other columns span that plane
    plane = (
        np.eye(len(poles))[:, 1:]
        - normal[..., None] * (normal[..., 1:] / normal[..., :1])[..., None, :]
    )
    return np.linalg.eigvalsh(plane.swapaxes(-1, -2) @ (poles[:, None] * plane))
