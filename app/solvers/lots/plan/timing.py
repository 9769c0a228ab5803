"""A plan of sublots, and what the exact timing makes of it: a score, or a schedule."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.assignments import NO_ASSIGNMENTS, Assignments
from app.shop.list_changes import closest_beginning, lines_by_machine
from app.shop.model import Instance
from app.shop.objective import Score, weighted_tardiness
from app.shop.outcome import deadline_misses
from app.shop.schedule import Schedule, by_copy
from app.solvers.lots.plan.factory import WHOLE_PERSON
from app.solvers.lots.plan.records import NONE, Records, ranks_within
from app.solvers.lots.plan.state import new_state
from app.solvers.lots.plan.stints import Output, new_output
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.visit_records import VISIT
from app.solvers.lots.plan.visits import time_visits

# Visits are timed so many at a time, so that ten million of them need no gigabyte.
CHUNK = 100_000
# More than any sublot has, so that each batch is a piece of its own.
EVERY_BATCH = 2**40
NO_EARLIEST_STARTS, NONE_EAGER = np.zeros(0, np.int64), np.zeros(0, np.bool_)


class Plan(NamedTuple):
    """Sublots, and the sequence in which they visit machines. It holds no times.

    A sublot is some full batches of one cohort, from `first_batch` on, and perhaps that cohort's smaller last one. They
    take the same machines, and run back to back on each. A visit is a sublot at one step. It is listed after the
    sublot's visit before it, and after the machine's. `eager` is a choice that matters only
    with people or ovens, which `VISIT` explains.
    """

    # By sublot.
    cohort: Ints
    first_batch: Ints
    batches: Ints
    has_rest: Flags
    # By visit.
    sublot: Ints
    option: Ints
    eager: Flags = NONE_EAGER


class Timed(NamedTuple):
    """What a plan comes to."""

    score: Score
    done: Ints  # by order, or NONE for one with no work
    starts: Ints  # by visit
    visits: Records  # with all that the timing found, if there are near lists, or no more than a CHUNK
    most_pieces: int
    is_broken: bool  # the plan cannot be followed, and the rest means nothing


def time_plan(
    instance: Instance,
    shop: LotShop,
    plan: Plan,
    earliest_starts: Ints = NO_EARLIEST_STARTS,
    most_pieces: int = EVERY_BATCH,
    output: Output | None = None,
) -> Timed:
    """Time a plan. A visit does not start before its moment in `earliest_starts`.

    A sublot with more batches than `most_pieces` moves on several at a time, which is quicker to time.
    """
    stride = -(-np.maximum(1, plan.batches) // most_pieces)
    pieces = -(-plan.batches // stride) + plan.has_rest
    by_sublot = {
        "cohort": plan.cohort,
        "first_batch": plan.first_batch,
        "batches": plan.batches,
        "has_rest": plan.has_rest,
        "stride": stride,
        "pieces": pieces,
        "first_piece": np.cumsum(pieces) - pieces,
    }
    state, output = new_state(shop, plan.cohort, pieces)[0], output or new_output()
    starts, visits = np.empty(len(plan.sublot), np.int64), new_visits(0)
    at_once = max(CHUNK, len(starts) if len(shop.near_lines) else 0)
    for first in range(0, len(starts), at_once):
        chunk = slice(first, first + at_once)
        visits = new_visits(len(starts[chunk]), first)
        for name, column in by_sublot.items():
            visits[name] = column[plan.sublot[chunk]]
        for name, column in (("option", plan.option), ("eager", plan.eager), ("earliest", earliest_starts)):
            visits[name] = column[chunk] if len(column) else 0
        time_visits(shop.without_factory(), shop.factory, state, output, visits, np.arange(len(visits)), 0, len(visits))
        starts[chunk] = visits["start"]
    totals, done = state.totals[0], state.orders["done"].copy()
    moments = tuple(None if moment == NONE else moment for moment in done.tolist())
    score = Score(
        makespan=max(int(totals["makespan"]), _settled_makespan(instance, shop)),
        tardiness=weighted_tardiness(instance, moments),
        changeovers=int(totals["changeovers"]),
        list_changes=(changes := _list_changes(instance, shop, visits)),
        change_cost=changes * shop.change_price,
        misses=int(totals["pin_misses"])
        + (sum(deadline_misses(instance, moments)) if shop.orders["firm"].any() else 0),
    )
    is_broken = bool(totals["broken"] or totals["owed"])
    return Timed(score, done=done, starts=starts, visits=visits, most_pieces=most_pieces, is_broken=is_broken)


def new_visits(count: int, first: int = 0) -> Records:
    """Return so many visits, numbered from `first`, that have not begun and go at their usual pace."""
    visits = np.zeros(count, VISIT)
    visits["index"], visits["pace"], visits["remaining"] = np.arange(first, first + count), 1.0, NONE
    visits["earliest"] = NONE
    return visits


def _list_changes(instance: Instance, shop: LotShop, visits: Records) -> int:
    if not len(shop.near_lines):
        return 0
    assert instance.resumption
    assert instance.resumption.near_lists
    if shop.factory:
        visits = visits[shop.factory.modes["takes_turn"][visits["option"]]]
    visits = visits[np.argsort(shop.options["machine"][visits["option"]], kind="stable")]
    turns = np.maximum(1, visits["loads"] + visits["joined"])
    visits, leads = np.repeat(visits, turns), np.ones(turns.sum(), np.bool_)
    leads[np.cumsum(turns) - turns] = ~visits["joined"][np.cumsum(turns) - turns]
    options, is_oven = (
        shop.options[visits["option"]],
        np.array([bool(each.capacity) for each in instance.shop.machines]),
    )
    order, step = shop.cohorts["order"][visits["cohort"]], shop.steps["position"][options["step"]]
    lists = lines_by_machine(is_oven, options["machine"].astype(np.int64), np.cumsum(leads), order, step)
    pairs = zip(instance.resumption.near_lists.lines, lists, strict=False)
    return sum(closest_beginning(near, new[: 2 * len(near)])[1] for near, new in pairs if near)


def _settled_makespan(instance: Instance, shop: LotShop) -> int:
    """Return the last end of what no visit comes to: a replan's settled work, and routes of instant steps alone."""
    latest = instance.resumption.makespan if instance.resumption else 0
    for index in np.flatnonzero(shop.cohorts["stages"] == 0).tolist():
        cohort, row = instance.cohorts[index], shop.cohorts[index]
        last_wait = shop.steps["wait"][row["entry"] + row["steps"] - 1]
        latest = max(latest, int(max(cohort.arrivals, default=cohort.ready) + row["lead"] - last_wait))
    return latest


