"""A cycle in the user's own names and unit of time."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from operator import itemgetter
from typing import Any

from app.fluid.cycle.plan import CyclePlan
from app.shop.limits import MAX_HORIZON


def cycle_document(plan: CyclePlan) -> dict[str, Any]:
    """Return the plan as JSON values. What is exact and can be huge is text."""
    ray, cycle, shop = plan.ray, plan.cycle, plan.ray.instance.shop
    names = [job_type.name for job_type in shop.job_types]

    def by_type(counts: Sequence[int]) -> dict[str, int]:
        return dict(zip(names, counts, strict=True))

    def time(ticks: int | Fraction) -> int | float:
        value = Fraction(ticks, shop.ticks_per_unit)
        return int(value) if value.denominator == 1 and value <= MAX_HORIZON else float(value)

    queues = zip(cycle.shop.job_type.tolist(), cycle.shop.position.tolist(), cycle.queues.tolist(), strict=True)
    return {
        "growth": by_type(ray.growth),
        "repeats": ray.repeats,
        "offset": by_type(ray.offset),
        "fluid_rate": _exact_text(plan.fluid.rate / shop.ticks_per_unit),
        "exact_scale": _exact_text(Fraction(plan.fluid.scale)),
        "max_scale": plan.max_scale,
        "scale": cycle.scale,
        "period": shop.to_time(cycle.period),
        "rate": _exact_text(cycle.rate / shop.ticks_per_unit),
        "attains_fluid_rate": plan.attains_fluid_rate,
        "time_unit": shop.time_unit,
        "boundary_inventory": by_type(plan.boundary_inventory),
        "boundary_queues": [
            {"job_type": names[job_type], "step": position + 1, "count": count}
            for job_type, position, count in queues
            if count
        ],
        "additive_bound": time(plan.additive_bound),
        "makespan": time(plan.makespan),
        "slots": sorted(_slots(plan), key=itemgetter("start")),
    }


def _exact_text(value: Fraction) -> str:
    # `str` refuses an integer of more than 4,300 digits, and Decimal does not.
    return f"{Decimal(value.numerator)}" + (f"/{Decimal(value.denominator)}" if value.denominator > 1 else "")


def _slots(plan: CyclePlan) -> Iterator[dict[str, Any]]:
    """Yield a slot for every step of every lane. A step that takes no time is done as soon as its job is ready."""
    cycle, shop = plan.cycle, plan.ray.instance.shop
    columns = (cycle.shop.machine[cycle.option], cycle.start, cycle.end, cycle.shift)
    timed = zip(*(column.tolist() for column in columns), strict=True)
    for job_type, grown in zip(shop.job_types, plan.ray.growth, strict=True):
        lanes = [(0, 0, 0, 0)] * (grown * cycle.scale)
        for position, step in enumerate(job_type.steps if grown else ()):
            instant = next((machine for machine, ticks in step.times if not ticks), None)
            lanes = [next(timed) if instant is None else (instant, end, end, shift) for _, _, end, shift in lanes]
            for lane, (machine, start, end, shift) in enumerate(lanes):
                yield {
                    "job_type": job_type.name,
                    "lane": lane + 1,
                    "step": position + 1,
                    "operation": step.name,
                    "machine": shop.machine_names[machine],
                    "start": shop.to_time(start),
                    "end": shop.to_time(end),
                    "period_shift": shift,
                }
