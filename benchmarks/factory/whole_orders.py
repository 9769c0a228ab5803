"""PyJobShop beside `auto` on factories, with each order as one job. It needs the extra `peers`.

PyJobShop cannot state a factory as it is. So each is first restated in rules that both have, and both plan that.
"""

import math
from argparse import Namespace
from collections import defaultdict, deque
from dataclasses import replace
from decimal import Decimal
from importlib.util import find_spec
from time import perf_counter
from typing import Any

from app.fluid.bounds.fluid import solve_floor_fluid
from app.shop.calendars import OpenTime, duty_times, open_times
from app.shop.changeovers import Changeovers
from app.shop.model import Instance, Step, sum_orders
from app.shop.objective import has_due_dates, weighted_tardiness
from app.shop.orders import Moment, Order
from app.shop.resources import Needs, Pool
from benchmarks.factory.quality import SECONDS
from benchmarks.floor.cases import as_whole_orders, document_case, factory_case
from benchmarks.harness.results import Outcome
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import Setup
from benchmarks.harness.tables import figure
from benchmarks.harness.targets import auto, factory_seeds, report, value_of
from benchmarks.instances.cases import spread

# It has no ovens.
KINDS = ("setters", "operators", "fixtures", "assemblies", "crew-bound")
# A person is so many units of a renewable resource, which is exact for shares of a half, a third and a quarter.
PARTS = 12
DIFFERENCES = """\
Each factory is restated for both:
- The clock runs only while some machine is open, and there are no calendars. Each role has people of its own, as many
  as are on duty on average.
- Parts are pegged by due date, and an order waits for all of its parts, as `after` and as a release.
Where PyJobShop's rules still differ:
- It has no copies, so an order is one job that moves as a whole. The second column of auto is held to that too.
- Its own setup times need no people or tools. So a changeover is a task, which ends as its lot starts, and which is due
  even after the same product. It cannot pause work, and it minimises the tardiness with no regard to the makespan.
- Building its model is not timed."""


def beside_pyjobshop(given: Namespace, runner: Runner) -> str:
    """Run PyJobShop beside `auto`, with the same time and one core each, on factories with no ovens."""
    if not find_spec("pyjobshop"):
        raise ValueError("This needs PyJobShop. Install the extra `peers`.")
    kinds = list(given.kinds)
    if given.cases:
        cases = [document_case(given.cases, kind) for kind in spread(kinds, given.sample)]
    else:
        cases = [factory_case(kind, seed, orders=given.orders) for kind in kinds for seed in factory_seeds(given, 1)]
    cases = [replace(case, name=f"{case.name} restated", instance=restated(case.instance)) for case in cases]
    ours = auto(given, SECONDS)
    columns = runner.run(cases, [ours])
    columns += runner.run(list(map(as_whole_orders, cases)), [ours, replace(ours, method="pyjobshop", peer=pyjobshop)])
    outcomes = list(zip(*(column.outcomes for column in columns), strict=True))
    rows = [
        [case.name, "tardiness" if has_due_dates(case.instance) else "makespan", *(figure(it.value, 0) for it in own)]
        for case, own in zip(cases, outcomes, strict=True)
    ]
    free, whole = (sum(value_of(own[2]) < value_of(own[column]) for own in outcomes) for column in (0, 1))
    targets = {
        f"auto loses {free} of {len(cases)} (none).": not free,
        f"held to whole orders, it loses {whole} (none).": not whole,
    }
    table = report(["Case", "Objective", "auto", "auto, whole orders", "PyJobShop"], rows, targets, names=2)
    return f"{table}\n\n{DIFFERENCES}"


def restated(instance: Instance) -> Instance:
    """Return a like factory with no calendars, no skills and no stock."""
    shop, until = instance.shop, max(1, math.ceil(solve_floor_fluid(instance).bound))
    hours, duties = OpenTime.at_least(1, set(open_times(instance))), duty_times(instance, until)
    steps = [step for job_type in shop.job_types for step in job_type.steps]
    needs = [of(step, at) for step in steps for at, _ in step.times for of in (shop.work_needs, shop.changeover_needs)]
    pools = []
    for role, largest in dict(sorted(need for each in needs for need in each)).items():
        own = [duty & hours for person, duty in zip(shop.people, duties, strict=True) if role in person.roles]
        on_average = sum(duty.worked(until) for duty in own) / max(1, hours.worked(until))
        pools.append(Pool(role, max(math.ceil(largest), round(on_average))))

    def moved(moment: Moment | None) -> Moment | None:
        return moment and Moment(hours.worked(moment.ticks))

    orders = [replace(each, release=moved(each.release), due=moved(each.due)) for each in _pegged(instance)]
    routes = (replace(each, steps=tuple(replace(step, consumes=()) for step in each.steps)) for each in shop.job_types)
    shop = replace(shop, job_types=tuple(routes), calendars=(), operators=tuple(pools), lead_times=())
    return Instance(shop, sum_orders(shop, orders), given_orders=tuple(orders), set_up_for=instance.set_up_for)


