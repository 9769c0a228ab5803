"""Share the effort among the moves, in favour of those that have lately gained most for what they cost."""

from collections.abc import Callable
from dataclasses import dataclass

# What is remembered of a move's earlier turns, at each new one.
MEMORY = 0.8
FADING = 0.9
# The move that gains fastest has this much more claim on the effort than its own.
REWARD = 3.0


@dataclass
class Move:
    name: str
    make: Callable[[], object]
    claim: Callable[[], float]  # its share of the effort while nothing gains. At 0 it is passed over
    size: float = 1.0  # what a turn counts as costing, where the clock may not decide
    turns: int = 0
    gained: float = 0.0
    spent: float = 0.0
    freshness: float = 0.0  # 1 after a gain, and less with each turn that has none
    due: float = 0.0

    @property
    def rate(self) -> float:
        return self.gained / self.spent if self.spent else 0.0


class Turns:
    """Stride scheduling: a turn puts a move's next one off by its cost over its share."""

    def __init__(self, moves: list[Move]) -> None:
        self.moves = moves

    def next(self) -> Move:
        move = min((move for move in self.moves if move.claim()), key=lambda move: move.due)
        for other in self.moves:
            other.due = max(other.due, move.due)  # one that was passed over saves nothing up
        return move

    def record(self, move: Move, gain: float, cost: float) -> None:
        gain *= move.turns > 0  # a first turn gains much, and says little about the next
        move.turns += 1
        move.gained, move.spent = MEMORY * move.gained + gain, MEMORY * move.spent + cost
        move.freshness = 1.0 if gain else move.freshness * FADING
        fastest = max(other.rate for other in self.moves)
        move.due += cost / (max(move.claim(), 0.01) + (REWARD * move.freshness * move.rate / fastest if fastest else 0))
