"""PyJobShop beside `auto`, with each order as one job. It needs the extra `peers`."""

import math
from argparse import Namespace
from collections import defaultdict
from dataclasses import replace
from importlib.util import find_spec
from itertools import accumulate, pairwise, permutations
from time import perf_counter
from typing import Any

from app.fluid.bounds.floor import prove_floor_bounds
from app.shop.calendars import ALWAYS_OPEN, OpenTime, open_times
from app.shop.changeovers import Changeovers
from app.shop.model import Instance
from app.shop.objective import has_due_dates, weighted_tardiness
from app.shop.orders import Moment
from benchmarks.factories import KINDS
from benchmarks.floor.cases import as_whole_orders, document_case, factory_case, read_table
from benchmarks.harness.results import Outcome
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import Setup
from benchmarks.harness.tables import figure
from benchmarks.harness.targets import auto, factory_seeds, report, value_of
from benchmarks.instances.cases import spread

# PyJobShop takes a list of breaks. It gets those up to so many times the makespan's bound, and none after.
BREAKS_UNTIL = 3
DIFFERENCES = """\
Where PyJobShop's rules differ:
- It has no copies, so an order is one job that moves as a whole. The second column of auto is held to that too.
- Its breaks slow it down. So where all machines share one calendar it plans in open time, and its plan is then put on
  the clock. It then counts waits in open time too, and does not see what a weekend adds to an order's tardiness.
- With several calendars it gets the breaks, up to three times the bound on the makespan. Its setup times then pass
  while a machine is closed. Both are in its favour, so its plan need not be feasible under the shop floor's rules.
- It minimises the tardiness alone, with no regard to the makespan.
- Setups that depend on the sequence slow it down. So it also runs with each step's longest changeover added to its
  time, and the better of its two runs counts. Building its model is not timed."""


def beside_pyjobshop(given: Namespace, runner: Runner) -> str:
    """Run PyJobShop beside `auto`, with the same time and one core each, on the reference cases or on seeded ones."""
    if not find_spec("pyjobshop"):
        raise ValueError("This needs PyJobShop. Install the extra `peers`.")
    if given.cases:
        known = spread(read_table(given.cases / "reference.csv"), given.sample)
        cases = [document_case(given.cases, row["case"]) for row in known]
    else:
        kinds = given.kinds or [kind for kind in KINDS if kind != "two-thousand-orders"]
        cases = [factory_case(kind, seed) for kind in kinds for seed in factory_seeds(given, 1)]
    ours = auto(given, 10)
    theirs = replace(ours, method="pyjobshop", peer=pyjobshop)
    columns = runner.run(cases, [ours])
    columns += runner.run(list(map(as_whole_orders, cases)), [ours, theirs, replace(theirs, options={"padded": True})])
    rows, losses, losses_whole = [], 0, 0
    for case, free, whole, *peers in zip(cases, *(column.outcomes for column in columns), strict=True):
        peer = min(peers, key=value_of)
        losses += value_of(peer) < value_of(free)
        losses_whole += value_of(peer) < value_of(whole)
        objective = "tardiness" if has_due_dates(case.instance) else "makespan"
        rows.append([case.name, objective, *(figure(each.value, 0) for each in (free, whole, peer))])
    targets = {
        f"auto loses {losses} of {len(cases)} (none).": not losses,
        f"held to whole orders, it loses {losses_whole} (none).": not losses_whole,
    }
    table = report(["Case", "Objective", "auto", "auto, whole orders", "PyJobShop"], rows, targets, names=2)
    return f"{table}\n\n{DIFFERENCES}"


def pyjobshop(instance: Instance, setup: Setup) -> Outcome:
    """Solve with a chain of tasks for each cohort. With the option `padded`, changeovers are part of the times."""
    hours, *others = set(open_times(instance))
    if others:
        hours = ALWAYS_OPEN
    peer = _PeerModel(instance if others else _in_open_time(instance, hours), padded=bool(setup.options.get("padded")))
    started, dated = perf_counter(), has_due_dates(instance)
    peer.model.set_objective(weight_makespan=int(not dated), weight_total_tardiness=int(dated))
    result = peer.model.solve(time_limit=setup.time_limit, display=False, num_workers=1, random_seed=setup.seed)
    if not math.isfinite(result.objective):
        return Outcome(None, 0.0, 0, perf_counter() - started)
    ends = hours.end_after([task.end for task in result.best.tasks]).tolist()
    done: list[int | None] = [None] * len(instance.orders)
    for cohort, last in zip(instance.cohorts, accumulate(cohort.steps for cohort in instance.cohorts), strict=True):
        wait = instance.shop.job_types[cohort.job_type].steps[-1].wait
        done[cohort.order] = max(done[cohort.order] or 0, ends[last - 1] + wait)
    tardiness = weighted_tardiness(instance, done) if dated else None
    return Outcome(max(ends), 0.0, 0, perf_counter() - started, tardiness=tardiness)


