"""Share the effort among the moves, in favour of those that have lately gained most for what they cost."""

from collections.abc import Callable
from dataclasses import dataclass

from app.shop.features import PLAIN, Feature

# What is remembered, at each new turn, of a move's gains and costs, and of its freshness. Tuned as docs/auto.md says.
MEMORY = 0.8
FADING = 0.9
# The move that gains fastest has this much added to its share.
REWARD = 3.0
# A move whose share has just fallen to nothing is put off as if it had this one.
LEAST_SHARE = 0.01


@dataclass
class Move:
    """One way to look for a better schedule or bound, and the record of its turns."""

    name: str
    make: Callable[[], object]
    share: Callable[[], float]  # its share of the effort while nothing gains. At 0 it is passed over
    sound_for: Feature = PLAIN  # it gets no turn on an instance with any other feature
    size: float = 1.0  # what a turn counts as costing, where the clock may not decide
    turns: int = 0
    gained: float = 0.0
    spent: float = 0.0
    freshness: float = 0.0  # 1 after a gain, and less with each turn that has none
    virtual_time: float = 0.0

    @property
    def rate(self) -> float:
        """Ticks gained for each unit of cost, lately."""
        return self.gained / self.spent if self.spent else 0.0


class MoveSelector:
    """Adaptive operator selection by stride scheduling (Waldspurger and Weihl, 1995).

    A turn puts a move's next one off by its cost over its share.
    """

    def __init__(self, moves: list[Move], features: Feature) -> None:
        self.moves = [move for move in moves if features.within(move.sound_for)]

    def next(self) -> Move | None:
        """Return the move whose turn it is, or None if no move has a share."""
        move = min((move for move in self.moves if move.share()), key=lambda move: move.virtual_time, default=None)
        if move is None:
            return None
        for other in self.moves:
            other.virtual_time = max(other.virtual_time, move.virtual_time)  # one that was passed over saves nothing up
        return move

    def record(self, move: Move, gain: float, cost: float) -> None:
        """Note what a turn gained in makespan, and what it cost."""
        gain *= move.turns > 0  # a first turn gains much, and says little about the next
        move.turns += 1
        move.gained, move.spent = MEMORY * move.gained + gain, MEMORY * move.spent + cost
        move.freshness = 1.0 if gain else move.freshness * FADING
        fastest = max(other.rate for other in self.moves)
        reward = REWARD * move.freshness * move.rate / fastest if fastest else 0
        move.virtual_time += cost / (max(move.share(), LEAST_SHARE) + reward)
