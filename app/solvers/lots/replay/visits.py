"""From a schedule to visits that keep its machines, its sequences and its ovens' loads."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.model import Instance
from app.shop.schedule import Schedule, by_copy
from app.solvers.lots.plan.feasible_order import in_feasible_order
from app.solvers.lots.plan.from_schedule import batch_tables, plan_by_batches
from app.solvers.lots.plan.records import NONE, Records, record_type
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan

# What the schedule says of a visit. `last_start` is that of its last operation. It comes after the visit
# `on_machine` and the visit `on_route`, unless those are NONE. On an oven it `opens` a load or `joins` one, and
# `next_member` starts in the same load, which holds its `first_pieces`.
# A `lot` is numbered over all machines, and a load counts as one.
PLANNED = record_type(
    times="start last_start end", indices="lot on_machine on_route next_member first_pieces", flags="opens joins"
)


class _BatchSteps(NamedTuple):
    """Each transfer batch at each step that takes a turn on a machine, batch by batch."""

    batch: Ints
    option: Ints
    start: Ints
    last_start: Ints
    end: Ints


def visits_of(instance: Instance, shop: LotShop, schedule: Schedule, *, across_loads: bool) -> tuple[Plan, Records]:
    """Return the schedule's plan, in order of start, and what was `PLANNED` for each visit.

    Batches of consecutive numbers are one sublot if they follow each other at every step. On an oven that is
    within one load, unless a visit may go on `across_loads`.
    """
    by_batch = plan_by_batches(shop, batch_tables(instance, schedule))[0]
    steps = _batch_steps(instance, shop, schedule, by_batch)
    stages = shop.cohorts["stages"][by_batch.cohort][steps.batch]
    follows = _follows(shop, steps, np.maximum(np.arange(len(stages)) - stages, 0), across_loads)
    leads = (np.bincount(steps.batch, ~follows, len(by_batch.cohort)) > 0) | (np.diff(by_batch.cohort, prepend=-1) != 0)
    sublot, first = np.cumsum(leads) - 1, np.flatnonzero(leads[steps.batch])
    last = first + (np.bincount(sublot)[sublot[steps.batch[first]]] - 1) * stages[first]
    in_turn = _in_turn(shop, steps.option[first], steps.start[first], steps.last_start[last])
    plan = Plan(
        cohort=by_batch.cohort[leads],
        first_batch=by_batch.first_batch[leads],
        batches=np.bincount(sublot, by_batch.batches).astype(np.int64),
        has_rest=np.bincount(sublot, by_batch.has_rest) > 0,
        sublot=sublot[steps.batch[first[in_turn]]],
        option=steps.option[first[in_turn]],
    )
    # A lot may begin before one that makes its last parts, and is then listed after that.
    plan = in_feasible_order(shop, plan)
    planned, by_route = np.zeros(len(first), PLANNED), _by_route(shop, plan)
    visit = np.searchsorted(steps.batch[first], np.flatnonzero(leads))[sublot[steps.batch]]
    visit += np.arange(len(visit)) - np.searchsorted(steps.batch, steps.batch)
    for name, column in {
        "start": steps.start[first],
        "last_start": steps.last_start[last],
        "end": steps.end[last],
        "first_pieces": np.bincount(visit, steps.start == steps.start[first][visit]),
    }.items():
        planned[name][by_route] = column
    _link(shop, plan, planned)
    return plan, planned


def _follows(shop: LotShop, steps: _BatchSteps, above: Ints, across_loads: bool) -> Flags:
    """Tell whether each comes right after the one `above` it, which is of the batch before, on the same machine."""
    machine = shop.options["machine"][steps.option]
    position = np.argsort(np.lexsort((steps.end, steps.start, machine)))
    in_one_load = (steps.last_start == steps.start[above]) & (steps.start == steps.last_start[above])
    if across_loads and (on_oven := _is_on_oven(shop, steps.option)).any():
        moments = np.c_[np.tile(machine, 2), np.r_[steps.start, steps.last_start]]
        load, last_load = np.unique(moments, axis=0, return_inverse=True)[1].reshape(2, -1)
        in_one_load = on_oven & np.isin(load - last_load[above], (0, 1))
    in_turn = np.where(_is_on_oven(shop, steps.option), in_one_load, position == position[above] + 1)
    return np.asarray(in_turn & (steps.option == steps.option[above]))


def _batch_steps(instance: Instance, shop: LotShop, schedule: Schedule, by_batch: Plan) -> _BatchSteps:
    def of_batches(reduce: np.ufunc, column: Ints) -> Ints:
        firsts = (np.arange(0, cohort.copies, cohort.batch_size) for cohort in instance.cohorts)
        tables = (reduce.reduceat(by_copy(instance, column, at), copies) for at, copies in enumerate(firsts))
        steps = (shop.steps[entry : entry + count] for entry, count in shop.cohorts[["entry", "steps"]].tolist())
        planned = (table[:, own["instant_on"] == NONE] for table, own in zip(tables, steps, strict=True))
        return np.concatenate([table.ravel() for table in planned]).astype(np.int64)

    by_route = _by_route(shop, by_batch)
    return _BatchSteps(
        batch=by_batch.sublot[by_route],
        option=by_batch.option[by_route],
        start=of_batches(np.minimum, schedule.start),
        last_start=of_batches(np.maximum, schedule.start),
        end=of_batches(np.maximum, schedule.end),
    )


def _in_turn(shop: LotShop, option: Ints, start: Ints, last_start: Ints) -> Ints:
    """Sort by start. A load is set by its first visit, so that is the most demanding, and its last may spill over."""
    options, on_oven = shop.options[option], _is_on_oven(shop, option)
    seats = shop.factory.attendances["seats"][shop.factory.modes["work"][option]] if shop.factory else 0
    demands = (np.where(on_oven, -demand, 0) for demand in (seats, options["setup"], options["time"]))
    return np.lexsort((*demands, np.where(on_oven, 1 + (last_start > start), options["time"] > 0), start))


def _link(shop: LotShop, plan: Plan, planned: Records) -> None:
    by_route, by_machine = _by_route(shop, plan), np.argsort(shop.options["machine"][plan.option], kind="stable")
    option, order = plan.option[by_machine], shop.cohorts["order"][plan.cohort[plan.sublot[by_machine]]]
    on_oven, start = _is_on_oven(shop, option), planned["start"][by_machine]
    same_machine = _repeats(shop.options["machine"][option])
    joins = on_oven & same_machine & (start == np.roll(planned["last_start"][by_machine], 1))
    planned["on_route"][by_route] = np.where(_repeats(plan.sublot[by_route]), np.roll(by_route, 1), NONE)
    for name, column in {
        "lot": np.cumsum(~np.where(on_oven, joins, _repeats(option) & _repeats(order))) - 1,
        "on_machine": np.where(same_machine, np.roll(by_machine, 1), NONE),
        "next_member": np.where(np.roll(joins & _repeats(start), -1), np.roll(by_machine, -1), NONE),
        "opens": on_oven & ~joins,
        "joins": joins,
    }.items():
        planned[name][by_machine] = column


def _by_route(shop: LotShop, plan: Plan) -> Ints:
    return np.lexsort((shop.options["step"][plan.option], plan.sublot))


def _repeats(values: Ints) -> Flags:
    return np.asarray(np.diff(values.astype(np.int64), prepend=NONE) == 0)


def _is_on_oven(shop: LotShop, option: Ints) -> Flags:
    return shop.factory.modes["capacity"][option] > 0 if shop.factory else np.zeros(len(option), np.bool_)
