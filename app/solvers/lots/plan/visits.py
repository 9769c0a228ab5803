"""The exact timing: each visit in turn goes last on its machine, as early as the visits before it allow.

This is the serial schedule generation scheme of project scheduling. Every rule of the factory is applied here and
nowhere else: schedules, replans, just-in-time starts and the search under the factory's rules all come through it.
"""

import numpy as np

from app.shop.arrays import Ints
from app.solvers.kernels.compiling import inlined, shared_kernel
from app.solvers.lots.plan.factory import Factory, Staff
from app.solvers.lots.plan.open_time import moment_before, span_at, span_ending, to_clock, to_open
from app.solvers.lots.plan.records import NONE, Record, Records
from app.solvers.lots.plan.state import FloorState
from app.solvers.lots.plan.stints import Output, end_stint, unbroken_start, work
from app.solvers.lots.plan.supplies import after_orders, hold_tools, put_in_stock, take_parts, tools_ready
from app.solvers.lots.plan.tables import LotShop, changeover
from app.solvers.lots.plan.visit_records import copies_of, paced, piece_of

# An eager lot holds its people while it waits for copies, for at most this share of its work in all. A single wait of
# more than the second share lets them go.
MOST_WAITING, LONG_WAIT = 0.5, 0.25
# A load waits for a piece that does not fit whole only if more than this share of the oven is empty.
MOST_EMPTY = 0.25


@shared_kernel
def time_visits(
    shop: LotShop,
    factory: Factory | None,
    state: FloorState,
    output: Output,
    visits: Records,
    sequence: Ints,
    first: int,
    end: int,
) -> None:
    """Time the visits in `sequence[first:end]`, until one breaks a pin, or lacks parts, a crew or an earlier order."""
    totals, stint = state.totals[0], output.stint[0]
    for at in range(first, end):
        visit = visits[np.uint32(sequence[at])]
        option, cohort = shop.options[visit.option], shop.cohorts[visit.cohort]
        machine = state.machines[option.machine]
        stint.machine, stint.span, stint.unmanned = option.machine, machine.span, False
        stint.begins = stint.ends = stint.until = stint.wanted = 0
        visit.start, visit.changeover, visit.miss, visit.loads, visit.joined = NONE, 0, 0, 0, False
        visit.started_after = visit.ended_after = NONE
        _arrive(shop, factory, state, visit, option, cohort)
        takes_turn = True
        if factory is None:
            hours = shop.machines[option.machine]
            visit.changeover = changeover_on(shop, machine, option, visit)
            moment = _change_over(shop, None, state, output, hours, visit, machine.free_at, visit.changeover)[1]
            _run_lot(shop, None, state, output, hours, visit, moment, machine.event)
        else:
            takes_turn = _time_in_factory(shop, factory, state, output, visit)
        if takes_turn:
            if machine.last_option != NONE:
                totals.changeovers += shop.options[machine.last_option].family != option.family
            machine.free_at, machine.event, machine.last_option = visit.end, 2 * visit.index + 1, visit.option
            machine.span, machine.turns = stint.span, machine.turns + 1
        _leave(shop, factory, state, visit, option, cohort)
        totals.broken |= stint.unmanned
        if totals.broken:
            return


