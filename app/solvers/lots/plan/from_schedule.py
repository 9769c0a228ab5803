"""From a schedule back to a plan: to time another method's sequence under the rules, or to search from it."""

from collections.abc import Sequence

import numpy as np

from app.shop.arrays import Floats, Ints
from app.shop.calendars import FOR_EVER
from app.shop.model import Instance
from app.shop.schedule import Schedule, by_copy
from app.solvers.lots.plan.records import NONE, ranks_within
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan

# By cohort: a machine and a start for each of its batches (rows) at each of its remaining steps (columns).
Tables = Sequence[tuple[Ints, Ints | Floats]]


def batch_tables(instance: Instance, schedule: Schedule) -> Tables:
    """Return what a schedule does with each batch's first copy."""
    return [
        (
            by_copy(instance, schedule.machine, at)[:: each.batch_size],
            by_copy(instance, schedule.start, at)[:: each.batch_size],
        )
        for at, each in enumerate(instance.cohorts)
    ]


def in_their_turns(instance: Instance, schedule: Schedule, tables: Tables) -> tuple[Tables, Floats]:
    """Return the tables with the starts dealt out again in the order of the schedule's `turns`, and the eager ones.

    The batches of one turn get one start, which no others have.
    """
    turns = [by_copy(instance, schedule.turns, at)[:: each.batch_size] for at, each in enumerate(instance.cohorts)]
    columns = (*zip(*tables, strict=True), turns)
    machine, start, turn = (np.concatenate([each.ravel() for each in column]) for column in columns)
    known, keys = np.flatnonzero(machine >= 0), start.astype(np.float64)
    known = known[np.lexsort((start[known], turn[known]))]
    begins = (np.diff(turn[known], prepend=NONE) != 0) | (turn[known] == NONE)
    dealt = np.sort(start[known][begins]) + np.arange(begins.sum()) / (1 + begins.sum())
    keys[known] = dealt[np.cumsum(begins) - 1]
    parts = np.split(keys, np.cumsum([each.size for each in turns])[:-1])
    eager = keys[known][(turn[known] > 0) & (turn[known] % 2 == 1)]
    return [(machines, part.reshape(machines.shape)) for (machines, _), part in zip(tables, parts, strict=True)], eager


def with_loads_in_turn(instance: Instance, schedule: Schedule, tables: Tables) -> Tables:
    """Return the tables with the starts of an oven's load told apart by less than a tick.

    The visit that begins a load sets its start, so the copies that came last go first. Those that go on into the next
    load go last.
    """
    is_oven, ordered = np.array([bool(machine.capacity) for machine in instance.shop.machines] + [False]), []
    for index, (cohort, (machines, starts)) in enumerate(
        zip(instance.cohorts, tables, strict=True) if is_oven.any() else ()
    ):
        keys, route = starts.astype(np.float64), instance.shop.job_types[cohort.job_type].steps[cohort.first_step :]
        on, began, ended = (by_copy(instance, each, index) for each in (schedule.machine, schedule.start, schedule.end))
        for step in np.flatnonzero(is_oven[machines].any(axis=0)).tolist():
            arrivals = ended[:, step - 1] + route[step - 1].wait if step else np.full(cohort.copies, cohort.ready)
            loads, load = np.unique(began[:, step] * len(is_oven) + on[:, step], return_inverse=True)
            slack, last = np.full(len(loads), FOR_EVER), np.zeros(len(is_oven), np.int64)
            np.minimum.at(slack, load, np.maximum(0, began[:, step] - arrivals))
            np.maximum.at(last, on[:, step], began[:, step])
            turn = np.where(began[:, step] < last[on[:, step]], 0.9, np.log1p(slack[load]) / 50)
            keys[:, step] += (turn + 1e-3 * index / len(tables))[:: cohort.batch_size] * is_oven[machines[:, step]]
        ordered.append((machines, keys))
    return ordered or tables


def plan_by_batches(shop: LotShop, tables: Tables, new_work_from: Floats | float = 0.0) -> tuple[Plan, Floats]:
    """Return the plan that keeps these machines and sequences, with a sublot for each batch, and its old starts.

    A batch that has no machine, or one that cannot do the step, takes the fastest, as soon as it is ready but not
    before `new_work_from`, which may be by cohort.
    """
    options, width = shop.options, len(shop.machines)
    pairs = options["step"].astype(np.int64) * width + options["machine"]
    fastest = np.lexsort((options["time"], options["step"]))
    chosen, keys = [np.zeros(0, np.int64)], [np.zeros(0)]
    not_before = np.broadcast_to(new_work_from, len(shop.cohorts))
    for cohort, (machines, starts), earliest in zip(shop.cohorts, tables, not_before, strict=True):
        steps = int(cohort["entry"]) + np.arange(int(cohort["steps"]))
        planned = shop.steps["instant_on"][steps] == NONE
        steps, machines, starts = steps[planned], machines[:, planned], starts[:, planned].astype(np.float64)
        option = np.minimum(np.searchsorted(pairs, steps * width + machines), len(pairs) - 1)
        if not (known := (machines >= 0) & (pairs[option] == steps * width + machines)).all():
            quickest = fastest[shop.steps["first_option"][steps]]
            taken = options["time"][quickest] * cohort["size"] + options["lag"][quickest] + 1.0
            option = np.where(known, option, quickest)
            starts = np.where(known, starts, max(cohort["ready"], earliest) + np.cumsum(taken) - taken)
        chosen.append(option.ravel())
        keys.append(np.maximum.accumulate(starts, axis=1).ravel())
    counts = shop.cohorts["batches"] + (shop.cohorts["rest"] > 0)
    cohort_of, batch, key = np.repeat(np.arange(len(counts)), counts), ranks_within(counts), np.concatenate(keys)
    is_rest, by_key = batch == shop.cohorts["batches"][cohort_of], np.argsort(key, kind="stable")
    sublot = np.repeat(np.arange(len(batch)), shop.cohorts["stages"][cohort_of])
    batches = (~is_rest).astype(np.int64)
    plan = Plan(
        cohort_of, batch, batches, has_rest=is_rest, sublot=sublot[by_key], option=np.concatenate(chosen)[by_key]
    )
    return plan, key[by_key]