def schedule_of(
    instance: Instance,
    shop: LotShop,
    plan: Plan,
    earliest_starts: Ints = NO_EARLIEST_STARTS,
    most_pieces: int = EVERY_BATCH,
) -> Schedule:
    """Return the plan's schedule, as `time_plan` times it."""
    rows = 0
    if shop.factory:
        time_plan(instance, shop, plan, earliest_starts, most_pieces, counted := new_output())
        rows = int(counted.stint["rows"][0])
    output = new_output(instance.operation_count, rows)
    timed = time_plan(instance, shop, plan, earliest_starts, most_pieces, output)
    _add_instant_steps(instance, shop, output)
    schedule = Schedule(machine=output.machine, start=output.start, end=output.end, assignments=assignments_of(output))
    if shop.factory and len(timed.visits) == len(plan.sublot):
        return replace(schedule, turns=_turns(shop, timed.visits, len(schedule)))
    return schedule


def _turns(shop: LotShop, visits: Records, operations: int) -> Ints:
    cohorts, turns = shop.cohorts[visits["cohort"]], np.empty(operations, np.int64)
    first_place = cohorts["first_place"] + shop.options["step"][visits["option"]] - cohorts["entry"]
    full = visits["first_batch"] * cohorts["size"], visits["batches"] * cohorts["size"]
    for first, copies in (full, (cohorts["batches"] * cohorts["size"], visits["has_rest"] * cohorts["rest"])):
        visit = np.repeat(np.arange(len(visits)), copies)
        places = first_place[visit] + (first[visit] + ranks_within(copies)) * cohorts["steps"][visit]
        turns[places] = 2 * visit + visits["eager"][visit]
    return turns


def assignments_of(output: Output) -> Assignments:
    """Return the rows that the timing has written. Those that touch are joined."""
    rows = output.rows[: output.stint["rows"][0]]
    columns = {name: rows[name].astype(np.int64) for name in ("resource", "role", "machine", "start", "end")}
    return NO_ASSIGNMENTS + Assignments(share=rows["share"] / WHOLE_PERSON, **columns)


def _add_instant_steps(instance: Instance, shop: LotShop, output: Output) -> None:
    """A step that takes no turn on a machine is done as soon as its transfer batch is there."""
    for index in np.flatnonzero(shop.cohorts["stages"] < shop.cohorts["steps"]).tolist():
        cohort, steps = instance.cohorts[index], shop.steps[shop.cohorts["entry"][index] :]
        machine, start, end = (by_copy(instance, each, index) for each in (output.machine, output.start, output.end))
        batch = np.arange(cohort.copies) // cohort.batch_size
        last_of_batch = np.minimum((batch + 1) * cohort.batch_size, cohort.copies) - 1
        for at in np.flatnonzero(steps["instant_on"][: cohort.steps] != NONE).tolist():
            machine[:, at] = steps["instant_on"][at]
            if at:
                start[:, at] = end[:, at] = end[last_of_batch, at - 1] + steps["wait"][at - 1]
            else:
                start[:, at] = end[:, at] = np.array(cohort.arrivals)[batch] if cohort.arrivals else cohort.ready
