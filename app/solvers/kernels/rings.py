"""Doubly linked rings of nodes, such as the operations of one machine. A node alone is its own neighbour."""

from app.shop.arrays import Ints
from app.solvers.kernels.compiling import inlined


@inlined
def insert(earlier: Ints, later: Ints, node: int, behind: int) -> None:
    ahead = later[behind]
    earlier[node], later[node] = behind, ahead
    later[behind] = earlier[ahead] = node


@inlined
def remove(earlier: Ints, later: Ints, node: int) -> None:
    later[earlier[node]], earlier[later[node]] = later[node], earlier[node]
