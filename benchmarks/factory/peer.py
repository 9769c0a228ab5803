"""PyJobShop beside `auto`, on the published shops whose rules it can state exactly. It needs the extra `peers`."""

import math
from argparse import Namespace
from dataclasses import replace
from importlib.util import find_spec
from itertools import pairwise
from time import perf_counter

from app.shop.model import Instance
from benchmarks.factory.quality import SECONDS, published_cases
from benchmarks.harness.results import Outcome
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import Setup
from benchmarks.harness.tables import figure
from benchmarks.harness.targets import auto, report, value_of

# It has no ovens, no shares of a person, and no work that pauses while nobody attends it.
PEER_SETS = ("operators", "assemblies")


def beside_pyjobshop(given: Namespace, runner: Runner) -> str:
    """Run PyJobShop beside `auto`, with the same time and one core each, on shops with operators or assemblies."""
    if not find_spec("pyjobshop"):
        raise ValueError("This needs PyJobShop. Install the extra `peers`.")
    (cases, published), setup = published_cases(given), auto(given, SECONDS)
    (_, ours), (_, theirs) = runner.run(cases, [setup, replace(setup, method="pyjobshop", peer=_pyjobshop)])
    rows = [
        [case.family, case.name, *(figure(each, 0) for each in (value, own.value, other.value))]
        for case, value, own, other in zip(cases, published, ours, theirs, strict=True)
    ]
    losses = sum(value_of(other) < value_of(own) for own, other in zip(ours, theirs, strict=True))
    target = {f"auto loses {losses} of {len(cases)} (none).": not losses}
    return report(["Set", "Shop", "Published", "auto", "PyJobShop"], rows, target, names=2)


def _pyjobshop(instance: Instance, setup: Setup) -> Outcome:
    """Minimise the makespan, with a task for each step of each order. Building the model is not timed."""
    from pyjobshop import Model

    model, shop = Model(), instance.shop
    machines = [model.add_machine() for _ in shop.machines]
    pools = {pool.name: model.add_renewable(pool.count) for pool in shop.operators}
    chains = {}
    for order in instance.orders:
        route = shop.job_types[order.job_type].steps
        chains[order.name] = chain = [model.add_task() for _ in route]
        for task, step in zip(chain, route, strict=True):
            for machine, time in step.times:
                needs = shop.work_needs(step, machine)
                resources = [machines[machine], *(pools[role] for role, _ in needs)]
                model.add_mode(task, resources, time * order.quantity, [0, *(int(count) for _, count in needs)])
        for earlier, later in pairwise(chain):
            model.add_end_before_start(earlier, later)
    for order in instance.orders:
        for name in order.after:
            model.add_end_before_start(chains[name][-1], chains[order.name][0])
    started = perf_counter()
    result = model.solve(time_limit=setup.time_limit, display=False, num_workers=1, random_seed=setup.seed)
    makespan = round(result.objective) if math.isfinite(result.objective) else None
    return Outcome(makespan, 0.0, 0, perf_counter() - started)
