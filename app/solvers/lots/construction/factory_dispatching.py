"""Dispatching under the factory's rules, where each choice is timed exactly as soon as it is made.

A machine that falls free takes the most urgent sublot that waits for it. If that must wait for a tool or a crew, the
machine looks again when they are free, and the most urgent of the machines that want them goes first.
"""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Floats, Ints
from app.shop.calendars import FOR_EVER
from app.solvers.kernels.compiling import inlined, kernel
from app.solvers.kernels.heaps import Heaps, new_heaps, pop_min, push
from app.solvers.lots.construction.pegging import Pegging
from app.solvers.lots.construction.queues import MOST_CANDIDATES, Queues, Rule, choices, join, leave, new_queues
from app.solvers.lots.graph.factory_layout import describe, most_pieces_of, visits_and_state
from app.solvers.lots.graph.layout import active_nodes, plan_of, snapshot_of
from app.solvers.lots.graph.nodes import Graph
from app.solvers.lots.plan.factory import Factory
from app.solvers.lots.plan.feasible_order import in_feasible_order
from app.solvers.lots.plan.open_time import fit_unbroken, moment_before, span_at, span_ending, to_clock, to_open
from app.solvers.lots.plan.records import NONE, Record, Records, ranks_within
from app.solvers.lots.plan.staffing import find_crew
from app.solvers.lots.plan.state import FloorState
from app.solvers.lots.plan.stints import Output, new_output
from app.solvers.lots.plan.supplies import tools_ready
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan
from app.solvers.lots.plan.visit_records import copies_of
from app.solvers.lots.plan.visits import changeover_on, time_visits

# A sublot joins an oven's last load if this share of it fits, or fills this share of the oven.
LEAST_JOINING = 0.3


class Precedence(NamedTuple):
    """By node: how many others it `waits_for`, and the moment it is `ready` as far as is known.

    A node's own followers are followers[first_follower[node]:first_follower[node + 1]].
    """

    waits_for: Ints
    ready: Ints
    first_follower: Ints
    followers: Ints


class FactoryDispatcher:
    """Schedules the sublots that `set_sublots` has put in a graph, by one rule after another."""

    def __init__(self, shop: LotShop, graph: Graph, pegging: Pegging) -> None:
        self._shop, self._graph, self._nodes = shop, graph, active_nodes(graph)
        self._visits, self.state, self._buffer = visits_and_state(shop, graph)
        self._start, self._precedence = self._buffer.copy(), _precedence(shop, graph, self._nodes, pegging)
        self._firsts = self._nodes[self._precedence.waits_for[self._nodes] == 0]
        self._sequence = np.zeros(len(self._nodes), np.int64)

    def dispatch(self, rule: Rule) -> None:
        """Follow a rule, and leave what that comes to in `state`."""
        shop, given, firsts = self._shop, self._precedence, self._firsts
        assert shop.factory
        self._buffer[:] = self._start
        urgency = rule.base[firsts] - rule.slack_rate * rule.latest_start[firsts]
        _dispatch(
            shop.without_factory(),
            shop.factory,
            self._graph,
            most_pieces_of(shop),
            self.state,
            new_output(),
            self._visits,
            rule,
            new_queues(shop, self._graph.nodes["option"][self._nodes]),
            given._replace(waits_for=given.waits_for.copy(), ready=given.ready.copy()),
            firsts[np.argsort(-urgency, kind="stable")],
            self._sequence,
        )

    def plan(self) -> Plan:
        """Return the plan of the last rule."""
        snapshot = snapshot_of(self._graph)
        snapshot.key[self._sequence] = np.arange(len(self._sequence))
        snapshot.option[self._sequence] = self._visits["option"][self._sequence]
        return in_feasible_order(self._shop, plan_of(self._shop, self._graph, snapshot))


