"""Whether an order's first cause is a true one, on generated factories: `python -m benchmarks.causes`.

The cause is relieved, the same sequences are timed again, and the order should then be done sooner.
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

from app.shop.causes.paths import Cause, CriticalPaths
from app.shop.layout import Layout
from app.shop.model import Calendar, Instance, Shift, Step
from app.shop.orders import Moment
from app.shop.schedule import Schedule
from app.shop.sequences import Sequences
from app.solvers.lots.plan.feasible_order import in_feasible_order
from app.solvers.lots.plan.from_schedule import batch_tables, joined, plan_by_batches
from app.solvers.lots.plan.tables import tabulate
from app.solvers.lots.plan.timing import schedule_of, time_plan
from app.solvers.registry import METHODS
from app.solvers.solving import solve
from benchmarks.factories import KINDS, WHOLE_KINDS, factory
from benchmarks.harness.tables import markdown

_EVERY_DAY = (Shift(tuple(range(7)), 0, 1440),)


def relieved(instance: Instance, cause: Cause) -> Instance:
    """Return the instance with the work of a cause done in half the time, and any other cause taken away."""
    shop, name = instance.shop, cause.name
    machine = shop.machine_names.index(name) if name in shop.machine_names else None

    def with_steps(change: Callable[[Step], Step], only: int | None = None) -> Instance:
        job_types = tuple(
            replace(each, steps=tuple(map(change, each.steps))) if only in (None, at) else each
            for at, each in enumerate(shop.job_types)
        )
        return replace(instance, shop=replace(shop, job_types=job_types))

    def halved(pairs: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
        return tuple((at, -(-ticks // 2) if machine in (None, at) else ticks) for at, ticks in pairs)

    match cause.kind:
        case "machine" | "own_work" | "order":
            only = instance.orders[cause.orders[0]].job_type if cause.kind == "order" else None
            return with_steps(lambda step: replace(step, times=halved(step.times)), only)
        case "changeover":
            rules = tuple(replace(rule, time=-(-rule.time // 2)) for rule in shop.changeovers)
            quicker = with_steps(lambda step: replace(step, setups=halved(step.setups)))
            return replace(quicker, shop=replace(quicker.shop, changeovers=rules))
        case "wait":
            return with_steps(lambda step: replace(step, wait=0) if machine in dict(step.times) else step)
        case "downtime":
            return replace(instance, downtime=tuple(span for span in instance.downtime if span.owner(shop) != name))
        case "closed" | "operator":
            return _with_more_hours(instance, name, machine, more_people=cause.kind == "operator")
        case "tool":
            tools = tuple(replace(each, count=2 * each.count) if each.name == name else each for each in shop.tools)
            return replace(instance, shop=replace(shop, tools=tools))
        case "material":
            receipts, purchases = (
                tuple(replace(each, at=Moment(0)) if each.item == name else each for each in given)
                for given in (instance.receipts, instance.purchases)
            )
            return replace(instance, receipts=receipts, purchases=purchases)
        case _:
            orders = tuple(
                replace(each, release=None) if each.name == name else each for each in instance.given_orders or ()
            )
            return replace(instance, given_orders=orders, pins=tuple(pin for pin in instance.pins if pin.order != name))


def _with_more_hours(instance: Instance, name: str, machine: int | None, *, more_people: bool) -> Instance:
    """Double a role's people, or else keep a role or a machine, with the machine's people, at work around the clock."""
    shop = instance.shop
    pools = tuple(dict.fromkeys(each.pool for each in shop.people if machine is not None or name in each.roles))
    if more_people:
        people = tuple(replace(each, count=2 * each.count) if each.name in pools else each for each in shop.operators)
        return replace(instance, shop=replace(shop, operators=people))
    always = Calendar(None, _EVERY_DAY, machines=() if machine is None else (machine,), operators=pools)
    return replace(instance, shop=replace(shop, calendars=(*shop.calendars, always)))


def trials(
    instance: Instance, schedule: Schedule, orders: int, skipped: tuple[str, ...] = ()
) -> Iterator[tuple[str, bool]]:
    """Yield for each of the orders that end last its first cause's kind, and whether relief brought it forward."""
    horizon = 4 * schedule.makespan
    tables = tabulate(instance, horizon)
    plan = in_feasible_order(tables, joined(tables, plan_by_batches(tables, batch_tables(instance, schedule))[0]))
    if tables.factory:  # who does what is chosen anew in each timing, so the causes must be those of this one
        schedule = schedule_of(instance, tables, plan)
    done, paths = time_plan(instance, tables, plan).done, CriticalPaths(Sequences(Layout(instance), schedule))
    for order in done.argsort()[::-1][:: max(1, len(done) // orders)][:orders].tolist():
        if cause := next((each for each in paths.causes(order) if each.kind not in skipped), None):
            better = relieved(instance, cause)
            timed = time_plan(better, tabulate(better, horizon), plan)
            yield cause.kind, not timed.is_broken and bool(timed.done[order] < done[order])


def main() -> None:
    """Print how many orders were brought forward, by kind of factory."""
    parser = argparse.ArgumentParser(description=__doc__)
    usual = [kind for kind in KINDS + WHOLE_KINDS if "million" not in kind and "large" not in kind]
    parser.add_argument("--kinds", nargs="+", choices=KINDS + WHOLE_KINDS, default=usual)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--orders", type=int, default=10, help="How many are tried in each factory.")
    parser.add_argument("--seconds", type=float, default=0.5, help="For the search of each plan.")
    arguments, rows = parser.parse_args(), []
    for kind in arguments.kinds:
        instance = factory(kind, arguments.seed)
        schedule, row = solve(instance, METHODS["auto"], time_limit=arguments.seconds).schedule, [kind]
        for skipped in ((), ("closed",)):
            found = list(trials(instance, schedule, arguments.orders, skipped))
            missed = Counter(cause for cause, helped in found if not helped)
            row.append(f"{len(found) - missed.total()} of {len(found)} {dict(missed) or ''}".rstrip())
        rows.append(row)
    print(markdown(["Factory", "The first cause", "The first that is not closed time"], rows))


if __name__ == "__main__":
    main()
