"""An instance under the shop floor's rules, as the tables that the kernels read."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.calendars import FOR_EVER, open_times
from app.shop.changeovers import Changeovers
from app.shop.clock import Clock
from app.shop.model import Family, Instance, NearLists
from app.solvers.kernels.compiling import inlined
from app.solvers.lots.plan.factory import Factory, has_factory_rules, tabulate_factory, with_calendars
from app.solvers.lots.plan.open_time import HOURS, SPAN, SpanTable
from app.solvers.lots.plan.records import NONE, Record, Records, record_type, records_of

# Calendars are first laid out for so many days and so many times the work's least end, and then further by this factor.
FIRST_DAYS, HORIZON_GROWTH = 60, 4

# One position on a route. A step that some machine does without taking a turn is `instant_on` that machine, and is
# never planned: `next_step` passes over it, and `lag` is the waits from this step's end until the next planned one.
STEP = record_type(times="wait lag", indices="position first_option options instant_on next_step", flags="is_last")
# A step on one of its machines. `rule_times[before.row + after.column]` is the changeover rules' time between two.
OPTION = record_type(
    times="time setup first_changeover lag row column", indices="step machine family", flags="uninterrupted"
)
# `batches` counts the full batches of `size` copies, and `rest` the copies of a smaller last one. `entry` is the
# first step that remains, and `lead` the waits of instant steps between it and `first_step`, the first planned one.
COHORT = record_type(
    times="size batches rest ready lead first_place first_batch first_arrival",
    indices="order entry first_step stages steps",
)
# `settled` is when the work that is not to be planned is done, or NONE. An order with no due date has no `weight`.
ORDER = record_type(floats="weight", times="due settled", flags="firm")


class LotShop(NamedTuple):
    """The work of an instance. Times are in ticks, and a plan is true only if it ends by `horizon`.

    `factory` is None where machines are all that work needs. Kernels take it as an argument of its own, beside
    `without_factory`, so that Numba compiles none of its rules for a shop that has none.
    """

    steps: Records
    options: Records
    machines: Records
    cohorts: Records
    orders: Records
    spans: Records
    rule_times: Ints
    arrivals: Ints  # by batch from a cohort's `first_arrival`, unless that is NONE
    near_lines: Ints  # the machines' near lists end to end, by `line_number`
    first_near_line: Ints  # by machine, and last where they all end
    change_price: int
    horizon: int
    factory: Factory | None = None

    def without_factory(self) -> "LotShop":
        """Return the tables that every shop has."""
        return self._replace(factory=None)


@inlined
def changeover(shop: LotShop, before: Record, after: Record) -> int:
    """Return the changeover between two options of one machine."""
    return 0 if before.family == after.family else int(after.setup + shop.rule_times[before.row + after.column])


@inlined
def option_on(shop: LotShop, node: Record, machine: int) -> int:
    """Return the option of the node's step on a machine, or NONE."""
    step = shop.steps[shop.options[node.option].step]
    for option in range(step.first_option, step.first_option + step.options):
        if shop.options[option].machine == machine:
            return option
    return NONE


@inlined
def line_number(order: int, position: int) -> int:
    """Return one number for an order's step on a work list. Numbers sort as the pairs do."""
    return (order << 32) + position


def horizons(instance: Instance, latest: int) -> list[int]:
    """Return ever longer horizons for work that ends at `latest` or later. The last is as far as a plan may go."""
    if not (clock := Clock.of(instance)):
        return [FOR_EVER]
    found = [min(clock.limit, math.ceil(FIRST_DAYS * 86_400 * clock.ticks_per_second) + HORIZON_GROWTH * latest)]
    while found[-1] < clock.limit:
        found.append(min(clock.limit, HORIZON_GROWTH * found[-1]))
    return found


def tabulate(instance: Instance, horizon: int, *, plan_every_step: bool = False) -> LotShop:
    """Return the instance's tables, with its calendars laid out as far as the tick `horizon`.

    In a factory every step is planned, since one of no time may still wait for parts or be pinned.
    """
    changeovers, is_factory = Changeovers(instance), has_factory_rules(instance)
    first_steps, steps, options, families = _routes(instance, changeovers, is_factory or plan_every_step)
    rule_times = _rule_times(changeovers, options, families)
    cohorts, arrivals = _cohorts(instance, first_steps, steps)
    near = (instance.resumption and instance.resumption.near_lists) or NearLists((), 0)
    shop = LotShop(
        steps=records_of(STEP, steps),
        options=records_of(OPTION, options),
        machines=records_of(HOURS, []),
        cohorts=records_of(COHORT, cohorts),
        orders=records_of(ORDER, _orders(instance, cohorts)),
        spans=records_of(SPAN, []),
        rule_times=rule_times,
        arrivals=np.array(arrivals, np.int64),
        near_lines=np.array([line_number.py_func(*line) for lines in near.lines for line in lines], np.int64),  # type: ignore[attr-defined]
        first_near_line=np.cumsum([0, *map(len, near.lines), *[0] * (len(instance.shop.machines) - len(near.lines))]),
        change_price=near.price,
        horizon=horizon,
    )
    if is_factory:
        keys = [
            (job_type, at) for job_type in first_steps for at in range(len(instance.shop.job_types[job_type].steps))
        ]
        work = [(*keys[option["step"]], option["machine"]) for option in options]
        shop = shop._replace(factory=tabulate_factory(instance, changeovers, work))
    return with_horizon(shop, instance, horizon)


