"""Pictures of what a generator does, and of how a uniform becomes a variate."""

import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simlib.drawing.charts import chart
from simlib.errors import ModelError, finite, finite_array
from simlib.randomness.distribution import as_distribution
from simlib.randomness.generators import LCG


def plot_cycle(rng: LCG) -> Any:
    """Draw a small generator's path round a dial of its states, and its successive pairs.

    Examples
    --------
    >>> dial, pairs = plot_cycle(LCG(modulus=8, multiplier=5, increment=7, seed=4))
    >>> dial.get_title()
    'm = 8, a = 5, c = 7: period 8'
    """
    if not isinstance(rng, LCG) or rng.modulus > 10_000:
        raise ModelError("plot_cycle draws every state, so it needs an LCG with m up to 10,000")
    m, period = rng.modulus, rng.period()
    states = np.append(rng.state, copy.copy(rng).states(m))
    distinct = len(set(states))
    dial, pairs = panels = chart(
        x=["", "one number, $u_n$"], y=["", "the next, $u_{n+1}$"], height=4
    )
    ring = np.array([np.sin(2 * np.pi * np.arange(m) / m), np.cos(2 * np.pi * np.arange(m) / m)])
    dial.plot(*ring, ".", color="lightgrey")
    dial.plot(*ring[:, states[: distinct + 1]], ".-", color="C0", linewidth=0.7)
    dial.plot(*ring[:, states[0]], "o", color="C1")
    for state in range(0, m, 1 if m <= 16 else -(-m // 8)):
        dial.text(*1.13 * ring[:, state], str(state), ha="center", va="center")
    title = f"m = {m}, a = {rng.multiplier}, c = {rng.increment}: period {period}"
    dial.set(title=title, aspect="equal", xlim=(-1.25, 1.25), ylim=(-1.25, 1.25))
    dial.set_axis_off()
    pairs.plot(states[:distinct] / m, states[1 : distinct + 1] / m, "o", ms=3.5, clip_on=False)
    pairs.set(title="every pair that occurs", aspect="equal", xlim=(0, 1), ylim=(0, 1))
    return panels


def plot_triples(u: ArrayLike, angle: float, ax: Any = None) -> Any:
    """Draw successive triples as points in a cube, seen from the side, turned `angle` degrees.

    Examples
    --------
    >>> len(plot_triples(LCG(2**31, 65539).random(300), angle=34).lines[0].get_xdata())
    100
    """
    values, turn = finite_array("u", u), np.radians(finite("angle", angle))
    first, second, third = values[: len(values) // 3 * 3].reshape(-1, 3).T - 0.5
    ax = ax or chart()
    ax.plot(first * np.cos(turn) - second * np.sin(turn), third + 0.5, ".", markersize=1.5)
    ax.set(xlabel=f"across the cube, turned by {angle:g}°", ylabel="third number of the triple")
    ax.set_xlim(-0.72, 0.72)
    ax.grid(visible=False)
    return ax


def plot_inversion(distribution: Any, u: ArrayLike, ax: Any = None, **style: Any) -> Any:
    """Draw a cdf, and follow each uniform in `u` across to it and down to its variate.

    `style` goes to matplotlib for the curve, as in `color="C2", label="repair"`.

    Examples
    --------
    >>> import simlib as sl
    >>> plot_inversion(sl.Exponential(mean=8), [0.2, 0.9]).get_ylabel()
    'u, and the cdf'
    """
    distribution = as_distribution("distribution", distribution)
    uniforms = finite_array("u", np.atleast_1d(u))
    variates = distribution.quantile(uniforms)
    shown = finite_array("variates", [0, *distribution.quantile([0.001, 0.99]), *variates])
    x = np.linspace(shown.min(), 6 * shown.max(), 5000)  # past the edge, in case that is moved
    ax = ax or chart(x="value", y="u, and the cdf")
    ax.plot(x, distribution.cdf(x), **{"color": "C0", "linewidth": 2} | style)
    arrow = {"arrowstyle": "->", "color": "black", "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
    for level, variate in zip(uniforms, variates):
        ax.plot([x[0], variate], [level, level], color="black", linewidth=0.8)
        ax.annotate("", xy=(variate, 0), xytext=(variate, level), arrowprops=arrow)
    ax.plot(np.full(len(uniforms), x[0]), uniforms, "o", color="C1", ms=5, clip_on=False)
    ax.set(xlim=(x[0], 1.1 * shown.max()), ylim=(0, 1.03))
    return ax
