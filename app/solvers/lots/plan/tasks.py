"""Time work whose machines and sequence are settled, such as what a replan finds running or frozen."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.changeovers import Changeovers
from app.shop.model import Instance
from app.shop.orders import Cohort
from app.shop.replanning.tasks import Task
from app.shop.schedule import Schedule
from app.solvers.kernels.compiling import shared_kernel
from app.solvers.lots.plan.factory import Factory
from app.solvers.lots.plan.records import NONE, Records
from app.solvers.lots.plan.state import FloorState, new_state
from app.solvers.lots.plan.stints import Output, new_output
from app.solvers.lots.plan.tables import LotShop, horizons, tabulate, with_horizon
from app.solvers.lots.plan.timing import assignments_of, new_visits
from app.solvers.lots.plan.visits import time_visits


class _Links(NamedTuple):
    """By task. It follows the tasks after[first_after[task]:first_after[task + 1]]."""

    first_after: Ints
    after: Ints
    with_previous: Flags
    takes_turn: Flags


def time_tasks(instance: Instance, tasks: Sequence[Task]) -> Schedule:
    """Return the times of the tasks' copies, task by task, from the state in the instance's `resumption`.

    Each task goes last on its machine. What could never be done ends after the 50 years that a plan may reach.
    """
    assert instance.resumption
    job_types = [instance.orders[task.order].job_type for task in tasks]
    cohorts = tuple(
        Cohort(task.order, job_type, 0, task.copies, task.step, 1, task.copies, task.ready)
        for task, job_type in zip(tasks, job_types, strict=True)
    )
    work = replace(instance, pins=(), resumption=replace(instance.resumption, cohorts=cohorts))
    if not tasks:
        output = new_output()
        return Schedule(output.machine, output.start, output.end)
    changeovers, (near, *further) = Changeovers(work), horizons(work, max(max(t.ready, t.not_before) for t in tasks))
    keys = [(task.machine, job_type, task.step) for task, job_type in zip(tasks, job_types, strict=True)]
    turns = {key: changeovers.takes_turn(*key) for key in set(keys)}
    shop, takes_turn = tabulate(work, near, plan_every_step=True), np.array([turns[key] for key in keys])
    output = _output(work, shop, tasks, takes_turn)
    while further and output.end.max() > shop.horizon:
        shop = with_horizon(shop, work, further.pop(0))
        output = _output(work, shop, tasks, takes_turn)
    return Schedule(output.machine, output.start, output.end, assignments=assignments_of(output))


def _output(work: Instance, shop: LotShop, tasks: Sequence[Task], takes_turn: Flags) -> Output:
    count, width, factory = len(tasks), len(shop.machines), shop.factory
    copies, machine = np.array([(task.copies, task.machine) for task in tasks]).T
    pairs = shop.options["step"].astype(np.int64) * width + shop.options["machine"]
    visits, sequence = new_visits(count), np.arange(count)
    visits["cohort"], visits["first_piece"] = sequence, sequence
    visits["batches"] = visits["stride"] = visits["pieces"] = 1
    visits["option"] = np.searchsorted(pairs, shop.cohorts["entry"].astype(np.int64) * width + machine)
    visits["earliest"] = [task.not_before for task in tasks]
    visits["remaining"] = [NONE if task.remaining is None else task.remaining for task in tasks]
    if factory:
        factory = factory._replace(links=factory.links.copy())
        factory.links["amount"] *= np.array([task.makes for task in tasks]) / copies
        factory.stages["bundle"] = NONE
    links = _Links(
        first_after=np.cumsum([0, *(len(task.after) for task in tasks)]),
        after=np.array([each for task in tasks for each in task.after], np.int64),
        with_previous=np.array([task.with_previous for task in tasks]),
        takes_turn=takes_turn | bool(factory),
    )
    output = new_output(work.operation_count)
    for _ in range(2 if factory else 1):  # the first round counts the assignments
        output = new_output(work.operation_count, int(output.stint["rows"][0]))
        state = new_state(shop, sequence, np.ones(count, np.int64))[0]
        state.orders["copies"] = 0
        tables = shop._replace(cohorts=shop.cohorts.copy(), factory=None)
        _time_in_turn(tables, factory, state, output, visits, sequence, links)
    instant = np.repeat(~links.takes_turn, copies)
    output.machine[instant] = np.repeat(machine, copies)[instant]
    output.start[instant] = output.end[instant] = np.repeat(visits["end"], copies)[instant]
    return output


@shared_kernel
def _time_in_turn(
    shop: LotShop,
    factory: Factory | None,
    state: FloorState,
    output: Output,
    visits: Records,
    sequence: Ints,
    links: _Links,
) -> None:
    for task in range(len(visits)):
        visit, cohort, last = visits[task], shop.cohorts[task], task
        while last + 1 < len(visits) and links.with_previous[last + 1] and not links.with_previous[task]:
            last += 1
            cohort.ready = max(cohort.ready, shop.cohorts[last].ready)
            visit.earliest = max(visit.earliest, visits[last].earliest)
        for earlier in range(links.first_after[task], links.first_after[last + 1]):
            cohort.ready = max(cohort.ready, visits[links.after[earlier]].leaves)
        option = shop.options[visit.option]
        if not links.with_previous[task]:
            state.machines[option.machine].room = -1.0
        if links.takes_turn[task]:
            time_visits(shop, factory, state, output, visits, sequence, task, task + 1)
        else:
            visit.end = max(cohort.ready, visit.earliest)
            visit.leaves = visit.end + option.lag