@inlined
def _arrive(
    shop: LotShop, factory: Factory | None, state: FloorState, visit: Record, option: Record, cohort: Record
) -> None:
    """Set each piece's `ready` to when it can start this step."""
    is_first, earliest, event = option.step == cohort.first_step, visit.earliest, NONE
    if factory is not None:
        links = factory.links[visit.cohort]
        visit.earliest = max(earliest, factory.stages[links.first_stage + option.step - cohort.entry].at)
        earliest = 0 if factory.modes[visit.option].capacity else visit.earliest  # an oven may be loaded before
        if is_first and links.afters:
            allowed, allowed_by = after_orders(factory, state, links)
            if allowed > earliest:
                earliest, event = allowed, allowed_by
    for rank in range(visit.pieces):
        piece = state.pieces[visit.first_piece + rank]
        if is_first:
            piece.ready, piece.event = cohort.ready + cohort.lead, NONE
            if cohort.first_arrival != NONE:
                first_copy, copies = piece_of(visit, cohort, rank)
                piece.ready = (
                    shop.arrivals[cohort.first_arrival + (first_copy + copies - 1) // cohort.size] + cohort.lead
                )
        if earliest > piece.ready:
            piece.ready, piece.event = earliest, event
        if factory is not None and factory.modes[visit.option].parts:
            mode, copies = factory.modes[visit.option], piece_of(visit, cohort, rank)[1]
            if visit.remaining != NONE and not rank:  # what is under way has its parts
                copies = 0 if mode.capacity else copies - 1
            take_parts(factory, state, mode, piece, copies, 0 if mode.capacity else paced(visit, option.time))


@inlined
def _leave(
    shop: LotShop, factory: Factory | None, state: FloorState, visit: Record, option: Record, cohort: Record
) -> None:
    totals, order = state.totals[0], state.orders[cohort.order]
    visit.first_leaves, visit.leaves = state.pieces[visit.first_piece].ready, visit.end + option.lag
    totals.makespan = max(totals.makespan, visit.end)
    if shop.steps[option.step].next_step == NONE:
        totals.makespan = max(totals.makespan, visit.leaves - shop.steps[cohort.entry + cohort.steps - 1].wait)
        order.copies -= copies_of(visit, cohort)
        if visit.leaves > order.done:
            order.done, order.event = visit.leaves, 2 * visit.index + 1
        if factory is not None:
            for rank in range(visit.pieces):
                copies = piece_of(visit, cohort, rank)[1]
                put_in_stock(state, factory.links[visit.cohort], visit.first_piece + rank, copies)


@inlined
def changeover_on(shop: LotShop, machine: Record, option: Record, visit: Record) -> int:
    """Return the changeover that a visit needs if it comes next on the machine, tools and loadings aside."""
    if visit.remaining != NONE:
        return 0
    if machine.last_option == NONE:
        return int(option.first_changeover)
    return changeover(shop, shop.options[machine.last_option], option)


@inlined
def _change_over(
    shop: LotShop,
    staff: Staff | None,
    state: FloorState,
    output: Output,
    hours: Record,
    visit: Record,
    moment: int,
    ticks: int,
) -> tuple[int, int]:
    """Do a changeover or a loading from this moment on, and return its start and end."""
    if not ticks:
        return moment, moment
    stint = output.stint[0]
    stint.event, stint.wanted = 2 * visit.index, 0
    start, end = work(shop.spans, staff, state.roster, output.rows, hours, stint, moment, ticks, ticks)
    end_stint(staff, state.roster, output.rows, hours, stint)
    return start, end


@inlined
def _time_in_factory(shop: LotShop, factory: Factory, state: FloorState, output: Output, visit: Record) -> bool:
    """Time a visit with its tools and people. Return whether it takes a turn on its machine."""
    option, cohort, mode = shop.options[visit.option], shop.cohorts[visit.cohort], factory.modes[visit.option]
    machine, stint, totals = state.machines[option.machine], output.stint[0], state.totals[0]
    stage = factory.stages[factory.links[visit.cohort].first_stage + option.step - cohort.entry]
    totals.broken |= stage.on_machine != NONE and stage.on_machine != option.machine
    opens_bundle = not machine.owes
    if mode.takes_turn:
        if stage.bundle != NONE or machine.owes:
            totals.broken |= machine.owes > 0 and machine.bundle != stage.bundle
            owed = opens_bundle * stage.copies - copies_of(visit, cohort)
            machine.bundle, machine.owes, totals.owed = stage.bundle, machine.owes + owed, totals.owed + owed
        _take_turn(shop, factory, state, output, visit)
    else:
        for rank in range(visit.pieces):
            piece = state.pieces[visit.first_piece + rank]
            first_copy, copies = piece_of(visit, cohort, rank)
            _write(output, cohort, option, first_copy, copies, piece.ready, piece.ready)
            if not rank:
                visit.start, visit.end, visit.started_after = piece.ready, piece.ready, piece.event
            elif piece.ready > visit.end:
                visit.end, visit.ended_after = piece.ready, piece.event
            piece.ready, piece.event = piece.ready + option.lag, 2 * visit.index + 1
    if stage.at != NONE and opens_bundle:
        visit.miss = visit.start - stage.at
        totals.pin_misses += visit.miss
    stint.until = 0
    return bool(mode.takes_turn)


@inlined
def _take_turn(shop: LotShop, factory: Factory, state: FloorState, output: Output, visit: Record) -> None:
    """Fetch the tools, change over, and run the lot or the loads."""
    option, mode, stint = shop.options[visit.option], factory.modes[visit.option], output.stint[0]
    machine, setting = state.machines[option.machine], factory.attendances[mode.changeover]
    moment, ticks = machine.free_at, changeover_on(shop, machine, option, visit)
    stint.waited_for = machine.event
    wanted, same_family = max(moment, state.pieces[visit.first_piece].ready - option.setup), ticks == 0
    if machine.last_option != NONE:
        same_family = shop.options[machine.last_option].family == option.family
    all_stay = True
    if mode.tools:
        there, event, all_stay = tools_ready(factory, state, mode, option.machine, wanted)
        if there > moment:
            moment, stint.waited_for = there, event
    if visit.remaining == NONE and (mode.capacity or not all_stay):
        if machine.last_option == NONE:
            rule = min(mode.first_rule, ticks) if all_stay else mode.first_rule
        else:
            rule = 0 if same_family else ticks - option.setup
        ticks = rule if mode.capacity else rule + option.setup
        state.totals[0].changeovers += same_family and ticks > 0 and machine.last_option != NONE
    visit.changeover = ticks
    since, moment = _change_over(shop, factory.staff, state, output, setting, visit, moment, ticks)
    if mode.capacity:
        loading = _run_loads(shop, factory, state, output, visit, moment, same_family and all_stay)
    else:
        hours = factory.attendances[mode.work]
        _run_lot(shop, factory.staff, state, output, hours, visit, moment, stint.waited_for)
        loading = visit.start
    if mode.tools:
        if not ticks:
            since = loading if visit.remaining == NONE else since
        elif not setting.seats:
            since = max(since, moment_before(shop.spans, setting, stint.span, loading, ticks))
        saves_setup = ticks < mode.first_rule + (0 if mode.capacity else option.setup)
        hold_tools(factory, state, output, mode, visit, wanted, since, saves_setup)


@inlined
def _run_lot(
    shop: LotShop,
    staff: Staff | None,
    state: FloorState,
    output: Output,
    hours: Record,
    visit: Record,
    moment: int,
    event: int,
) -> None:
    """Run the copies one after another on a machine that is ready at this moment, because of this event."""
    option, cohort, spans = shop.options[visit.option], shop.cohorts[visit.cohort], shop.spans
    stint, roster, rows = output.stint[0], state.roster, output.rows
    time, under_way = paced(visit, option.time), visit.remaining != NONE
    left = whole = paced(visit, copies_of(visit, cohort) * option.time)
    stint.event, stint.waited_for = 2 * visit.index + 1, event
    if staff is not None and hours.seats and visit.pieces > 1 and not under_way:
        moment = _start_unstarved(shop, state, hours, stint, visit, moment, whole)
    for rank in range(visit.pieces):
        piece = state.pieces[visit.first_piece + rank]
        copy, copies = piece_of(visit, cohort, rank)
        if piece.ready > moment:
            if staff is not None and piece.ready - moment > LONG_WAIT * whole:
                stint.until = 0
            moment, stint.waited_for = piece.ready, piece.event
        while copies:
            count = 1 if len(output.start) or under_way else copies
            if under_way:
                ticks, under_way = visit.remaining, False
            else:
                ticks = time if option.uninterrupted else paced(visit, count * option.time)
            if not ticks:  # an operation of no time may stand at the very close of a span
                stint.span = span_at(spans, hours, stint.span, moment - 1)
                start = moment = max(moment, spans[stint.span].opens)
            else:
                if option.uninterrupted:
                    moment = unbroken_start(
                        spans, staff, roster, rows, hours, stint, moment, min(ticks, option.time), left
                    )
                    count = max(1, min(count, (stint.until - moment) // ticks))
                    ticks *= count
                start, moment = work(spans, staff, roster, rows, hours, stint, moment, ticks, left)
                stint.unmanned |= option.uninterrupted and moment - start > ticks and visit.pace == 1
            _write(output, cohort, option, copy, count, start, moment)
            if visit.start == NONE:
                visit.start = start
                visit.started_after, stint.waited_for = stint.waited_for, NONE
            copy, copies, left = copy + count, copies - count, left - ticks
        piece.ready, piece.event = moment + option.lag, 2 * visit.index + (2 * rank + 2 > visit.pieces)
    end_stint(staff, roster, rows, hours, stint)
    visit.end, visit.ended_after = moment, stint.waited_for


@inlined
def _start_unstarved(
    shop: LotShop, state: FloorState, hours: Record, stint: Record, visit: Record, moment: int, whole: int
) -> int:
    """Return the moment from which a lot does not wait for copies or, if it is eager, does not mostly wait."""
    spans, cohort, time = shop.spans, shop.cohorts[visit.cohort], shop.options[visit.option].time
    begin, before, event, span = NONE, 0, NONE, stint.span
    for rank in range(visit.pieces):
        piece = state.pieces[visit.first_piece + rank]
        if piece.ready > moment:
            span = span_at(spans, hours, span, piece.ready)
            if to_open(spans[span], piece.ready) - before > begin:
                begin, event = to_open(spans[span], piece.ready) - before, piece.event
        before += paced(visit, piece_of(visit, cohort, rank)[1] * time)
    if begin == NONE:
        return moment
    if visit.eager:
        stint.wanted = to_clock(spans[span_ending(spans, hours, span, begin + whole)], begin + whole)
        begin = max(0, begin - int(MOST_WAITING * whole))
    start = to_clock(spans[span_ending(spans, hours, span, begin + 1)], begin)
    if start > moment:
        stint.waited_for = event
    return max(moment, start)


@inlined
def _run_loads(
    shop: LotShop, factory: Factory, state: FloorState, output: Output, visit: Record, moment: int, may_join: bool
) -> int:
    """Put the copies into the oven's last load while they can join it, and then into loads of their own.

    Return when the first loading began. A load is set by the visit that begins it: others join if they are there in
    time, take no longer, and need nothing more.
    """
    option, cohort, mode = shop.options[visit.option], shop.cohorts[visit.cohort], factory.modes[visit.option]
    machine, stint, spans, staff = state.machines[option.machine], output.stint[0], shop.spans, factory.staff
    hours, setting = factory.attendances[mode.work], factory.attendances[mode.changeover]
    under_way, end, first_loading = visit.remaining != NONE, machine.free_at, NONE
    if not (may_join and machine.last_option != NONE and (under_way or _suits_load(shop, factory, machine, visit))):
        machine.room = -1.0
    for rank in range(visit.pieces):
        piece = state.pieces[visit.first_piece + rank]
        copy, copies = piece_of(visit, cohort, rank)
        while copies:
            if machine.room < mode.size or piece.ready > machine.load_closes or visit.earliest > machine.load_start:
                if mode.size > mode.capacity:
                    state.totals[0].broken = True
                    return moment
                moment = _wait_to_fill(state, stint, visit, cohort, mode, rank, copies, max(moment, end))
                setup, ticks = (0, visit.remaining) if under_way else (option.setup, paced(visit, option.time))
                if visit.earliest > moment and not setting.seats:
                    moment = max(
                        moment, min(visit.earliest, moment_before(spans, setting, NONE, visit.earliest, setup))
                    )
                machine.load_closes, moment = _change_over(shop, staff, state, output, setting, visit, moment, setup)
                if visit.earliest > moment:
                    moment, stint.waited_for = visit.earliest, NONE
                stint.event, unbroken = 2 * visit.index + 1, min(ticks, option.time)
                if option.uninterrupted:
                    moment = unbroken_start(
                        spans, staff, state.roster, output.rows, hours, stint, moment, unbroken, ticks
                    )
                start, end = work(spans, staff, state.roster, output.rows, hours, stint, moment, ticks, ticks)
                stint.unmanned |= option.uninterrupted and end - start > ticks and visit.pace == 1
                end_stint(staff, state.roster, output.rows, hours, stint)
                if not setup:
                    machine.load_closes = start
                elif not setting.seats:
                    machine.load_closes = moment_before(spans, setting, stint.span, start, setup)
                machine.load_start, machine.load_time, machine.room = start, option.time, mode.capacity
                visit.loads, visit.changeover, under_way = visit.loads + 1, visit.changeover + setup, False
                first_loading = machine.load_closes if first_loading == NONE else first_loading
            elif not visit.loads:
                visit.joined = True
            count = min(copies, int(machine.room // mode.size)) if mode.size else copies
            _write(output, cohort, option, copy, count, machine.load_start, end)
            if visit.start == NONE:
                visit.start = machine.load_start
                visit.started_after, stint.waited_for = machine.event - 1 if visit.joined else stint.waited_for, NONE
            copy, copies, machine.room = copy + count, copies - count, machine.room - count * mode.size
        piece.ready, piece.event = end + option.lag, 2 * visit.index + 1
    visit.end, visit.ended_after = end, machine.event if visit.joined and stint.waited_for == NONE else stint.waited_for
    return first_loading


@inlined
def _suits_load(shop: LotShop, factory: Factory, machine: Record, visit: Record) -> bool:
    """Tell whether a visit asks no more of the oven's last load than the visit before it did."""
    option, mode = shop.options[visit.option], factory.modes[visit.option]
    leader, led = shop.options[machine.last_option], factory.modes[machine.last_option]
    return bool(
        option.time <= machine.load_time
        and option.setup <= leader.setup
        and (mode.work == led.work or not factory.attendances[mode.work].seats)
        and (mode.changeover == led.changeover or not factory.attendances[mode.changeover].seats)
        and (not option.uninterrupted or machine.free_at - machine.load_start == machine.load_time)
    )


@inlined
def _wait_to_fill(
    state: FloorState, stint: Record, visit: Record, cohort: Record, mode: Record, rank: int, copies: int, moment: int
) -> int:
    """Return when a load can be loaded that begins with so many copies of this piece."""
    room = mode.capacity
    for later in range(rank, rank + 1 if visit.eager else visit.pieces):
        size = mode.size * (copies if later == rank else piece_of(visit, cohort, later)[1])
        if later > rank and size > room and room < max(mode.size, MOST_EMPTY * mode.capacity):
            break
        piece, room = state.pieces[visit.first_piece + later], room - size
        if piece.ready > moment:
            moment, stint.waited_for = piece.ready, piece.event
    return moment


@inlined
def _write(output: Output, cohort: Record, option: Record, copy: int, copies: int, start: int, end: int) -> None:
    if len(output.start):
        place = np.uint64(cohort.first_place + copy * cohort.steps + option.step - cohort.entry)
        for _ in range(copies):
            output.machine[place], output.start[place], output.end[place] = option.machine, start, end
            place = np.uint64(place + np.uint64(cohort.steps))
