"""Timing a factory's visits with its ovens' loads kept whole, and its people's lists kept in sequence."""

from app.shop.arrays import Ints
from app.solvers.kernels.compiling import inlined, shared_kernel
from app.solvers.lots.plan.factory import Factory
from app.solvers.lots.plan.open_time import span_at, span_ending, to_clock, to_open
from app.solvers.lots.plan.records import NONE, Record, Records
from app.solvers.lots.plan.state import FloorState
from app.solvers.lots.plan.stints import Output
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.visits import time_visits
from app.solvers.lots.replay.people import Lists


@shared_kernel
def time_as_listed(
    shop: LotShop,
    factory: Factory,
    state: FloorState,
    output: Output,
    visits: Records,
    sequence: Ints,
    planned: Records,
    lists: Lists,
) -> None:
    """Time all visits, each of one piece, by `time_visits`. The lists' `events` get their new moments."""
    events, changed_over = lists.events, 0
    for at in range(len(visits)):
        while changed_over < len(lists.changeovers) and lists.changeovers[changed_over].at <= planned[at].start:
            _end_changeover(shop, factory, visits, lists, lists.changeovers[changed_over])
            changed_over += 1
        visit, waits = visits[at], lists.waits[at]
        option = shop.options[visit.option]
        machine, uninterrupted = state.machines[option.machine], option.uninterrupted
        if waits.before_changeover != NONE:
            machine.free_at = max(machine.free_at, events[waits.before_changeover])
        if waits.before_work != NONE:
            visit.earliest = max(visit.earliest, events[waits.before_work])
        if planned[at].opens:
            _wait_for_members(shop, state, visits, planned, at)
        elif planned[at].joins:
            option.uninterrupted = False  # or it would take a load at another pace for one that pauses, and stay out
            if option.step != shop.cohorts[visit.cohort].first_step:
                _put_off_load(machine, state.pieces[visit.first_piece].ready)
        time_visits(shop, factory, state, output, visits, sequence, at, at + 1)
        events[2 * at + 1], option.uninterrupted = visit.end, uninterrupted
        if state.totals[0].broken:
            return


@inlined
def _end_changeover(shop: LotShop, factory: Factory, visits: Records, lists: Lists, changeover: Record) -> None:
    """Its person may go on long before its lot is timed, so its end is found from how long it took in the plan."""
    option, came = visits[changeover.visit].option, lists.waits[changeover.visit].before_changeover
    hours, moment = (
        factory.attendances[factory.modes[option].changeover],
        shop.machines[shop.options[option].machine].free_at,
    )
    if changeover.on_machine != NONE:
        moment = lists.events[2 * changeover.on_machine + 1]
    if came != NONE:
        moment = max(moment, lists.events[came])
    if changeover.elapsed:
        span = span_at(shop.spans, hours, NONE, moment)
        done = to_open(shop.spans[span], moment) + changeover.elapsed
        moment = to_clock(shop.spans[span_ending(shop.spans, hours, span, done)], done)
    lists.events[2 * changeover.visit] = moment


@inlined
def _put_off_load(oven: Record, ready: int) -> None:
    """Let copies that come late join a load that an earlier batch spilled into, so that no load is added."""
    delay = max(0, ready - oven.load_closes)
    oven.load_closes, oven.load_start, oven.free_at = (
        oven.load_closes + delay,
        oven.load_start + delay,
        oven.free_at + delay,
    )


@inlined
def _wait_for_members(shop: LotShop, state: FloorState, visits: Records, planned: Records, leader: int) -> None:
    """Make the visit that opens a load wait for the copies of all its members."""
    ready, event, member = 0, NONE, leader
    while member != NONE:
        other = visits[member]
        cohort, piece = shop.cohorts[other.cohort], state.pieces[other.first_piece]
        if shop.options[other.option].step == cohort.first_step:
            arrival = cohort.first_arrival + other.first_batch
            piece.ready = cohort.ready if cohort.first_arrival == NONE else shop.arrivals[arrival]
        if piece.ready > ready:
            ready, event = piece.ready, piece.event
        member = planned[member].next_member
    visit = visits[leader]
    option, piece = shop.options[visit.option], state.pieces[visit.first_piece]
    state.machines[option.machine].room = -1.0
    if option.step != shop.cohorts[visit.cohort].first_step:
        piece.ready, piece.event = ready, event
    elif ready > max(state.machines[option.machine].free_at, piece.ready):  # the timing sets a first step's pieces anew
        visit.earliest = max(visit.earliest, ready + option.setup)
