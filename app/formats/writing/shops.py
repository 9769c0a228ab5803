"""A shop as a JSON document."""

from typing import Any

from app.formats.writing.numbers import exact_time
from app.shop.model import Shop, Step


def shop_document(shop: Shop) -> dict[str, Any]:
    """Return the document that reads back as this shop. `numbers.dumps` writes it with every digit."""
    job_types = [
        {"name": job_type.name, "operations": [_step_document(shop, step) for step in job_type.steps]}
        for job_type in shop.job_types
    ]
    return _given(name=shop.name, time_unit=shop.time_unit, machines=list(shop.machines), job_types=job_types)


def _step_document(shop: Shop, step: Step) -> dict[str, Any]:
    times = {shop.machines[machine]: exact_time(shop, ticks) for machine, ticks in step.times}
    return _given(name=step.name, times=times)


def _given(**fields: object) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}
