"""Repairs while a move is being timed in a factory, as `active_repair` makes in other shops.

A visit that has come to keep its machine waiting is postponed to when its copies are there. A load with room to spare
takes in copies of its family that wait for a later one (Knopp, Dauzère-Pérès and Yugma, 2017). Both only lift nodes
that are yet to be timed, and give them new keys.
"""

from app.solvers.kernels.compiling import inlined
from app.solvers.lots.graph.editing import drag_route, lift
from app.solvers.lots.graph.listing import Listing
from app.solvers.lots.graph.nodes import Graph, locate
from app.solvers.lots.plan.factory import Factory
from app.solvers.lots.plan.records import NONE, Record
from app.solvers.lots.plan.tables import LotShop, option_on

# How far along each oven a load looks for copies.
FILLING_REACH = 6
# In place of a moment: it is not known until more has been timed.
UNKNOWN = 1 << 61


@inlined
def _arrivals(
    shop: LotShop, factory: Factory, graph: Graph, listing: Listing, node: Record, first: int
) -> tuple[int, int]:
    """Return when a node's first and last batches are there, parts aside, if the trial began at the rank `first`."""
    stamp, sublot = graph.tally[0].stamp, graph.sublots[node.sublot]
    if node.job_predecessor >= 0:
        place, visit = listing.places[node.job_predecessor], listing.visits[node.job_predecessor]
        if place.timed == stamp:
            return visit.first_leaves, visit.leaves
        return (place.first_leaves, place.leaves) if place.rank < first and place.moved != stamp else (UNKNOWN, UNKNOWN)
    links, moment = factory.links[sublot.cohort], shop.cohorts[sublot.cohort].ready
    for index in range(links.first_after, links.first_after + links.afters):
        order = listing.state.orders[factory.after[index]]
        moment = max(moment, UNKNOWN if order.copies else order.done)
    return moment, moment


@inlined
def _work(shop: LotShop, graph: Graph, node: Record) -> int:
    sublot = graph.sublots[node.sublot]
    copies = 1 if graph.machines[node.machine].is_oven else sublot.batches * sublot.size + sublot.rest
    return int(copies * shop.options[node.option].time)


@inlined
def postponed_to(
    shop: LotShop, factory: Factory, graph: Graph, listing: Listing, node: Record, first: int, idle_threshold: float
) -> int:
    """Return the later key that a node should have, or UNKNOWN, or NONE to leave it.

    It is postponed if its wait is new, and its machine could do the share `idle_threshold` of the next node meanwhile.
    """
    if node.machine_successor < 0:
        return NONE
    arrives_first, ready = _arrivals(shop, factory, graph, listing, node, first)
    behind = graph.nodes[node.machine_successor]
    if ready == UNKNOWN:
        return UNKNOWN
    if not graph.machines[node.machine].is_oven:
        ready = max(arrives_first, ready - int(_work(shop, graph, node) * graph.tally[0].clock_per_open_tick))
    is_new = listing.places[node.index].moved == graph.tally[0].stamp or ready > listing.events[2 * node.index].at
    if not is_new or ready <= node.key or behind.sublot == node.sublot or behind.joined:
        return NONE
    other = _arrivals(shop, factory, graph, listing, behind, first)[0]
    idle = ready - max(listing.state.machines[node.machine].free_at, int(behind.key) if other == UNKNOWN else other)
    if idle <= idle_threshold * _work(shop, graph, behind) * graph.tally[0].clock_per_open_tick:
        return NONE
    return max(ready, int(behind.key) + 1)


@inlined
def postpone(graph: Graph, node: Record, key: int) -> None:
    """Lift a node to a later key, and drag its route along."""
    lift(graph, node.index).key = key
    drag_route(graph, node.index, 1)


@inlined
def fill_load(shop: LotShop, factory: Factory, graph: Graph, listing: Listing, node: Record, first: int) -> bool:
    """Lift a node that can join this one's load to just after it, and return whether there was one."""
    own, oven, nodes = shop.options[node.option], listing.state.machines[node.machine], graph.nodes
    step = shop.steps[own.step]
    if oven.room < factory.modes[node.option].size:
        return False
    for turn in range(step.options):
        machine = shop.options[step.first_option + (node.option - step.first_option + turn) % step.options].machine
        index = locate(graph, machine, node.key)[1] if turn else node.machine_successor
        for hops in range(FILLING_REACH):
            if index < 0:
                break
            other, index = nodes[index], nodes[index].machine_successor
            if shop.options[other.option].family != own.family or other.key <= node.key:
                continue
            option, sublot = option_on(shop, other, node.machine), graph.sublots[other.sublot]
            if option == NONE or _arrivals(shop, factory, graph, listing, other, first)[1] > oven.load_closes:
                continue
            if not turn and not hops:
                return False  # it comes next as it is
            mode, is_placed = factory.modes[option], listing.places[other.index].moved == graph.tally[0].stamp
            fits = mode.size * (sublot.batches * sublot.size + sublot.rest) <= oven.room
            if fits and not is_placed and not mode.parts and shop.options[option].time <= oven.load_time:
                lift(graph, other.index)
                other.option, other.machine, other.key = option, node.machine, node.key + graph.tally[0].key_step / 16
                return True
    return False
