"""Make a graph for a shop, load a plan into it, and take the plan out again."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Floats, Ints
from app.shop.calendars import FOR_EVER
from app.solvers.kernels.compiling import inlined, kernel
from app.solvers.lots.graph.nodes import (
    MACHINE_STATE,
    MOST_SEGMENTS,
    NODE,
    ORDER_STATE,
    SEGMENT,
    SUBLOT,
    TALLY,
    Graph,
    begin_move,
)
from app.solvers.lots.graph.propagation import done_of, end_of, set_machine_end, set_sublot_done, time_node
from app.solvers.lots.plan.records import NONE, Record, Records, ranks_within
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan

# A machine that is hardly ever open counts as open for at least this share of the time, where its delays are priced.
LEAST_OPEN_SHARE = 0.02


class Snapshot(NamedTuple):
    """As much of a graph as makes a plan."""

    option: Ints  # these three by node
    key: Floats
    eager: Flags
    batches: Ints  # this and the next by sublot
    rest: Ints


def needs_curves(shop: LotShop) -> bool:
    """Tell whether the ends of a sublot's first and last batches are too little to time it by."""
    machines = shop.machines[np.unique(shop.options["machine"])]
    closes = (machines["first_span"] != machines["last_span"]) | (shop.spans["opens"][machines["first_span"]] > 0)
    broken = shop.options["lag"].any() or shop.options["uninterrupted"].any()
    unlike = len(np.unique(machines["first_span"])) > 1
    return bool(unlike or (closes.any() and broken) or len(shop.arrivals))