def joined(shop: LotShop, plan: Plan, turns: Floats | None = None) -> Plan:
    """Join into one sublot the batches of `plan_by_batches` that are in the same run on a machine at every step.

    With `turns`, by visit, a run also ends where those differ. A cohort's smaller batch that is in no such sublot joins
    the batch before it, so that every sublot has a full batch.
    """
    by_machine, run_begins = _runs(shop, plan, plan.cohort)
    if turns is not None:
        run_begins = run_begins | (np.diff(turns[by_machine], prepend=-1) != 0)
    run_tags = np.random.default_rng(0).integers(2**63, size=int(run_begins.sum()), dtype=np.uint64)
    signature = np.zeros(len(plan.cohort), np.uint64)  # equal only for equal runs, but for a chance in 2^63
    np.add.at(signature, plan.sublot[by_machine], run_tags[np.cumsum(run_begins) - 1])
    full = np.flatnonzero(plan.batches * shop.cohorts["stages"][plan.cohort])
    _, first, member = np.unique(signature[full], return_index=True, return_inverse=True)
    leaders, member = full[np.sort(first)], np.argsort(np.argsort(first))[member]
    cohort, batches = plan.cohort[leaders], np.bincount(member, minlength=len(leaders))
    has_rest = np.zeros(len(leaders), np.bool_)
    before_rest, with_signature = (
        np.r_[plan.has_rest[1:], False][full],
        dict(zip(signature[full].tolist(), member, strict=True)),
    )
    rests = zip(signature[full[before_rest] + 1].tolist(), member[before_rest], strict=True)
    has_rest[[with_signature.get(own, otherwise) for own, otherwise in rests]] = True
    sublot = np.full(len(plan.cohort), NONE)
    sublot[leaders], before = np.arange(len(leaders)), np.cumsum(batches) - batches
    kept = sublot[plan.sublot] != NONE
    first_batch = before - before[np.searchsorted(cohort, cohort)]
    return Plan(
        cohort,
        first_batch,
        batches,
        has_rest=has_rest,
        sublot=sublot[plan.sublot[kept]],
        option=plan.option[kept],
        eager=plan.eager[kept] if len(plan.eager) else plan.eager,
    )


def _runs(shop: LotShop, plan: Plan, owner: Ints) -> tuple[Ints, Ints]:
    """Return the visits machine by machine, and which of those begin a run of one step for one owner of sublots."""
    by_machine = np.argsort(shop.options["machine"][plan.option], kind="stable")
    option, owned_by = plan.option[by_machine], owner[plan.sublot[by_machine]].astype(np.int64)
    return by_machine, (np.diff(option, prepend=-1) != 0) | (np.diff(owned_by, prepend=-1) != 0)


class PreviousStarts:
    """When each run of one order and step began on its machine in an earlier plan. A replan keeps them where it can."""

    def __init__(self, instance: Instance, shop: LotShop, previous: Schedule) -> None:
        plan, starts = plan_by_batches(shop, batch_tables(instance, previous), float(FOR_EVER))
        by_machine, run_begins = _runs(shop, plan, shop.cohorts["order"][plan.cohort])
        firsts = by_machine[run_begins & (starts[by_machine] < FOR_EVER)]
        self._owners, self._starts = _owners(shop, plan)[firsts], starts[firsts].astype(np.int64)

    def preferred_starts(self, shop: LotShop, plan: Plan, earliest: Ints) -> Ints:
        """Return, for each visit that begins a run, the first earlier start that it could still keep, or FOR_EVER."""
        owners, starts = np.r_[_owners(shop, plan), self._owners], np.r_[earliest, self._starts]
        in_turn = np.lexsort((starts, owners))  # it is stable, so a visit comes before an earlier start that it equals
        earlier = np.flatnonzero(in_turn >= len(earliest))
        following = np.r_[in_turn[earlier], 0][np.searchsorted(earlier, np.argsort(in_turn)[: len(earliest)])]
        found = (following >= len(earliest)) & (owners[following] == owners[: len(earliest)])
        by_machine, run_begins = _runs(shop, plan, shop.cohorts["order"][plan.cohort])
        found[by_machine[~run_begins]] = False
        return np.where(found, starts[following], FOR_EVER)


def _owners(shop: LotShop, plan: Plan) -> Ints:
    """Return a number for each visit's order and option together."""
    return np.asarray(
        shop.cohorts["order"][plan.cohort[plan.sublot]].astype(np.int64) * len(shop.options) + plan.option
    )
