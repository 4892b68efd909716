"""One game: what the player sees, what she may decide, and how it is saved."""

import json
import numbers
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from simlib.errors import ModelError, listed, shown, suggestion, whole
from simlib.files import write_whole
from simlib.game import terms
from simlib.game.plant import Plant
from simlib.game.terms import HISTORY, LAST_WEEK, WEEK
from simlib.progress import tracked
from simlib.record.tables import visit_table

Policy = Callable[["Game"], Mapping[str, Any] | None]
LIMITS = {
    "promise": terms.PROMISES,
    "reorder_point": (0, terms.MOST_KITS),
    "quantity": (1, terms.MOST_KITS),
}


class Game:
    """A plant to run from week 7 to week 26. The manual's page on the game has its terms.

    Parameters
    ----------
    seed : int
        It makes the plant, and all the orders that will come.
    file : str or Path, optional
        The game is saved there after each week, and taken up again if it is there already.

    Attributes
    ----------
    decisions : list of dict
        What was decided for each week so far. With the seed, that is the whole game.

    Examples
    --------
    >>> game = Game(seed=1)
    >>> game.play_week(buy={"saw": 1}, promise=72)
    >>> game.week, game.settings["promise"]
    (7, 72)
    """

    def __init__(self, seed: int, file: str | os.PathLike[str] | None = None) -> None:
        self.seed = whole("seed", seed)
        if not isinstance(file, str | os.PathLike | None):
            raise ModelError(f"file must be a name such as 'game.json', not {shown(file)}")
        self.file = None if file is None else Path(file).absolute()
        self._restart([] if self.file is None else _saved_decisions(self.file, self.seed))

    def _restart(self, decisions: list[Any]) -> None:
        self._plant = Plant(self.seed)
        self.decisions: list[dict[str, Any]] = []
        self._weeks: list[dict[str, float]] = []
        for week in range(HISTORY):  # the last manager tried two lot sizes
            self._run({"lot": 30 if week < HISTORY / 2 else 60})
        for row in self._weeks:
            row["cash"] += terms.CASH - self._plant.cash
        self._plant.cash = terms.CASH
        for number, each in enumerate(decisions, start=HISTORY + 1):
            try:
                self.decisions.append(self._checked(each))
            except ModelError as error:
                raise ModelError(f"{self.file} is damaged in week {number}: {error}") from None
            self._run(self.decisions[-1])

    @property
    def week(self) -> int:
        """How many weeks are over."""
        return len(self._weeks)

    @property
    def is_over(self) -> bool:
        """Whether the last week has been played."""
        return self.week == LAST_WEEK

    @property
    def cash(self) -> float:
        """The money in hand. When the game is over, the machines have been sold."""
        return self._plant.cash

    @property
    def stock(self) -> dict[str, int]:
        """Kits on the shelf, kits on order, and the orders that wait for one."""
        shelf = self._plant.shelf
        coming = self._plant.position - shelf.level + shelf.backlog
        return {"on hand": int(shelf.level), "on order": int(coming), "owed": int(shelf.backlog)}

    @property
    def route(self) -> list[str]:
        """The stations that every lot passes, in order."""
        return list(self._plant.route)

    @property
    def machines(self) -> dict[str, int]:
        """The machines at each station."""
        return {name: int(station.servers) for name, station in self._plant.stations.items()}

    @property
    def settings(self) -> dict[str, Any]:
        """The lot, rule, promise, reorder point and quantity in force."""
        return dict(self._plant.settings)

    @property
    def log(self) -> pd.DataFrame:
        """A visit of each lot to each station, in hours, for `sl.fit_network` and the like."""
        columns = ["job", "job_class", "station", "arrived", "started", "finished", "left"]
        log = visit_table(pd.DataFrame(self._plant.visits, columns=columns))
        log.attrs = {"unit": "hours", "arrivals": True}
        return log

    @property
    def orders(self) -> pd.DataFrame:
        """The order book: when each came, got its material and was done, and what it paid."""
        columns = ["order", "came", "promise", "released", "done", "paid"]
        return pd.DataFrame(self._plant.orders, columns=columns).set_index("order")

    @property
    def weeks(self) -> pd.DataFrame:
        """The report of each week. The columns of the stations are their utilizations."""
        return pd.DataFrame(self._weeks, pd.RangeIndex(1, self.week + 1, name="week"))

    def play_week(self, **decisions: Any) -> None:
        """Decide, and let a week pass. A decision that is refused changes nothing.

        Parameters
        ----------
        buy, sell : dict, optional
            Machines by station. One that is bought works from the week after this.
        lot, rule, promise, reorder_point, quantity : optional
            Each stays as it is unless it is given.
        """
        checked = self._checked(decisions)
        if self.file is not None:
            if _saved_decisions(self.file, self.seed) not in (self.decisions, []):
                raise ModelError(f"{self.file.name} was played on elsewhere; open the game again")
            saved = {"format": 1, "seed": self.seed, "decisions": [*self.decisions, checked]}
            try:
                write_whole(self.file, json.dumps(saved, indent=1).encode())
            except OSError as error:
                raise ModelError(f"cannot save the game as {self.file}: {error.strerror}") from None
        self.decisions.append(checked)
        try:
            self._run(checked)
        except KeyboardInterrupt:  # never leave half a week
            self._restart(self.decisions)
            raise

    def play(self, policy: Policy) -> "Game":
        """Play the remaining weeks by `policy(game)`, which returns each week's decisions."""
        if not callable(policy):
            raise ModelError(f"a policy is a function of the game, not {shown(policy)}")
        while not self.is_over:
            decisions = policy(self)
            self.play_week(**self._checked({} if decisions is None else decisions))
        return self

    def controls(self) -> Any:
        """Return charts, and buttons to play with."""
        from simlib.game.controls import Controls

        return Controls(self)

    def reveal(self) -> pd.DataFrame:
        """At the end: draw the cash beside that of three other players, and return the truth."""
        from simlib.game.charts import plot_ending
        from simlib.game.players import PLAYERS

        if not self.is_over:
            raise ModelError(f"the plant is revealed after week {LAST_WEEK}; {self.week} are over")
        rivals = {name: Game(self.seed).play(PLAYERS[name]) for name in tracked(PLAYERS, "players")}
        plot_ending({"you": self} | rivals, self._plant.demand)
        facts = self._plant.facts
        visit = facts.setup + terms.ORDER * facts.unit + facts.failures * facts.repair
        capacity = WEEK / visit / [self.route.count(name) for name in facts.index]
        return facts.assign(orders_a_week_per_machine=capacity)

    def _checked(self, decisions: Any) -> dict[str, Any]:
        """Return the decisions as plain values, or say in a sentence why they cannot be."""
        if self.is_over:
            raise ModelError("the game is over; see game.reveal(), or start another")
        if not isinstance(decisions, Mapping):
            raise ModelError(f"decisions are a dict, as in {{'lot': 30}}, not {shown(decisions)}")
        checked = {name: self._one(name, value) for name, value in decisions.items()}
        buy, sell = checked.get("buy", {}), checked.get("sell", {})
        for name, count in sell.items():
            if name in buy or count >= self.machines[name]:
                reason = "you are buying there too" if name in buy else "a station needs a machine"
                raise ModelError(f"cannot sell {count} at {name!r}, since {reason}")
        if buy and self.week == LAST_WEEK - 1:
            raise ModelError("a machine that is bought in the last week would never work")
        cost, means = (
            terms.MACHINE * sum(buy.values()),
            self.cash + terms.RESALE * sum(sell.values()),
        )
        if buy and cost > means:
            raise ModelError(f"those machines cost {cost:,}, and you have only {means:,.0f}")
        return {name: value for name, value in checked.items() if value != {}}

    def _one(self, name: Any, value: Any) -> Any:
        if name in ("buy", "sell"):
            if not isinstance(value, Mapping):
                raise ModelError(f"write {name}={{'saw': 1}}, not {name}={shown(value)}")
            for station in value.keys() - self.machines.keys():
                cure = suggestion(station, self.machines)
                raise ModelError(f"there is no station {shown(station)}; {cure}")
            counts = {at: whole(f"the number to {name}", n) for at, n in value.items()}
            return {station: count for station, count in counts.items() if count}
        if name in LIMITS:
            least, most = LIMITS[name]
            if not least <= whole(name, value) <= most:
                raise ModelError(f"{name} must be from {least} to {most}, not {shown(value)}")
            return int(value)
        if name not in ("lot", "rule"):
            cure = suggestion(name, ["buy", "sell", *self.settings])
            raise ModelError(f"{shown(name)} is not yours to decide; {cure}")
        choices: Any = terms.LOTS if name == "lot" else terms.RULES
        if not isinstance(value, str | numbers.Real) or value not in choices:
            raise ModelError(f"{name} must be one of {listed(choices)}, not {shown(value)}")
        return choices[choices.index(value)]

    def _run(self, decisions: dict[str, Any]) -> None:
        plant, buy, sell = self._plant, decisions.get("buy", {}), decisions.get("sell", {})
        plant.settings |= {name: x for name, x in decisions.items() if name in plant.settings}
        plant.cash += terms.RESALE * sum(sell.values()) - terms.MACHINE * sum(buy.values())
        for name, count in sell.items():
            plant.stations[name].servers -= count
        report = plant.run_week()
        for name, count in buy.items():
            plant.stations[name].servers += count
        if self.week + 1 == LAST_WEEK:  # the plant closes
            plant.cash += terms.RESALE * sum(self.machines.values())
        self._weeks.append({"cash": plant.cash} | report)

    def __repr__(self) -> str:
        return (
            f"<Game {self.seed}: {self.week} of {LAST_WEEK} weeks are over, cash {self.cash:,.0f}>"
        )


def _saved_decisions(path: Path, seed: int) -> list[Any]:
    if not os.path.exists(path):
        return []
    try:
        saved = json.loads(path.read_bytes())
        form, its_seed, decisions = saved["format"], saved["seed"], list(saved["decisions"])
    except (OSError, ValueError, KeyError, TypeError):
        raise ModelError(f"{path.name} is no saved game; give the game another file") from None
    if form != 1:
        raise ModelError(f"{path.name} was saved by a newer simlib; update yours")
    if its_seed != seed:
        raise ModelError(
            f"{path.name} holds the game of seed {its_seed}; give this one another file"
        )
    return decisions
