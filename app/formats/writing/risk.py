"""A plan's risk as a JSON document."""

from typing import Any

from app.formats.writing.numbers import exact_time
from app.shop.clock import Clock
from app.shop.model import Instance
from app.shop.risk import Risk


def risk_document(instance: Instance, risk: Risk) -> dict[str, Any]:
    shop, clock = instance.shop, Clock.of(instance)

    def moments(**ticks: int | None) -> dict[str, object]:
        times = {name: None if each is None else exact_time(shop, each) for name, each in ticks.items()}
        dates = {
            f"{name}_at": clock.date_at(each) if clock and each is not None else None for name, each in ticks.items()
        }
        return {**times, **dates}

    orders = [
        {"name": order.name, "on_time_probability": each.on_time_probability}
        | moments(done=each.done, done_p90=each.done_p90)
        for order, each in zip(instance.orders, risk.orders, strict=True)
    ]
    return risk.sampling._asdict() | {"time_unit": shop.time_unit, "orders": orders, "warnings": risk.warnings}