def _precedence(shop: LotShop, graph: Graph, nodes: Ints, pegging: Pegging) -> Precedence:
    """A node waits for the one before it on its route, and for all the sublots of the orders that are pegged to it."""
    assert shop.factory
    size, sublots = graph.size, graph.sublots[graph.nodes["sublot"][nodes]]
    step, cohorts = shop.options["step"][graph.nodes["option"][nodes]], shop.cohorts[sublots["cohort"]]
    is_first, is_last = step == cohorts["first_step"], graph.nodes["job_successor"][nodes] == NONE
    width, pegs, order = len(shop.steps) + 1, pegging.pegs, sublots["order"].astype(np.int64)
    keys, takers = np.r_[order * width + step + 1, order[is_first] * width], np.r_[nodes, nodes[is_first]]
    peg, consumers = _matches(keys, takers, pegs["consumer"].astype(np.int64) * width + pegs["step"] + 1)
    pair, suppliers = _matches(order[is_last], nodes[is_last], pegs["supplier"][peg])
    sources, targets = np.r_[nodes[~is_last], suppliers], np.r_[nodes[~is_last] + 1, consumers[pair]]
    ready, pins = np.zeros(size, np.int64), shop.factory.stages["at"]
    ready[nodes] = np.maximum(
        cohorts["ready"], pins[shop.factory.links["first_stage"][sublots["cohort"]] + step - cohorts["entry"]]
    )
    wanted = np.array([each * width + at + 1 for each, at in pegging.receipts], np.int64)
    receipt, waiting = _matches(keys, takers, wanted)
    np.maximum.at(ready, waiting, np.array(list(pegging.receipts.values()), np.int64)[receipt])
    return Precedence(
        waits_for=np.bincount(targets, minlength=size),
        ready=ready,
        first_follower=np.r_[0, np.cumsum(np.bincount(sources, minlength=size))],
        followers=targets[np.argsort(sources, kind="stable")],
    )


