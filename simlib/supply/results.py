"""The measures of a supply chain, in the one form that all three methods share."""

from collections.abc import Sequence
from typing import Any

from simlib.network.results import Report, labelled_table

MEASURES = ("fill_rate", "backlog", "stock", "work_in_process", "greatest_throughput")


class Performance(Report):
    """What a method says about a supply chain in the long run.

    Attributes
    ----------
    fill_rate : float
        The share of customers who are served from stock at once.
    backlog, stock, work_in_process : float
        The mean numbers of waiting customers, of parts in stores, and of parts inside cells.
    greatest_throughput : float
        What the chain would deliver if customers were always waiting.
    cells : DataFrame
        The first four by cell. An inner store's customers are the next cell's requests.
    method : str
    truncation : float
        The share of demand that `solve_exactly` turned away to keep its states finite.
    """

    _style = {"index": False, "float_format": "{:.4f}".format}

    def __init__(
        self, method: str, rows: Sequence[Sequence[float]], greatest: float, truncation: float = 0.0
    ) -> None:
        """Take a row of the first four measures for each cell."""
        table = labelled_table("cell", range(1, len(rows) + 1), dict(zip(MEASURES, zip(*rows))))
        self.method, self.cells, self.truncation = method, table, truncation
        self.fill_rate, self.backlog = table.iloc[-1, :2].tolist()
        self.stock, self.work_in_process = table.iloc[:, 2:].sum().tolist()
        self.greatest_throughput = float(greatest)

    def _summary(self) -> tuple[list[str], list[Any]]:
        totals = (f"{name.replace('_', ' ')} {getattr(self, name):.4g}" for name in MEASURES)
        return [self.method, ", ".join(totals)], [self.cells.reset_index()]
