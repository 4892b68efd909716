"""A factory to run, week by week: the game of chapter 26."""

from simlib.game.game import Game
from simlib.game.players import do_nothing, modeller, rules_of_thumb

__all__ = ["Game", "do_nothing", "modeller", "rules_of_thumb"]
