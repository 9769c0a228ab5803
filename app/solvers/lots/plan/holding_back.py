"""Hold visits back in a factory, where only the exact timing can tell whether that delays anything else."""

import numpy as np

from app.shop.arrays import Ints
from app.shop.calendars import FOR_EVER
from app.solvers.kernels.compiling import inlined, shared_kernel
from app.solvers.lots.plan.factory import Factory
from app.solvers.lots.plan.records import NONE, Record, Records
from app.solvers.lots.plan.state import FloorState, copy_state, new_state
from app.solvers.lots.plan.stints import Output, new_output
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan, Timed
from app.solvers.lots.plan.visits import time_visits

# The trials stop after timing so many pieces, and the visits that are left start as early as they can.
MOST_PIECES_TIMED = 600_000
RUN = 16


def starts_that_fit(shop: LotShop, factory: Factory, plan: Plan, timed: Timed, wanted: Ints) -> Ints:
    """Return the wanted starts that delay no order and change no load, and NONE for the other visits.

    All are tried at once, and then one by one from the first. An order that only supplies others may end later.
    """
    starts, wanted = np.full(len(wanted), NONE), np.where(wanted <= timed.score.makespan, wanted, NONE)
    if len(timed.visits) < len(wanted) or not (wanted > timed.starts).any():
        return starts
    supplies = np.zeros(len(shop.orders), np.bool_)
    supplies[shop.cohorts["order"][factory.links["item"] != NONE]] = supplies[factory.after] = True
    is_free = supplies & (shop.orders["weight"] == 0) & ~shop.orders["firm"]
    order = shop.cohorts["order"][timed.visits["cohort"]]
    deadlines = np.where(is_free, FOR_EVER, timed.done)[order] - shop.options["lag"][plan.option]
    pieces = np.zeros(len(plan.cohort), np.int64)
    pieces[plan.sublot] = timed.visits["pieces"]
    state, buffer = new_state(shop, plan.cohort, pieces)
    before, visits = timed.visits.copy(), timed.visits.copy()
    before["end"], before["earliest"] = np.minimum(deadlines, timed.score.makespan), wanted
    sequence, tables = np.arange(len(wanted)), shop.without_factory()
    _hold_back(tables, factory, state, buffer, buffer.copy(), new_output(), visits, before, sequence)
    return np.asarray(visits["earliest"])


@shared_kernel
def _hold_back(
    shop: LotShop,
    factory: Factory,
    state: FloorState,
    buffer: Ints,
    saved: Ints,
    output: Output,
    visits: Records,
    before: Records,
    sequence: Ints,
) -> None:
    """`before` has each visit's wanted start as `earliest`, and the latest that it may end as `end`."""
    settled, budget = 0, MOST_PIECES_TIMED
    for trial in range(NONE, len(visits)):
        if trial != NONE and before[trial].earliest <= before[trial].start:
            continue
        if budget < 0:
            return
        first, last = (0, len(visits)) if trial == NONE else (trial, trial + 1)
        for index in range(first, last):
            if before[index].earliest > before[index].start:
                visits[index].earliest = before[index].earliest
        at, fits = settled, True
        while fits and at < len(visits):
            end = first if at < first else min(at + RUN, len(visits))
            time_visits(shop, factory, state, output, visits, sequence, at, end)
            fits = not state.totals[0].broken
            for index in range(at, end):
                fits, budget = fits and _is_harmless(visits[index], before[index]), budget - visits[index].pieces
            if end == first:
                copy_state(buffer, saved)
            at = end
        if fits and trial == NONE:
            return
        for index in range(first, first if fits else last):
            visits[index].earliest = NONE
        copy_state(saved, buffer)
        settled, budget = first, budget - len(buffer) // 500


@inlined
def _is_harmless(visit: Record, before: Record) -> bool:
    same_loads = visit.loads == before.loads and visit.joined == before.joined
    return bool(same_loads and visit.end <= before.end and visit.miss <= before.miss)