def _matches(keys: Ints, values: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Join: return the index into `wanted` and the value, for every key that equals a wanted one."""
    by_key = np.argsort(keys, kind="stable")
    low, high = np.searchsorted(keys[by_key], wanted), np.searchsorted(keys[by_key], wanted, "right")
    return np.repeat(np.arange(len(wanted)), high - low), values[
        by_key[np.repeat(low, high - low) + ranks_within(high - low)]
    ]


@kernel
def _dispatch(
    shop: LotShop,
    factory: Factory,
    graph: Graph,
    most_pieces: int,
    state: FloorState,
    output: Output,
    visits: Records,
    rule: Rule,
    queues: Queues,
    precedence: Precedence,
    firsts: Ints,
    sequence: Ints,
) -> None:
    """Fill in the sequence. An event is a node that becomes ready or, as ~machine, a machine that looks for work."""
    events = new_heaps(np.array([0, 2 * len(queues.node) + 2 * len(sequence) + len(shop.machines)]))
    looks_at, placed = np.full(len(shop.machines), np.inf), np.zeros(len(visits), np.bool_)
    by_family, count, entries = np.zeros(shop.options["family"].max() + 1), 0, 0
    for node in range(len(visits)):
        if graph.sublots[graph.nodes[node].sublot].batches:
            describe(visits[node], graph.nodes[node], graph.sublots[graph.nodes[node].sublot], most_pieces)
    for rank in range(len(firsts)):
        push(events, 0, precedence.ready[firsts[rank]] + 0.2 * rank / len(firsts), firsts[rank])
    while events.size[0]:
        key, item = events.key[0], events.item[0]
        now = int(key)
        pop_min(events, 0)
        if item >= 0:
            low, high = choices(shop, visits[item].option, rule.fixed_machines)
            for option in range(low, high):
                machine = int(np.int64(shop.options[option].machine))
                join(queues, machine, entries, item, option)
                entries += 1
                _look(events, looks_at, machine, max(now, state.machines[machine].free_at) + 0.25)
            continue
        machine = ~item
        if key != looks_at[machine]:
            continue
        looks_at[machine], busy = np.inf, state.machines[machine].free_at > now
        entry, priority = _most_urgent(shop, factory, state, visits, rule, queues, placed, by_family, machine, now)
        if entry == NONE:
            if busy:
                _look(events, looks_at, machine, state.machines[machine].free_at + 0.25)
            continue
        visit = visits[queues.node[entry]]
        visit.option = queues.option[entry]
        if not busy:
            turn = _crewed_at(shop, factory, state, output, visit, now) + 0.65 - 0.3 * priority / (20 + abs(priority))
            if turn > key and key < 2.0**50:
                _look(events, looks_at, machine, turn)
                continue
            visit.option = _best_option(shop, factory, state, visit, rule, precedence.ready[visit.index])
        sequence[count], placed[visit.index] = visit.index, True
        time_visits(shop, factory, state, output, visits, sequence, count, count + 1)
        count, state.totals[0].broken = count + 1, False  # pins are seen to afterwards
        _release_followers(shop, factory, visits, precedence, events, visit, now)
        _look(events, looks_at, machine, key)
        other = int(np.int64(shop.options[visit.option].machine))
        _look(events, looks_at, other, key)


@inlined
def _look(events: Heaps, looks_at: Floats, machine: int, key: float) -> None:
    if key < looks_at[machine]:
        looks_at[machine] = key
        push(events, 0, key, ~machine)


@inlined
def _most_urgent(
    shop: LotShop,
    factory: Factory,
    state: FloorState,
    visits: Records,
    rule: Rule,
    queues: Queues,
    placed: Flags,
    by_family: Floats,
    index: int,
    now: int,
) -> tuple[int, float]:
    """Return the queue's best entry and its priority. A busy machine can only be an oven that takes more in its load.

    On an oven a sublot gains by the room that its family would fill.
    """
    machine, best, highest = state.machines[index], NONE, -np.inf
    is_busy = machine.free_at > now
    if queues.head[index] == NONE or (is_busy and machine.room <= 0):
        return best, highest
    is_oven = factory.modes[queues.option[queues.head[index]]].capacity > 0
    for sweep in range(0 if is_oven else 1, 3 if is_oven else 2):  # sum the families, choose, and clear the sums
        seen, before, entry = 0, NONE, queues.head[index]
        while entry != NONE and seen < MOST_CANDIDATES:
            node, following = queues.node[entry], queues.following[entry]
            if placed[node]:
                leave(queues, index, before, following)
                entry = following
                continue
            visit, option, mode = visits[node], shop.options[queues.option[entry]], factory.modes[queues.option[entry]]
            size = mode.size * copies_of(visit, shop.cohorts[visit.cohort]) if is_oven else 0.0
            if sweep != 1:
                by_family[option.family] = 0.0 if sweep else by_family[option.family] + size / mode.capacity
            else:
                slack = max(0.0, rule.latest_start[node] - now)
                ticks = float(changeover_on(shop, machine, option, visit))
                if mode.tools:
                    there, _, stays = tools_ready(factory, state, mode, index, now)
                    ticks = max(ticks, 0 if stays else option.setup) + rule.tool_aversion * max(0, there - now)
                priority = rule.base[node] - rule.slack_rate * slack - rule.setup_rate * ticks
                if is_oven:
                    priority += rule.fill_rate * np.log(min(1.0, by_family[option.family]) + 0.01)
                if is_busy:
                    fits = machine.room >= max(mode.size, LEAST_JOINING * min(size, mode.capacity))
                    same = shop.options[machine.last_option].family == option.family
                    if not (fits and same and now <= machine.load_closes and option.time <= machine.load_time):
                        priority = -np.inf
                if priority > highest:
                    best, highest = entry, priority
            before, entry, seen = entry, following, seen + 1
    return best, highest


@inlined
def _crewed_at(shop: LotShop, factory: Factory, state: FloorState, output: Output, visit: Record, now: int) -> int:
    """Return now, or else when the tools, the changeover's crew or the work's will be free."""
    option, mode, stint = shop.options[visit.option], factory.modes[visit.option], output.stint[0]
    machine = state.machines[option.machine]
    moment, ticks = machine.free_at, changeover_on(shop, machine, option, visit)
    if mode.tools:
        moment = max(moment, tools_ready(factory, state, mode, option.machine, now)[0])
    stint.machine, stint.wanted = option.machine, 0
    for is_work in range(0 if ticks else 1, 2):
        if moment > now:
            return int(moment) if not is_work or not ticks else now
        hours = factory.attendances[mode.work if is_work else mode.changeover]
        if is_work:
            moment, ticks = now, option.time * (1 if mode.capacity else copies_of(visit, shop.cohorts[visit.cohort]))
        find_crew(shop.spans, factory.staff, state.roster, hours, stint, moment, ticks)
        if stint.begins > now:
            return int(stint.begins) if stint.begins < shop.horizon else now
        moment = min(now, stint.begins + ticks)
    return now


@inlined
def _best_option(shop: LotShop, factory: Factory, state: FloorState, visit: Record, rule: Rule, ready: int) -> int:
    """Return the option that would end the visit first if nobody else wanted its people, with a price on its time."""
    low, high = choices(shop, visit.option, rule.fixed_machines)
    best, least, copies, spans = visit.option, np.inf, copies_of(visit, shop.cohorts[visit.cohort]), shop.spans
    for index in range(low, high if high - low > 1 else low):
        option, mode = shop.options[index], factory.modes[index]
        machine, hours = state.machines[option.machine], factory.attendances[mode.work]
        setting = factory.attendances[mode.changeover]
        ticks, work = changeover_on(shop, machine, option, visit), copies * option.time
        if mode.capacity:
            if mode.size > mode.capacity:
                continue
            work = (option.time + option.setup) * int(np.ceil(copies * mode.size / mode.capacity))
        moment = _moment_after(spans, setting, machine.span, machine.free_at, ticks) if ticks else machine.free_at
        if mode.tools:
            moment = max(moment, tools_ready(factory, state, mode, option.machine, ready)[0])
        span = span_at(spans, hours, machine.span, max(moment, ready))
        begin = to_open(spans[span], max(moment, ready))
        if option.uninterrupted:
            span, begin = fit_unbroken(spans, span, begin, option.time)
        end = to_clock(spans[span_ending(spans, hours, span, begin + work)], begin + work)
        if end + rule.load_aversion * (work + ticks) < least:
            best, least = index, end + rule.load_aversion * (work + ticks)
    return int(best)


@inlined
def _moment_after(spans: Records, hours: Record, near: int, moment: int, ticks: int) -> int:
    span = span_at(spans, hours, near, moment)
    open_ticks = to_open(spans[span], moment) + ticks
    return to_clock(spans[span_ending(spans, hours, span, open_ticks)], open_ticks)


@inlined
def _release_followers(
    shop: LotShop, factory: Factory, visits: Records, precedence: Precedence, events: Heaps, visit: Record, now: int
) -> None:
    """A sublot is ready for its next step from when it could run without waiting for its last batch."""
    for place in range(precedence.first_follower[visit.index], precedence.first_follower[visit.index + 1]):
        node, ready = precedence.followers[place], visit.leaves
        follower = visits[node]
        mode = factory.modes[follower.option]
        if follower.first_piece == visit.first_piece and follower.pieces > 1 and not mode.capacity:
            work = copies_of(follower, shop.cohorts[visit.cohort]) * shop.options[follower.option].time
            streamed = work - work // follower.pieces
            ready = max(
                visit.first_leaves, moment_before(shop.spans, factory.attendances[mode.work], NONE, ready, streamed)
            )
        precedence.ready[node] = max(precedence.ready[node], min(ready, FOR_EVER))
        precedence.waits_for[node] -= 1
        if not precedence.waits_for[node]:
            push(events, 0, float(max(now, precedence.ready[node])), node)
