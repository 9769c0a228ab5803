"""What a visit needs before it can start, and gives back afterwards: parts, tools, and the orders before it."""

import numpy as np

from app.solvers.kernels.compiling import inlined
from app.solvers.kernels.heaps import pop_min, push
from app.solvers.lots.plan.factory import WHOLE_PERSON, Factory
from app.solvers.lots.plan.records import NONE, Record
from app.solvers.lots.plan.state import FloorState
from app.solvers.lots.plan.stints import Output, assign

# Amounts are whole, and exact up to 2^53. Past that, a shortage of this share of the amount is a rounding error.
ROUNDING = 1e-9


@inlined
def take_parts(factory: Factory, state: FloorState, mode: Record, piece: Record, copies: int, time: int) -> None:
    """Take the parts for so many copies, the earliest first, and make their piece wait for them.

    A copy needs its parts only when it starts, which is `time` after the one before it at the soonest.
    """
    stock = state.stock
    for index in range(mode.first_part, mode.first_part + mode.parts):
        part = factory.parts[index]
        taken, wanted = 0.0, part.amount * copies
        while taken < wanted:
            if not stock.size[part.item]:
                state.totals[0].broken |= wanted - taken > ROUNDING * wanted
                break
            supply = state.pieces[stock.item[stock.first[part.item]]]
            ready = supply.ready - int(taken / part.amount) * time
            if ready > piece.ready:
                piece.ready, piece.event = ready, supply.event
            amount = min(supply.left, wanted - taken)
            supply.left, taken = supply.left - amount, taken + amount
            if supply.left <= 0:
                pop_min(stock, part.item)
            else:
                break


@inlined
def put_in_stock(state: FloorState, links: Record, index: int, copies: int) -> None:
    """Add a piece that has ended its last step to its item's stock."""
    if links.item != NONE:
        state.pieces[index].left = links.amount * copies
        push(state.stock, links.item, float(state.pieces[index].ready), index)


@inlined
def after_orders(factory: Factory, state: FloorState, links: Record) -> tuple[int, int]:
    """Return when the orders that a cohort must follow are done, and the event of that."""
    moment, event = 0, NONE
    for index in range(links.first_after, links.first_after + links.afters):
        order = state.orders[factory.after[index]]
        state.totals[0].broken |= order.copies > 0
        if order.done > moment:
            moment, event = order.done, order.event
    return moment, event


@inlined
def pick_unit(state: FloorState, pool: Record, machine: int, wanted: int) -> tuple[int, bool]:
    """Return the tool of a pool that a machine is to have, and whether it has stayed there.

    It is the one that has stayed, or else is free first. Of those that are free when `wanted`, it is one that no other
    machine is still set up with, and then the one that has been idle least.
    """
    best, least, turns = pool.first_unit, (np.inf, 0.0), state.machines[machine].turns
    for index in range(pool.first_unit, pool.first_unit + pool.units):
        unit = state.units[index]
        if unit.turn == turns and (unit.at == machine or unit.at == NONE):
            return index, True
        in_place = unit.at != NONE and unit.turn == state.machines[unit.at].turns
        rank = (float(max(wanted, unit.free_at)), in_place + 1 / (2.0 + unit.free_at))
        if rank < least:
            best, least = index, rank
    return best, False


@inlined
def tools_ready(factory: Factory, state: FloorState, mode: Record, machine: int, wanted: int) -> tuple[int, int, bool]:
    """Return when a mode's tools are free, the event of that, and whether all have stayed on the machine."""
    moment, event, all_stay = 0, NONE, True
    for index in range(mode.first_tool, mode.first_tool + mode.tools):
        unit, stays = pick_unit(state, factory.tools[index], machine, wanted)
        all_stay &= stays
        if not stays and state.units[unit].free_at > moment:
            moment, event = state.units[unit].free_at, state.units[unit].event
    return moment, event, all_stay


@inlined
def hold_tools(
    factory: Factory,
    state: FloorState,
    output: Output,
    mode: Record,
    visit: Record,
    wanted: int,
    since: int,
    saves_setup: bool,
) -> None:
    """Keep the tools of `tools_ready` until the visit ends. Those that are new to its machine come at `since`.

    One that nobody has used yet has been there since time 0, if that `saves_setup`.
    """
    stint = output.stint[0]
    for index in range(mode.first_tool, mode.first_tool + mode.tools):
        pool = factory.tools[index]
        number, stays = pick_unit(state, pool, stint.machine, wanted)
        unit, resource = state.units[number], pool.first_resource + number - pool.first_unit
        begins = unit.free_at if stays and (saves_setup or unit.at != NONE) else since
        if visit.end > begins:
            assign(output.rows, stint, resource, pool.role, WHOLE_PERSON, begins, visit.end)
        unit.free_at, unit.event = max(unit.free_at, visit.end), 2 * visit.index + 1
        unit.at, unit.turn = stint.machine, state.machines[stint.machine].turns + 1
