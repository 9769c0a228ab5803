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

# What the schedule says of a visit. `last_start` is that of its last operation. On an oven it `opens` a load or `joins`
# one, and `next_member` starts in the same load. A `lot` is numbered over all machines, and a load counts as one.
PLANNED = record_type(times="start last_start end", indices="lot next_member", flags="opens joins")


class _BatchSteps(NamedTuple):
    """Each transfer batch at each step that takes a turn on a machine, batch by batch."""

    batch: Ints
    option: Ints
    start: Ints
    last_start: Ints
    end: Ints


def visits_of(instance: Instance, shop: LotShop, schedule: Schedule) -> tuple[Plan, Records]:
    """Return the schedule's plan, in order of start, and what was `PLANNED` for each visit.

    In a factory each transfer batch is a sublot. Elsewhere, batches of consecutive numbers are one if they follow
    each other at every step.
    """
    by_batch = plan_by_batches(shop, batch_tables(instance, schedule))[0]
    steps = _batch_steps(instance, shop, schedule, by_batch)
    stages = shop.cohorts["stages"][by_batch.cohort][steps.batch]
    follows = np.zeros(len(stages), np.bool_) if shop.factory else _follows(shop, steps, stages)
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
    planned["start"][by_route], planned["last_start"][by_route] = steps.start[first], steps.last_start[last]
    planned["end"][by_route] = steps.end[last]
    _link(shop, plan, planned)
    return plan, planned


def _follows(shop: LotShop, steps: _BatchSteps, stages: Ints) -> Flags:
    """Tell whether each comes right after the same step of the batch before, on the same machine."""
    above = np.maximum(np.arange(len(stages)) - stages, 0)
    position = np.argsort(np.lexsort((steps.end, steps.start, shop.options["machine"][steps.option])))
    return np.asarray((position == position[above] + 1) & (steps.option == steps.option[above]))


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
    by_machine = np.argsort(shop.options["machine"][plan.option], kind="stable")
    option, order = plan.option[by_machine], shop.cohorts["order"][plan.cohort[plan.sublot[by_machine]]]
    on_oven, start = _is_on_oven(shop, option), planned["start"][by_machine]
    same_machine = _repeats(shop.options["machine"][option])
    joins = on_oven & same_machine & (start == np.roll(planned["last_start"][by_machine], 1))
    for name, column in {
        "lot": np.cumsum(~np.where(on_oven, joins, _repeats(option) & _repeats(order))) - 1,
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
