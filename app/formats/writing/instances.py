"""An instance as a JSON document. A moment is a date if it was given as one, in the same words."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from app.formats.reading.definitions.instances import FLOOR_STATE, INSTANCE
from app.shop.errors import InputError
from app.shop.model import Instance
from app.shop.netting import netted


def instance_document(instance: Instance) -> dict[str, Any]:
    """Return the document that reads back as this instance, shop included.

    It has `added_orders` only if netting would not give the same, so that they follow a change to the document.
    """
    document = INSTANCE.write(instance, instance.shop)
    if instance.added_orders and not instance.replan:
        given, standing = len(instance.orders) - len(instance.added_orders), instance.standing
        if standing:
            standing = replace(standing, cohorts=tuple(each for each in standing.cohorts if each.order < given))
        without = replace(instance, added_orders=(), purchases=(), standing=standing)
        with suppress(InputError):
            if netted(without).added_orders == instance.added_orders:
                del document["added_orders"]
    return document


def floor_state(instance: Instance) -> dict[str, Any]:
    """Return what an instance's answer has besides its summary."""
    return FLOOR_STATE.write(instance, instance.shop)
