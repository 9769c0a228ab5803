"""Dragging along the orders that are pegged to one that is moved."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.solvers.kernels.compiling import inlined
from app.solvers.lots.graph.editing import drag_route, lift
from app.solvers.lots.graph.nodes import Graph
from app.solvers.lots.plan.records import NONE, Records
from app.solvers.lots.plan.tables import LotShop

# A tree that is shifted as one has no more orders than this.
LARGEST_TREE = 64


class Pegs(NamedTuple):
    """Each order's pegs: as a consumer from first[order] on, and as a supplier from first[orders + order] on."""

    pegs: Records
    first: Ints
    tree: Ints  # scratch


def index_pegs(pegs: Records, orders: int) -> Pegs:
    """Return pegs in the form that the moves look them up in."""
    owner = np.r_[pegs["consumer"], orders + pegs["supplier"]]
    return Pegs(
        pegs=np.r_[pegs, pegs][np.argsort(owner, kind="stable")],
        first=np.r_[0, np.cumsum(np.bincount(owner, minlength=2 * orders))],
        tree=np.zeros(LARGEST_TREE, np.int64),
    )


@inlined
def drag_pegged(shop: LotShop, graph: Graph, pegs: Pegs, with_parts: bool, entry: int, timed_until: float) -> None:
    """Keep each lifted node after the orders that it must follow and, `with_parts`, after those that supply it.

    It takes the lifted nodes from this `entry` on. Once the keys up to `timed_until` are timed, it only drags later
    ones later still. The timing finds
    any that are still out of turn, and may also find other parts.
    """
    nodes, tally = graph.nodes, graph.tally[0]
    while entry < tally.lifted and len(pegs.pegs):
        node, entry = nodes[graph.lifted[entry]], entry + 1
        own, step = np.int64(graph.sublots[node.sublot].order), shop.options[node.option].step
        for side in range(timed_until > -np.inf, 1 + (node.job_successor == NONE)):
            way, row = 2 * side - 1, own + side * len(shop.orders)
            for number in range(pegs.first[row], pegs.first[row + 1]):
                peg = pegs.pegs[number]
                is_here = side or (node.job_predecessor == NONE if peg.step == NONE else peg.step == step)
                order = graph.orders[peg.consumer if side else peg.supplier]
                for slot in range(
                    order.first_sublot, order.end_sublot * (is_here and (with_parts or peg.step == NONE))
                ):
                    sublot = graph.sublots[slot]
                    stage = 0 if peg.step == NONE else peg.step - shop.cohorts[sublot.cohort].first_step
                    index = sublot.first_node + (stage if side else sublot.stages - 1)
                    exists = sublot.batches > 0 and (stage >= 0 or not side)
                    if exists and (nodes[index].key - node.key) * way <= 0 and nodes[index].key > timed_until:
                        lift(graph, index).key = node.key + way * tally.key_step
                        drag_route(graph, index, way)
