"""Pins, from JSON."""

from collections.abc import Collection, Sequence
from typing import Any

from app.formats.reading.definitions.instances import INSTANCE, PIN
from app.formats.reading.definitions.records import Scope
from app.formats.reading.fields import inside, read_each, read_name, require_known
from app.formats.reading.messages import Place, quoted
from app.formats.reading.orders import read_step_on_machine
from app.shop.model import Shop
from app.shop.orders import Order, Pin


def read_pins(
    fields: dict[str, Any], place: Place, shop: Shop, scope: Scope, orders: Sequence[Order], gone: Collection[str] = ()
) -> tuple[Pin, ...]:
    """Return the field `pins`: the last for each order and step. Faults in single ones go to the findings.

    Those that only remove a pin are among them. Those of `gone` orders lapse.
    """
    entries = INSTANCE.entries("pins", fields, place)
    by_name = {order.name: order for order in orders} if entries else {}

    def read(value: object, at: Place) -> Pin | None:
        given = PIN.open(value, at)
        if (name := read_name(given["order"], inside(at, "order"), "the order")) in gone and name not in by_name:
            return None
        require_known(name, inside(at, "order"), by_name, "order")
        at = Place(at.location, f"{at.words}, of order {quoted(name)}")
        step, machine = read_step_on_machine(given, at, shop, scope, by_name[name].job_type)
        return Pin(step=step, machine=machine, **PIN.read(given, at, scope))

    pins = read_each(entries, inside(place, "pins"), "pin", read, scope.findings)
    return tuple({(pin.order, pin.step): pin for pin in pins if pin}.values())