def with_horizon(shop: LotShop, instance: Instance, horizon: int) -> LotShop:
    """Return the same tables, with the calendars laid out to another horizon."""
    times, spans = open_times(instance, horizon), SpanTable(horizon)
    free = instance.resumption.machine_free if instance.resumption else [0] * len(times)
    rows = [
        {"free": int(time.worked(min(free_at, horizon))) if free_at else 0, "free_at": free_at, **spans.add(time)}
        for time, free_at in zip(times, free, strict=True)
    ]
    factory = shop.factory and with_calendars(shop.factory, instance, times, spans)
    reach = horizon if instance.shop.calendars else FOR_EVER
    return shop._replace(machines=records_of(HOURS, rows), spans=spans.records(), horizon=reach, factory=factory)


Rows = list[dict[str, Any]]


def _routes(
    instance: Instance, changeovers: Changeovers, plan_every_step: bool
) -> tuple[dict[int, int], Rows, Rows, list[Family]]:
    """Return the first step of each job type that has work, the steps, their options, and the families by number."""
    shop, first_steps, numbers = instance.shop, {}, dict[Family, int]()
    begun = instance.resumption.changeovers_begun if instance.resumption else ()
    done_already = {(machine, family): ticks for machine, family, ticks in begun}
    steps: Rows = []
    options: Rows = []
    for job_type in sorted({cohort.job_type for cohort in instance.cohorts}):
        first_steps[job_type], route = len(steps), shop.job_types[job_type].steps
        for position, step in enumerate(route):
            idle = (at for at, ticks in step.times if not ticks and not changeovers.takes_turn(at, job_type, position))
            instant_on = NONE if plan_every_step else next(idle, NONE)
            family, setups = shop.family_of(job_type, position), dict(step.setups)
            times = [each for each in step.times if instant_on == NONE and shop.copies_at_once(step, each[0])]
            steps.append(
                {
                    "position": position,
                    "wait": step.wait,
                    "first_option": len(options),
                    "options": len(times),
                    "instant_on": instant_on,
                    "is_last": position == len(route) - 1,
                }
            )
            for machine, ticks in times:
                before, setup = changeovers.first_family(machine), setups.get(machine, 0)
                first = 0 if before == family else setup + changeovers.rule_time(machine, before, family)
                options.append(
                    {
                        "step": len(steps) - 1,
                        "machine": machine,
                        "time": ticks,
                        "setup": setup,
                        "first_changeover": max(0, first - done_already.get((machine, family), 0)),
                        "family": numbers.setdefault(family, len(numbers)),
                        "uninterrupted": step.uninterrupted,
                    }
                )
    lag, following = 0, NONE
    for index, row in reversed(list(enumerate(steps))):
        lag, following = (0, NONE) if row["is_last"] else (lag, following)
        row.update(lag=lag + row["wait"], next_step=following)
        lag, following = (0, index) if row["instant_on"] == NONE else (row["lag"], following)
    for option in options:
        option["lag"] = steps[option["step"]]["lag"]
    return first_steps, steps, options, list(numbers)


def _rule_times(changeovers: Changeovers, options: Rows, families: list[Family]) -> Ints:
    """Return the machines' matrices of rule times end to end, and give each option its `row` and `column`.

    Machines that the same rules name share a matrix. It has a line for each family that they run and that some rule
    names, and line 0 for all others.
    """
    by_group: dict[int, Rows] = defaultdict(list)
    for option in options:
        by_group[changeovers.rule_group(option["machine"])].append(option)
    matrices, size = [np.zeros(0, np.int64)], 0
    for own in by_group.values():
        run = {families[option["family"]] for option in own}
        named = sorted(name for name in changeovers.named_on(own[0]["machine"]) if name in run)
        line: dict[Family, int] = {name: index for index, name in enumerate(named, 1)}
        matrices.append(changeovers.rule_matrix(own[0]["machine"], named).ravel())
        for option in own:
            column = line.get(families[option["family"]], 0)
            option.update(row=size + column * (len(line) + 1), column=column)
        size += len(matrices[-1])
    return np.concatenate(matrices)


def _cohorts(instance: Instance, first_steps: dict[int, int], steps: Rows) -> tuple[Rows, list[int]]:
    rows, arrivals, batches = [], list[int](), 0
    for cohort, first_place in zip(instance.cohorts, instance.first_operations, strict=False):
        entry = first_steps[cohort.job_type] + cohort.first_step
        planned, size = steps[entry]["instant_on"] == NONE, min(cohort.batch_size, cohort.copies)
        rows.append(
            {
                "order": cohort.order,
                "size": size,
                "batches": cohort.copies // size,
                "rest": cohort.copies % size,
                "ready": cohort.ready,
                "entry": entry,
                "first_step": entry if planned else steps[entry]["next_step"],
                "lead": 0 if planned else steps[entry]["lag"],
                "stages": sum(step["instant_on"] == NONE for step in steps[entry : entry + cohort.steps]),
                "steps": cohort.steps,
                "first_place": first_place,
                "first_batch": batches,
                "first_arrival": len(arrivals) if cohort.arrivals else NONE,
            }
        )
        arrivals += cohort.arrivals
        batches += cohort.batch_count
    return rows, arrivals


def _orders(instance: Instance, cohorts: Rows) -> Rows:
    rows = [
        {"weight": order.weight if order.due else 0, "due": order.due.ticks if order.due else 0, "settled": NONE}
        | {"firm": bool(order.firm and order.due)}
        for order in instance.orders
    ]
    for row, done in zip(rows, instance.resumption.order_done if instance.resumption else (), strict=False):
        row["settled"] = done or NONE
    for cohort, planned in zip(instance.cohorts, cohorts, strict=True):
        if not planned["stages"]:
            row = rows[cohort.order]
            row["settled"] = max(row["settled"], max(cohort.arrivals, default=cohort.ready) + planned["lead"])
    return rows
