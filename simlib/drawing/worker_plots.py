"""Pictures of the line in `simlib.cases.workers`, and of a plan for it."""

from typing import Any

from simlib.drawing.charts import chart, plain
from simlib.errors import ModelError, finite_array, shown, whole

COLOURS = {"a": "C0", "b": "C1", "c": "C2", "d": "C3", "idle": "0.8"}
CENTRED = {"ha": "center", "va": "center"}
LIGHT: dict[str, Any] = {"in_layout": False}  # measuring every square would slow the sliders


def plot_workers(jobs: Any, tasks: Any, *, ax: Any = None) -> Any:
    """Draw the four benches, the pallets at each, and the two workers. Returns the axes.

    `jobs` counts the jobs at each bench. `tasks` holds each worker's task, from 0 to 3, or None.

    Examples
    --------
    >>> ax = plot_workers(jobs=(2, 1, 1, 0), tasks=(None, 2))
    """
    counts = [whole("each count in jobs", count) for count in finite_array("jobs", jobs)]
    possible = [None, *(task for task, count in enumerate(counts) if count)]
    is_pair = isinstance(tasks, tuple | list) and len(tasks) == 2
    if len(counts) != 4 or not is_pair or not all(task in possible for task in tasks):
        raise ModelError(
            f"jobs={shown(jobs)}, tasks={shown(tasks)} cannot be drawn; give four counts, and for "
            "each of two workers None or a task from 0 to 3 that has a job"
        )
    ax = ax or chart(height=2.3)
    top = 0.75 + 0.22 * max(*counts, 2)
    arrow = {"arrowstyle": "->", "color": "0.35"}
    for task, (name, count) in enumerate(zip("abcd", counts)):
        ax.bar(task, 0.36, width=0.62, color="0.92", edgecolor="0.35")
        ax.text(task, 0.18, name, **CENTRED)
        stack = [0.5 + 0.22 * place for place in range(count)]
        ax.plot([task] * count, stack, "s", color="C1", markeredgecolor="black")
        ax.annotate("", (task - 0.31, 0.18), (task - 0.69, 0.18), arrowprops=arrow)
    ax.plot([3.31, 3.55, 3.55, -0.67, -0.67], [0.18, 0.18, top, top, 0.18], c="0.35", lw=1)
    ax.text(1.5, top, "pallets return", backgroundcolor="white", fontsize=9, **CENTRED)
    _draw_people(ax, tasks)
    ax.set(xlim=(-0.8, 3.8), ylim=(-0.85, top + 0.15))
    ax.set_axis_off()
    return ax


def _draw_people(ax: Any, tasks: Any) -> None:
    """A worker stands at the bench in use, or else waits at his or her own end of the line."""
    for number, task, end in zip("12", tasks, (-0.55, 3.55)):
        idle = task is None
        x = end if idle else task
        ring = {"boxstyle": "circle", "fc": "w" if idle else "0.85", "ls": "--" if idle else "-"}
        ax.text(x, -0.27, number, bbox=ring, **CENTRED)
        ax.text(x, -0.66, "free" if idle else "at work", fontsize=9, **CENTRED)


def plot_policy(plan: Any, busy: tuple[int, int] = (0, 3)) -> Any:
    """Draw the task that each worker starts when free, in the states that the plan visits.

    Worker 1 chooses while worker 2 is in the middle of task `busy[1]`, and worker 2 while worker 1
    is in the middle of `busy[0]`. On an interruptible line both always choose. Returns the axes.
    """
    from matplotlib.patches import Rectangle

    title = _title(plan)
    if not isinstance(busy, tuple | list) or len(busy) != 2 or not all(t in range(4) for t in busy):
        raise ModelError(f"busy must be two tasks from 0 to 3, as in (0, 3), not {shown(busy)}")
    states = [state for state, share in plan.probabilities.items() if share > 0]
    pallets, always = plan.line.pallets, plan.line.interruptible
    # One block of columns for each number of jobs at d, with an empty column between blocks.
    columns = [(d, b) for d in range(pallets + 1) for b in range(pallets - d + 1)]
    across = {(d, b): place + d for place, (d, b) in enumerate(columns)}
    ax = chart(x="jobs at b, in blocks by the jobs at d", y="jobs at c", title=title, height=4.6)
    for worker, bottom, situation in (0, pallets + 3, (None, busy[1])), (1, 0, (busy[0], None)):
        meanwhile = f", while worker {2 - worker} does {'abcd'[busy[1 - worker]]}"
        heading = f"Worker {worker + 1}'s next task{'' if always else meanwhile}"
        ax.text(-0.5, bottom + pallets + 0.6, heading, va="bottom")
        for jobs, doing in states:
            if always or doing == situation:
                task = plan.policy(jobs, doing)[worker]
                name = "idle" if task is None else "abcd"[task]
                x, y = across[jobs[3], jobs[1]], bottom + jobs[2]
                ax.add_artist(
                    Rectangle((x - 0.46, y - 0.46), 0.92, 0.92, fc=COLOURS[name], **LIGHT)
                )
                ax.text(x, y, name.replace("idle", "-"), c=_ink(name), **CENTRED, **LIGHT)
    ax.set_xticks([*across.values()], [b or f"0\nd: {d}" for d, b in across], fontsize=8)
    rows = {bottom + c: c for bottom in (0, pallets + 3) for c in range(pallets + 1)}
    ax.set_yticks([*rows], [*rows.values()], fontsize=8)
    ax.set(xlim=(-1, len(columns) + pallets), ylim=(-1, 2 * pallets + 5))
    ax.grid(False)
    return ax


def plot_time_shares(plan: Any) -> Any:
    """Draw how each worker's time is divided among the tasks and idleness. Returns the axes."""
    ax = chart(x="share of time", y="", title=_title(plan), height=2.6)
    shares = plan.time_shares[::-1]
    for name, colour in COLOURS.items():
        left = shares.cumsum(axis=1)[name] - shares[name]
        bars = ax.barh(shares.index, shares[name], left=left, color=colour, label=name)
        labels = [f"{name}\n{share:.0%}" if share > 0.035 else "" for share in shares[name]]
        ax.bar_label(bars, labels, label_type="center", color=_ink(name))
    ax.set_xlim(0, 1)
    ax.grid(False)
    ax.legend()
    return ax


def _ink(name: str) -> str:
    return "black" if name in ("b", "idle") else "white"


def _title(plan: Any) -> str:
    if not hasattr(plan, "time_shares"):
        raise ModelError(f"expected a plan, such as line.optimal(), not {shown(plan)}")
    share = plan.throughput / plan.line.capacity
    return plain(f"{plan.name}: throughput {plan.throughput:.3f}, {share:.0%} of capacity")
