"""What a command that solves prints for people: a few lines, which lead with the orders that are late."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING

from app.cli.request import Request
from app.cli.times import duration_text, moment_text, rounded_text, time_text
from app.formats.reading.messages import counted, printable, shortened
from app.formats.writing.causes import largest_causes
from app.formats.writing.exports import Report
from app.shop.features import Feature, features_of
from app.shop.figures import MachineFigures, ResourceFigures
from app.shop.model import Instance
from app.shop.outcome import order_done, outcome_of
from app.shop.replanning.following import plan_before

if TYPE_CHECKING:
    from app.solvers.solving import Result

BUSIEST_SHOWN = 3
ORDERS_SHOWN = 8


def summary_text(
    request: Request,
    result: "Result",
    report: Report,
    status: str,
    yardsticks: Mapping[str, Report] = MappingProxyType({}),
) -> str:
    instance, shop = request.instance, request.instance.shop
    sizes = (
        f"{counted(instance.job_count, 'job')} of {counted(len(shop.job_types), 'type')}, "
        f"{counted(instance.operation_count, 'operation')}, {counted(len(shop.machines), 'machine')}"
    )
    if instance.given_orders is not None:
        sizes = f"{counted(len(instance.orders), 'order')}, {sizes}"
    changeovers = (
        f"{time_text(shop, result.changeover_time)} in all, {counted(result.score.changeovers, 'change')} of family"
        f"{' or tool' * bool(shop.tools)}"
    )
    features, fluid = (
        features_of(instance),
        f"{rounded_text(shop, result.fluid_bound)} (gap {result.fluid_gap_percent:.3f}%)",
    )
    ending = "" if status == "succeeded" else ", stopped early"
    last = max((each.done or 0 for each in report.figures.orders), default=0)
    # A tool that is only left on a machine is no bottleneck.
    resources = [replace(each, busy=used) for each, used in zip(report.figures.resources, report.in_use, strict=True)]
    sections = {
        "Late orders": list(_late_orders(instance, result)),
        "Why": [_why_latest(report)] if result.late_orders else [],
        "Makespan": [_makespan(instance, result)],
        "All done": [f"{moment_text(instance, last)}, after the last wait"] if last > result.makespan else [],
        "Fluid bound": [] if features else [fluid],  # under the rules it says far less than the makespan's own bound
        "Changeovers": [changeovers] if Feature.CHANGEOVERS in features else [],
        "Busiest": [_busiest(report.figures.machines)],
        "People": [_busiest(each for each in resources if not each.is_tool)],
        "Tools": [_busiest(each for each in resources if each.is_tool)],
        "Parts": [f"{counted(len(instance.added_orders), 'order')} added"] if instance.added_orders else [],
        "To buy": list(_purchases(report)),
        "Changes": request.changes,
        "Before": [_before(request.before)] if request.before else [],
        "Unchanged": [f"{_before(yardsticks['baseline'])}, after the same search"] if "baseline" in yardsticks else [],
        "Lists kept": [_before(yardsticks["shifted"])] if "shifted" in yardsticks and result.score.list_changes else [],
        "Work lists": list(_changed_lines(report)),
        "Since then": list(_shifts(request.before, instance, result)) if request.before else [],
        "Method": [f"{request.method.name}, {result.solve_seconds:.2f} s{ending}"],
    }
    lines = [
        f"  {'' if index else label:<13}{text}"
        for label, texts in sections.items()
        for index, text in enumerate(texts)
        if text
    ]
    return "\n".join(map(printable, [f"{report.name}: {sizes}" if report.name else sizes, *lines]))


def _busiest(figures: Iterable[MachineFigures | ResourceFigures]) -> str:
    busiest = sorted(figures, key=lambda each: -each.utilisation)[:BUSIEST_SHOWN]
    return ", ".join(f"{each.name} {each.utilisation:.1%}" for each in busiest if each.busy)


def _purchases(report: Report) -> Iterator[str]:
    """Yield what must be bought, what is needed soonest first."""
    pairs = zip(report.figures.needed, report.instance.purchases, strict=True)
    needed = sorted((at, each.item, each.quantity) for at, each in pairs if at is not None)
    for at, item, quantity in needed[:ORDERS_SHOWN]:
        yield f"{quantity.normalize():,f} of {shortened(item)}, by {moment_text(report.instance, at)}"
    if len(needed) > ORDERS_SHOWN:
        yield f"and {len(needed) - ORDERS_SHOWN:,} more"


def _late_orders(instance: Instance, result: "Result") -> Iterator[str]:
    if result.tardiness is None:
        return
    shop, dated = instance.shop, sum(order.due is not None for order in instance.orders)
    if not result.late_orders:
        yield f"none of {dated:,}"
        return
    bound = result.tardiness_bound or 0
    proof = " (no schedule has less)" if result.tardiness <= bound else ""
    proof = proof or f" (no schedule has less than {rounded_text(shop, bound)})" * bool(bound)
    yield f"{result.late_orders:,} of {dated:,}, weighted tardiness {rounded_text(shop, result.tardiness)}{proof}"
    pairs = zip(instance.orders, order_done(instance, result.schedule), strict=True)
    late = [(order.name, order.due.ticks, done) for order, done in pairs if order.due and done is not None]
    late = sorted((each for each in late if each[2] > each[1]), key=lambda each: each[1] - each[2])
    for name, due, done in late[:ORDERS_SHOWN]:
        moments = f"due {moment_text(instance, due)}, done {moment_text(instance, done)}"
        yield f"{shortened(name)} by {duration_text(instance, done - due)}: {moments}"
    if len(late) > ORDERS_SHOWN:
        yield f"and {len(late) - ORDERS_SHOWN:,} more"


def _why_latest(report: Report) -> str:
    figures = report.figures.orders
    latest = max(range(len(figures)), key=lambda at: figures[at].tardiness or 0)
    causes = largest_causes(report, latest)
    return causes and f"{shortened(report.instance.orders[latest].name)}: {causes}"


def _makespan(instance: Instance, result: "Result") -> str:
    sooner = result.makespan - result.lower_bound
    verdict = f"no schedule ends more than {time_text(instance.shop, sooner)} sooner"
    if not sooner:
        verdict = "optimal" if result.optimal else "no schedule ends sooner"
    return f"{_ending(instance, result.makespan)} ({verdict})"


def _ending(instance: Instance, makespan: int) -> str:
    until = f", until {moment_text(instance, makespan)}" if instance.start else ""
    return f"{time_text(instance.shop, makespan)}{until}"


def _changed_lines(report: Report) -> Iterator[str]:
    instance = report.instance
    if not (instance.replan and (near := instance.replan.near_lists) and any(near.lines)):
        return
    count, lines = report.list_changes
    yield f"{counted(count, 'change') if count else 'no change'} to {counted(sum(map(len, near.lines)), 'near line')}"
    for machine, (order, step), change in lines[:ORDERS_SHOWN]:
        what = f"{shortened(instance.orders[order].name)}, step {step + 1}"
        yield f"{shortened(instance.shop.machine_names[machine])}: {what} {'out' if change == 'struck' else 'in'}"
    if count > min(len(lines), ORDERS_SHOWN):
        yield f"and {count - min(len(lines), ORDERS_SHOWN):,} more"


def _before(before: Report) -> str:
    outcome = outcome_of(before.instance, before.schedule)
    makespan = f"makespan {_ending(before.instance, outcome.score.makespan)}"
    if outcome.late_orders is None:
        return makespan
    tardiness = rounded_text(before.shop, outcome.score.tardiness)
    return f"{outcome.late_orders:,} late, weighted tardiness {tardiness}, {makespan}"


def _shifts(before: Report, instance: Instance, result: "Result") -> Iterator[str]:
    """Yield how far the orders have moved, the farthest first."""
    plan = plan_before(before.instance, before.schedule, instance)
    ends = zip(before.instance.orders, order_done(before.instance, before.schedule), strict=True)
    was = {order.name: plan.moment(done) for order, done in ends if done is not None}
    moves = []
    for order, done in zip(instance.orders, order_done(instance, result.schedule), strict=True):
        if done is not None and (earlier := was.get(order.name)) is None:
            moves.append((float("inf"), f"{shortened(order.name)} is done {moment_text(instance, done)}"))
        elif done is not None and earlier is not None and (shift := done - earlier):
            how_far = f"{duration_text(instance, abs(shift))} {'later' if shift > 0 else 'sooner'}"
            moves.append((abs(shift), f"{shortened(order.name)} is done {how_far}, {moment_text(instance, done)}"))
    if instance.replan:
        yield f"{counted(result.score.moved_lots, 'lot')} moved"
    yield from (text for _, text in sorted(moves, key=lambda move: -move[0])[:ORDERS_SHOWN])
    if len(moves) > ORDERS_SHOWN or not moves:
        yield f"and {len(moves) - ORDERS_SHOWN:,} more" if moves else "every order is done when it was"
