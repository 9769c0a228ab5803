"""An instance as a JSON document. A moment is a date if it was given as one, in the same words."""

from typing import Any

from app.formats.reading.definitions.instances import FLOOR_STATE, INSTANCE
from app.shop.model import Instance


def instance_document(instance: Instance) -> dict[str, Any]:
    """Return the document that reads back as this instance, shop included."""
    return INSTANCE.write(instance, instance.shop)


def floor_state(instance: Instance) -> dict[str, Any]:
    """Return what an instance's answer has besides its summary."""
    return FLOOR_STATE.write(instance, instance.shop)