def _in_open_time(instance: Instance, hours: OpenTime) -> Instance:
    """Return the instance on a clock that stops during the breaks, which all its machines share."""

    def moved(moment: Moment | None) -> Moment | None:
        return moment and Moment(int(hours.worked(moment.ticks)))

    orders = tuple(replace(order, release=moved(order.release), due=moved(order.due)) for order in instance.orders)
    return replace(instance, shop=replace(instance.shop, calendars=()), given_orders=orders, downtime=(), overtime=())


class _PeerModel:
    def __init__(self, instance: Instance, padded: bool) -> None:
        from pyjobshop import Model

        self.instance, self.model, self.changeovers = instance, Model(), Changeovers(instance)
        self.machines = self._add_machines()
        self.tasks_on: dict[int, list[tuple[Any, int, int, int]]] = defaultdict(list)  # task, job type, step, time
        self._add_jobs()
        for machine, tasks in self.tasks_on.items():
            (self._add_padded_modes if padded else self._add_modes_and_setups)(machine, tasks)

    def _add_machines(self) -> list[Any]:
        until, machines = BREAKS_UNTIL * prove_floor_bounds(self.instance, "makespan").makespan, []
        for time in open_times(self.instance, until):
            closed = zip([0, *time.closes.tolist()], time.opens.tolist(), strict=False)
            machines.append(
                self.model.add_machine([(begins, ends) for begins, ends in closed if begins < ends <= until])
            )
        return machines

    def _add_jobs(self) -> None:
        instance, jobs = self.instance, {}
        has_breaks = any(machine.breaks for machine in self.machines)
        for cohort in instance.cohorts:
            order, route = instance.orders[cohort.order], instance.shop.job_types[cohort.job_type].steps
            if cohort.order not in jobs:
                due = max(0, order.due.ticks - route[-1].wait) if order.due else 0
                weight = round(order.weight) if order.due else 0
                jobs[cohort.order] = self.model.add_job(weight, cohort.ready, due_date=due)
            chain = []
            for position, step in list(enumerate(route))[cohort.first_step :]:
                task = self.model.add_task(jobs[cohort.order], allow_breaks=has_breaks and not step.uninterrupted)
                chain.append((task, step.wait))
                for machine, time in step.times:
                    self.tasks_on[machine].append((task, cohort.job_type, position, time * cohort.copies))
            for (earlier, wait), (later, _) in pairwise(chain):
                self.model.add_end_before_start(earlier, later, wait)

    def _add_modes_and_setups(self, machine: int, tasks: list[tuple[Any, int, int, int]]) -> None:
        """A task of no length at time 0 stands for what the machine is set up for at first."""
        model, own, changeovers = self.model, self.machines[machine], self.changeovers
        opens = own.breaks[0][1] if own.breaks and own.breaks[0][0] == 0 else 0
        first = model.add_task(earliest_start=opens, latest_start=opens)
        model.add_mode(first, own, 0)
        for task, job_type, step, time in tasks:
            model.add_mode(task, own, time)
            model.add_setup_time(
                own, first, task, changeovers.time(machine, changeovers.first_family(machine), job_type, step)
            )
        for (earlier, *before, _), (later, job_type, step, _) in permutations(tasks, 2):
            family = self.instance.shop.family_of(*before)
            model.add_setup_time(own, earlier, later, changeovers.time(machine, family, job_type, step))

    def _add_padded_modes(self, machine: int, tasks: list[tuple[Any, int, int, int]]) -> None:
        families = {self.instance.shop.family_of(job_type, step) for _, job_type, step, _ in tasks}
        families_before = [*families, self.changeovers.first_family(machine)]
        for task, job_type, step, time in tasks:
            longest = max(self.changeovers.time(machine, family, job_type, step) for family in families_before)
            self.model.add_mode(task, self.machines[machine], time + longest)
