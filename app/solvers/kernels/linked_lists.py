"""Circular doubly linked lists in two arrays, such as each machine's sequence. A lone node is its own neighbour."""

from app.shop.arrays import Ints
from app.solvers.kernels.compiling import inlined


@inlined
def insert_after(predecessor: Ints, successor: Ints, node: int, anchor: int) -> None:
    """Link a node that is in no list straight after `anchor`."""
    following = successor[anchor]
    predecessor[node], successor[node] = anchor, following
    successor[anchor] = predecessor[following] = node


@inlined
def unlink(predecessor: Ints, successor: Ints, node: int) -> None:
    """Take a node out of its list. Its own two links stay as they were."""
    successor[predecessor[node]], predecessor[successor[node]] = successor[node], predecessor[node]
