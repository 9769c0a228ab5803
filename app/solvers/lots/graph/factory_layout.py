"""A graph's nodes as visits for the exact timing."""

import numpy as np

from app.shop.arrays import Ints
from app.solvers.kernels.compiling import inlined
from app.solvers.lots.graph.nodes import Graph
from app.solvers.lots.plan.records import Record, Records
from app.solvers.lots.plan.state import FloorState, new_state
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import new_visits

# While plans are built and searched, a sublot is timed in so many pieces, or in more while all have this many.
LEAST_PIECES, ALL_PIECES = 6, 1_000


def most_pieces_of(shop: LotShop) -> int:
    """Return in how many pieces, besides its smaller last batch, a search times a sublot."""
    return max(LEAST_PIECES, ALL_PIECES // max(1, int(shop.cohorts["stages"].sum())))


def visits_and_state(shop: LotShop, graph: Graph) -> tuple[Records, FloorState, Ints]:
    """Return a visit for each node, and the state at the start with its buffer. Each slot has its own pieces."""
    sublots, nodes, most = (
        graph.sublots[: len(graph.sublots) // 2],
        graph.nodes[: graph.size],
        most_pieces_of(shop),
    )
    cohorts = shop.cohorts[sublots["cohort"]]
    room = np.minimum(most, cohorts["batches"]) + (cohorts["rest"] > 0)
    visits, own = new_visits(len(nodes)), sublots[nodes["sublot"]]
    visits["cohort"], visits["first_piece"] = own["cohort"], (np.cumsum(room) - room)[nodes["sublot"]]
    return visits, *new_state(shop, sublots["cohort"], room)


@inlined
def describe(visit: Record, node: Record, sublot: Record, most_pieces: int) -> None:
    """Give a node's visit what the graph has chosen for it."""
    visit.option, visit.eager, visit.first_batch, visit.has_rest = (
        node.option,
        node.eager,
        sublot.offset,
        sublot.rest > 0,
    )
    if visit.batches != sublot.batches:
        visit.batches, visit.stride = sublot.batches, (sublot.batches + most_pieces - 1) // most_pieces
    full = sublot.batches if visit.stride == 1 else (sublot.batches + visit.stride - 1) // visit.stride
    visit.pieces = full + visit.has_rest