def _pegged(instance: Instance) -> list[Order]:
    """Return the orders, each after the orders and the receipts that it draws on, first come first served."""
    job_types, orders = instance.shop.job_types, list(instance.orders)
    supply: dict[str, deque[tuple[Decimal, int, int | None]]] = defaultdict(deque)  # quantity, moment, order
    for item, quantity in instance.stock:
        supply[item].append((quantity, 0, None))
    for receipt in sorted(instance.receipts + instance.purchases, key=lambda each: each.at.ticks):
        supply[receipt.item].append((receipt.quantity, receipt.at.ticks, None))
    dues = {order.name: order.due.ticks for order in orders if order.due}

    def urgency(index: int) -> float:
        """Generated parts, like added ones, are named after the order at the top of their bill."""
        return dues.get(orders[index].name.partition("/")[0], math.inf)

    for index in sorted(range(len(orders)), key=urgency):
        if orders[index].to_stock:
            supply[job_types[orders[index].job_type].name].append((Decimal(orders[index].quantity), 0, index))
    for cohort in sorted(instance.cohorts, key=lambda each: urgency(each.order)):
        order = orders[cohort.order]
        release, after = order.earliest_start, set(order.after)
        for step in job_types[cohort.job_type].steps[cohort.first_step :]:
            for item, amount in step.consumes:
                short = amount * cohort.copies
                while short > 0:
                    quantity, moment, source = supply[item].popleft()
                    short, release = short - quantity, max(release, moment)
                    after |= set() if source is None else {orders[source].name}
                    if short < 0:
                        supply[item].appendleft((-short, moment, source))
        orders[cohort.order] = replace(order, release=Moment(release), after=tuple(sorted(after)), for_order=None)
    return orders


def pyjobshop(instance: Instance, setup: Setup) -> Outcome:
    """Solve a restated factory, with a task for each cohort's step and one for the changeover before it."""
    peer, dated = _PeerModel(instance), has_due_dates(instance)
    peer.model.set_objective(weight_makespan=int(not dated), weight_total_tardiness=int(dated))
    started = perf_counter()
    result = peer.model.solve(time_limit=setup.time_limit, display=False, num_workers=1, random_seed=setup.seed)
    if not math.isfinite(result.objective):
        return Outcome(None, 0.0, 0, perf_counter() - started)
    ends = [task.end for task in result.best.tasks]
    done = [max((ends[task] + wait for task, wait in own), default=None) for own in peer.lasts]
    tardiness = weighted_tardiness(instance, done) if dated else None
    return Outcome(max(ends), 0.0, 0, perf_counter() - started, tardiness=tardiness)


class _PeerModel:
    def __init__(self, instance: Instance) -> None:
        from pyjobshop import Model

        self.shop, self.model, self.changeovers = instance.shop, Model(), Changeovers(instance)
        model, shop = self.model, self.shop
        self.machines = [model.add_machine() for _ in shop.machines]
        self.pools = {pool.name: model.add_renewable(pool.count * PARTS) for pool in (*shop.operators, *shop.tools)}
        self.lasts: list[list[tuple[int, int]]] = [[] for _ in instance.orders]  # by order: task numbers and waits
        jobs, firsts = {}, []
        for cohort in instance.cohorts:
            order, route = instance.orders[cohort.order], shop.job_types[cohort.job_type].steps
            if cohort.order not in jobs:
                due = max(0, order.due.ticks - route[-1].wait) if order.due else 0
                jobs[cohort.order] = model.add_job(round(order.weight) if order.due else 0, due_date=due)
            before = None
            for position in range(cohort.first_step, len(route)):
                task = self._add_lot(jobs[cohort.order], route[position], cohort.copies, cohort.ready)
                if before is None:
                    firsts.append((order, task))
                else:
                    model.add_end_before_start(before, task, route[position - 1].wait)
                before = task
            self.lasts[cohort.order].append((len(model.tasks) - 1, route[-1].wait))
        lasts, tasks = {order.name: own for order, own in zip(instance.orders, self.lasts, strict=True)}, model.tasks
        for order, first in firsts:
            for task, wait in (each for name in order.after for each in lasts[name]):
                model.add_end_before_start(tasks[task], first, wait)

    def _add_lot(self, job: Any, step: Step, copies: int, ready: int) -> Any:
        """Return the task of the work, which is the last one added."""
        shop, model = self.shop, self.model
        rules = {at: max(self.changeovers.rules_on(at).values(), default=0) for at, _ in step.times}
        changeovers = {at: rule + dict(step.setups).get(at, 0) for at, rule in rules.items()}
        change = model.add_task() if any(changeovers.values()) else None
        work = model.add_task(job, earliest_start=ready)
        for machine, time in step.times:
            mode = self._add_mode(work, step, machine, time * copies, shop.work_needs(step, machine))
            if change:
                needs = shop.changeover_needs(step, machine)
                model.add_mode_dependency(mode, [self._add_mode(change, step, machine, changeovers[machine], needs)])
        if change:
            model.add_end_at_start(change, work)
        return work

    def _add_mode(self, task: Any, step: Step, machine: int, time: int, needs: Needs) -> Any:
        demands = {role: round(amount * PARTS) for role, amount in needs} | dict.fromkeys(step.tools, PARTS)
        resources = [self.machines[machine], *(self.pools[name] for name in demands)]
        return self.model.add_mode(task, resources, time, [0, *demands.values()])
