"""A move as a proposal, and how a proposal is carried out on the graph."""

from typing import NamedTuple

import numpy as np

from app.solvers.kernels.compiling import inlined
from app.solvers.lots.graph.nodes import Graph, edit_node, edit_sublot, link, logged, unlink
from app.solvers.lots.graph.propagation import set_machine_end, set_sublot_done
from app.solvers.lots.plan.records import NONE, Record, Records, record_type
from app.solvers.lots.plan.tables import LotShop

# An edit that `toggles` makes its node eager, or no longer so.
EDIT = record_type(floats="key", indices="node option", flags="toggles")
# `batches` go from the sublot `giver` to its sibling `taker`. A giver that is emptied gives its smaller batch too.
HEADER = record_type(times="batches", indices="edits giver taker")


class Proposal(NamedTuple):
    """Nodes with their new keys and options, each named once, and perhaps batches that change sublots.

    A taker that was empty must have all its nodes among the edits.
    """

    header: Records  # one record
    edits: Records


def new_proposal(graph: Graph) -> Proposal:
    """Return a proposal with room for every node of the graph."""
    return Proposal(header=np.zeros(1, HEADER), edits=np.zeros(graph.size, EDIT))


@inlined
def propose(proposal: Proposal, node: int, option: int, key: float) -> None:
    """Add a node to the proposal, with the option and the key that it is to have."""
    header = proposal.header[0]
    edit = proposal.edits[header.edits]
    edit.node, edit.option, edit.key, edit.toggles = node, option, key, False
    header.edits += 1


@inlined
def carry_out(shop: LotShop, graph: Graph, proposal: Proposal) -> None:
    """Lift and change the proposal's nodes. A node drags along those of its route that it passes."""
    header = proposal.header[0]
    if header.batches:
        _transfer(shop, graph, edit_sublot(graph, header.giver), edit_sublot(graph, header.taker), header.batches)
    for entry in range(header.edits):
        edit = proposal.edits[entry]
        node = lift(graph, edit.node)
        if node.option != edit.option and node.job_successor != NONE:
            edit_node(graph, node.job_successor).moved = True  # times on two machines cannot be compared
        node.option, node.machine, node.key = edit.option, shop.options[edit.option].machine, edit.key
        node.eager ^= edit.toggles
    for entry in range(header.edits):
        for way in (1, -1):
            drag_route(graph, proposal.edits[entry].node, way)


@inlined
def drag_route(graph: Graph, index: int, way: int) -> None:
    """Lift the later steps of a node's route that it has passed, or for the way -1 the earlier, to just beside it."""
    node = graph.nodes[index]
    index = node.job_successor if way > 0 else node.job_predecessor
    while index != NONE and (graph.nodes[index].key - node.key) * way <= 0:
        key, node = node.key + way * graph.tally[0].key_step, lift(graph, index)
        node.key, index = key, node.job_successor if way > 0 else node.job_predecessor


@inlined
def put_down(graph: Graph, first: int) -> None:
    """Put the lifted nodes from this entry on back on their machines. The graph is then whole again, but not timed."""
    nodes, tally = graph.nodes, graph.tally[0]
    for entry in range(first, tally.lifted):
        node = nodes[graph.lifted[entry]]
        node.lifted = False
        link(graph, node)
    for entry in range(tally.saved_machines):
        machine = logged(graph.machines, entry).index
        if graph.machines[machine].cursor == NONE:
            set_machine_end(graph, machine, 0.0)
    tally.work += 2 + tally.lifted


@inlined
def lift(graph: Graph, index: int) -> Record:
    """Take a node off its machine until `put_down`, and return it to be changed."""
    node = edit_node(graph, index)
    if not node.lifted:
        unlink(graph, node)
        _note_lifted(graph, node)
    return node


@inlined
def _note_lifted(graph: Graph, node: Record) -> None:
    tally = graph.tally[0]
    node.lifted, graph.lifted[tally.lifted] = True, node.index
    tally.lifted += 1


@inlined
def _transfer(shop: LotShop, graph: Graph, giver: Record, taker: Record, batches: int) -> None:
    tally = graph.tally[0]
    for stage in range(giver.stages):
        taking, giving = edit_node(graph, taker.first_node + stage), edit_node(graph, giver.first_node + stage)
        taking.moved = giving.moved = True
        if not taker.batches:
            _note_lifted(graph, taking)
        if giver.batches == batches:
            unlink(graph, giving)
            tally.delta, tally.changeovers = tally.delta - giving.load, tally.changeovers - giving.changes_family
            giving.load, giving.changes_family = 0.0, False
    giver.batches, taker.batches = giver.batches - batches, taker.batches + batches
    if not giver.batches:
        giver.rest, taker.rest = 0, giver.rest + taker.rest
        set_sublot_done(shop, graph, giver.index, 0)
    if giver.segments > 1:  # the batches arrive at different times, and every sibling may now have others
        offset = 0
        for sibling in range(giver.first_sibling, giver.first_sibling + giver.siblings):
            sublot = edit_sublot(graph, sibling)
            sublot.offset, offset = offset, offset + sublot.batches
            edit_node(graph, sublot.first_node).moved = True