def new_graph(shop: LotShop, slots: Ints) -> Graph:
    """Return a graph with so many empty slots for each cohort's sublots. Its prices are zero."""
    by_order = np.argsort(shop.cohorts["order"], kind="stable")
    slots = np.where(shop.cohorts["stages"] > 0, slots, 0)[by_order]
    cohort_of = np.repeat(by_order, slots)
    stages = shop.cohorts["stages"][cohort_of].astype(np.int64)
    sublots, nodes = _with_log(SUBLOT, len(cohort_of)), _with_log(NODE, int(stages.sum()))
    by_curves, own_segments = bool(shop.factory) or needs_curves(shop), 0

    sublot = sublots[: len(cohort_of)]
    sublot["cohort"], sublot["stages"], sublot["first_node"] = cohort_of, stages, np.cumsum(stages) - stages
    sublot["order"], sublot["size"] = shop.cohorts["order"][cohort_of], shop.cohorts["size"][cohort_of]
    sublot["first_sibling"], sublot["siblings"] = sublot["index"] - ranks_within(slots), np.repeat(slots, slots)

    node, stage = nodes[: len(nodes) // 2], ranks_within(stages)
    node["sublot"] = np.repeat(sublot["index"], stages)
    node["job_predecessor"] = np.where(stage > 0, node["index"].astype(np.int64) - 1, NONE)
    node["job_successor"] = np.where(stage + 1 < stages[node["sublot"]], node["index"].astype(np.int64) + 1, NONE)
    planned = np.flatnonzero(shop.steps["instant_on"] == NONE)
    step = planned[np.searchsorted(planned, shop.cohorts["first_step"][cohort_of])[node["sublot"]] + stage]
    node["option"] = shop.steps["first_option"][step]
    if by_curves and not shop.factory:
        node["curve"], own_segments = 2 * MOST_SEGMENTS * node["index"], 2 * MOST_SEGMENTS * len(node)

    arrivals, first_segment = _arrival_curves(shop, by_curves)
    segments = np.empty(own_segments + len(arrivals), SEGMENT)
    segments[own_segments:] = arrivals
    sublot["curve"], sublot["segments"] = own_segments + first_segment[cohort_of], np.diff(first_segment)[cohort_of]

    orders, machines = _with_log(ORDER_STATE, len(shop.orders)), _with_log(MACHINE_STATE, len(shop.machines))
    orders["first_sublot"] = np.searchsorted(sublot["order"], orders["index"])
    orders["end_sublot"] = np.searchsorted(sublot["order"], orders["index"], side="right")
    machines["clock_per_open_tick"][: len(shop.machines)] = clock_per_open_tick(shop, shop.machines)
    tally = np.zeros(1, TALLY)
    usual = _usual_hours(shop)
    tally[["first_span", "last_span"]] = usual[["first_span", "last_span"]]
    tally["clock_per_open_tick"] = clock_per_open_tick(shop, usual)
    orders["open_due"][: len(shop.orders)], orders["focus"] = _open_time(shop, usual[0], shop.orders["due"]), 1.0
    own = machines[: len(shop.machines)]
    own["first_line"], own["lines"] = shop.first_near_line[:-1], np.diff(shop.first_near_line)
    if shop.factory:
        own["is_oven"][shop.options["machine"]] = shop.factory.modes["capacity"] > 0
    tally["by_curves"], tally["key_step"] = by_curves, _key_step(shop)
    tally["softness"] = tally["warning_time"] = 1.0
    return Graph(
        nodes=nodes,
        sublots=sublots,
        orders=orders,
        machines=machines,
        segments=segments,
        queue_key=np.full(len(node) + 2, -np.inf),
        queue_node=np.zeros(len(node) + 2, np.uint32),
        lifted=np.zeros(2 * len(node), np.uint32),
        common_lengths=np.zeros(own["lines"].max() + 1, np.int64),
        tally=tally,
    )


def _usual_hours(shop: LotShop) -> Records:
    """Return, as one record, the hours in which most options can work."""
    hours = (
        shop.factory.attendances[shop.factory.modes["work"]] if shop.factory else shop.machines[shop.options["machine"]]
    )
    if not len(hours):
        return shop.machines[:1]
    return np.asarray(hours[hours["first_span"] == np.argmax(np.bincount(hours["first_span"]))][:1])


def _with_log(dtype: np.dtype[np.void], count: int) -> Records:
    records = np.zeros(2 * count, dtype)
    records["index"][:count] = np.arange(count)
    return records


def _arrival_curves(shop: LotShop, by_curves: bool) -> tuple[Records, Ints]:
    """Return the curves of when each cohort's batches reach its first planned step, and where each curve begins."""
    rows, firsts = list[tuple[int, int, int]](), [0]
    fields = shop.cohorts[["ready", "lead", "batches", "rest", "first_arrival"]].tolist()
    for ready, lead, batches, rest, first in fields:
        if first == NONE:
            rows.append((0, ready + lead, 0))
        else:
            times, batch = (shop.arrivals[first : first + batches + bool(rest)] + lead).tolist(), 0
            while batch < len(times) - 1:
                slope = times[batch + 1] - times[batch]
                rows.append((batch, times[batch], slope))
                while batch < len(times) - 1 and times[batch + 1] - times[batch] == slope:
                    batch += 1
            rows.append((batch, times[batch], 0))
        firsts.append(len(rows))
    segments = np.array(rows, SEGMENT)
    if not by_curves and len(shop.options):
        segments["time"] = _open_time(shop, shop.machines[shop.options["machine"][0]], segments["time"])
    return segments, np.array(firsts)


def _open_time(shop: LotShop, machine: Record, moments: Ints) -> Ints:
    spans = shop.spans[machine["first_span"] : machine["last_span"] + 1]
    span = spans[np.searchsorted(spans["closes"], moments, side="right")]
    return np.asarray(span["before"] + np.maximum(0, moments - span["opens"]) + np.minimum(0, moments))


def clock_per_open_tick(shop: LotShop, hours: Records) -> Floats:
    """Return, for machines or attendances, how much time passes on average for each tick that they are open."""
    last = shop.spans[hours["last_span"]]
    has_calendar = (last["opens"] > shop.horizon) & (shop.horizon < FOR_EVER)
    return np.where(has_calendar, 1 / np.maximum(last["before"] / shop.horizon, LEAST_OPEN_SHARE), 1.0)


def _key_step(shop: LotShop) -> float:
    """Return a difference between keys that is far below a tick if floats allow that, and that floats can tell."""
    options, copies = shop.options, float(np.sum((shop.cohorts["batches"] + 1.0) * shop.cohorts["size"]))
    route = float(np.sum(options["time"] + options["setup"] + options["lag"] + shop.rule_times.max(initial=0) + 0.0))
    latest = max(shop.spans["opens"].max(), shop.cohorts["ready"].max(), shop.machines["free_at"].max())
    return max(1e-4, 2.0**-48 * min(2.0**56, copies * route + float(latest)))


def active_nodes(graph: Graph) -> Ints:
    """Return the nodes of the sublots that have batches."""
    return np.flatnonzero(graph.sublots["batches"][graph.nodes["sublot"][: graph.size]])


def first_slots(shop: LotShop, graph: Graph) -> Ints:
    """Return each cohort's first slot."""
    sublots, first = graph.sublots[: len(graph.sublots) // 2], np.zeros(len(shop.cohorts), np.int64)
    first[sublots["cohort"]] = sublots["first_sibling"]
    return first


def set_sublots(shop: LotShop, graph: Graph, cohort: Ints, batches: Ints, has_rest: Ints) -> Ints:
    """Empty the graph, and put these sublots in its slots, unscheduled. Give them by cohort. Return their slots."""
    sublots, orders = graph.sublots, graph.orders[: len(shop.orders)]
    slot = first_slots(shop, graph)[cohort] + np.arange(len(cohort)) - np.searchsorted(cohort, cohort)
    sublots["batches"] = sublots["rest"] = sublots["done"] = 0
    sublots["batches"][slot], sublots["rest"][slot] = batches, has_rest * shop.cohorts["rest"][cohort]
    before = np.cumsum(sublots["batches"]) - sublots["batches"]
    sublots["offset"] = before - before[sublots["first_sibling"]]
    node = graph.nodes[: graph.size]
    node["load"] = node["changes_family"] = node["moved"] = 0
    graph.machines["cursor"], graph.machines["end"], graph.machines["cost"] = NONE, 0, 0
    orders["done"] = shop.orders["settled"]
    counted = (orders["done"] != NONE) | (orders["first_sublot"] < orders["end_sublot"])
    graph.tally["tardiness"] = (counted * shop.orders["weight"]) @ np.maximum(0, orders["done"] - shop.orders["due"])
    orders["open_done"] = _open_time(shop, graph.tally[0], orders["done"])
    graph.tally["misses"] = (counted * shop.orders["firm"]) @ np.maximum(0, orders["done"] - shop.orders["due"])
    graph.tally["changeovers"] = graph.tally["list_changes"] = graph.machines["list_changes"] = 0
    return np.asarray(slot)


def load_plan(shop: LotShop, graph: Graph, plan: Plan) -> None:
    """Make the graph hold this plan, and time it."""
    _append_all(shop, graph, nodes_for(shop, graph, plan), plan.option)


def nodes_for(shop: LotShop, graph: Graph, plan: Plan) -> Ints:
    """Put a plan's sublots in the graph, which needs a slot for each, and return the node of each visit."""
    by_cohort = np.lexsort((plan.first_batch, plan.cohort))
    slot = np.empty(len(by_cohort), np.int64)
    slot[by_cohort] = set_sublots(
        shop, graph, plan.cohort[by_cohort], plan.batches[by_cohort], plan.has_rest[by_cohort].astype(np.int64)
    )
    stage = np.empty(len(plan.sublot), np.int64)
    stage[np.argsort(plan.sublot, kind="stable")] = ranks_within(np.bincount(plan.sublot))
    return np.asarray(graph.sublots["first_node"][slot[plan.sublot]] + stage)


@kernel
def _append_all(shop: LotShop, graph: Graph, nodes: Ints, options: Ints) -> None:
    begin_move(graph)
    for visit in range(len(nodes)):
        try_last(shop, graph, graph.nodes[nodes[visit]], options[visit])
        append(shop, graph, graph.nodes[nodes[visit]])


@inlined
def try_last(shop: LotShop, graph: Graph, node: Record, option: int) -> None:
    """Time a node as if it came last on this option's machine, in a graph that is being built by `append`."""
    node.option, node.machine = option, shop.options[option].machine
    node.machine_predecessor, node.machine_successor = graph.machines[node.machine].cursor, NONE
    time_node(shop, graph, node)


@inlined
def append(shop: LotShop, graph: Graph, node: Record) -> None:
    """Leave a node where `try_last` has just timed it."""
    if node.machine_predecessor != NONE:
        graph.nodes[node.machine_predecessor].machine_successor = node.index
    graph.machines[node.machine].cursor = node.index
    set_machine_end(graph, node.machine, end_of(shop, graph, node))
    if node.job_successor == NONE:
        set_sublot_done(shop, graph, node.sublot, done_of(shop, graph, node))


def snapshot_of(graph: Graph) -> Snapshot:
    """Return a copy of the plan that the graph holds."""
    nodes, sublots = graph.nodes[: graph.size], graph.sublots[: len(graph.sublots) // 2]
    return Snapshot(
        option=nodes["option"].copy(),
        key=nodes["key"].copy(),
        eager=nodes["eager"].copy(),
        batches=sublots["batches"].copy(),
        rest=sublots["rest"].copy(),
    )


@inlined
def copy_into(snapshot: Snapshot, graph: Graph) -> None:
    """Overwrite a snapshot with the plan that the graph holds."""
    for index in range(len(snapshot.batches)):
        sublot = graph.sublots[index]
        snapshot.batches[index], snapshot.rest[index] = sublot.batches, sublot.rest
        for node in range(sublot.first_node, sublot.first_node + sublot.stages * (sublot.batches > 0)):
            snapshot.option[node], snapshot.key[node] = graph.nodes[node].option, graph.nodes[node].key
            snapshot.eager[node] = graph.nodes[node].eager


def plan_of(shop: LotShop, graph: Graph, snapshot: Snapshot) -> Plan:
    """Return the plan in a snapshot. A sublot that starts sooner takes lower-numbered copies, if it may."""
    slot = np.flatnonzero(snapshot.batches)
    cohort, first_node, stages = (
        graph.sublots[name][slot].astype(np.int64) for name in ("cohort", "first_node", "stages")
    )
    turn = np.where(shop.cohorts["first_arrival"][cohort] == NONE, snapshot.key[first_node], slot)
    in_turn = np.lexsort((turn, cohort))
    slot, cohort, first_node, stages = slot[in_turn], cohort[in_turn], first_node[in_turn], stages[in_turn]
    batches = snapshot.batches[slot]
    before = np.cumsum(batches) - batches
    nodes = np.repeat(first_node, stages) + ranks_within(stages)
    by_key, sublot = np.argsort(snapshot.key[nodes], kind="stable"), np.repeat(np.arange(len(slot)), stages)
    by_key[np.argsort(sublot[by_key], kind="stable")] = np.arange(len(nodes))  # routes in order, however close the keys
    return Plan(
        cohort=cohort,
        first_batch=before - before[np.searchsorted(cohort, cohort)],
        batches=batches,
        has_rest=snapshot.rest[slot] > 0,
        sublot=sublot[by_key],
        option=snapshot.option[nodes[by_key]].astype(np.int64),
        eager=snapshot.eager[nodes[by_key]],
    )
