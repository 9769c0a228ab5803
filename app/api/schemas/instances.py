"""The schemas of an instance, and of a schedule, in a request."""

from app.api.schemas.parts import (
    ID,
    MOMENT,
    NAME,
    OPTIONAL_NAME,
    ORDINAL,
    Schema,
    all_given,
    described,
    list_of,
    none_given,
    object_of,
    reference,
    refusing,
)
from app.shop.limits import MAX_ORDERS, MAX_SPANS, MAX_WEIGHT, Limits

SPANS = {
    "downtime": described(list_of("SpanIn", MAX_SPANS), "When machines are closed, whatever their calendars say."),
    "overtime": described(list_of("SpanIn", MAX_SPANS), "When machines are open besides their shifts."),
}


def instance_schemas(limits: Limits) -> dict[str, Schema]:
    copies = {"type": "integer", "minimum": 0, "maximum": limits.max_copies}
    step = object_of({"job_type": NAME, "step": ORDINAL}, "job_type", "step")
    instance = {
        "name": OPTIONAL_NAME,
        "shop": reference("ShopIn"),
        "shop_id": ID,
        "multiplicities": {
            "description": "Copies of each job type: by name, where a missing type means 0, or in their order.",
            "oneOf": [{"type": "object", "additionalProperties": copies}, list_of(copies)],
        },
        "orders": described(list_of("OrderIn", MAX_ORDERS), "In place of `multiplicities`."),
        "start": {"type": "string", "description": "The date and time of time 0.", "examples": ["2027-01-04T06:00"]},
        "set_up_for": {
            "type": "object",
            "description": "By machine: the family, or the step, that it is set up for at the start.",
            "additionalProperties": {"oneOf": [NAME, step]},
        },
        **SPANS,
    }
    order = {
        "name": NAME,
        "job_type": NAME,
        "quantity": copies,
        "release": described(MOMENT, "Nothing of it starts sooner. A number from `start`, or an ISO date."),
        "due": described(MOMENT, "A number from `start`, or an ISO date. A date alone means that day's end."),
        "weight": described(
            {"type": "number", "minimum": 0, "maximum": MAX_WEIGHT}, "Of its tardiness. 1 for a new order."
        ),
        "completed": described(list_of(copies), "How many copies have finished the first step, the second, and so on."),
    }
    operation = {
        "order": described(NAME, "Needed where the instance has `orders`."),
        "job_type": NAME,
        "copy": ORDINAL,
        "step": ORDINAL,
        "operation": OPTIONAL_NAME,
        "machine": NAME,
        "start": {"type": "number"},
        "end": {"type": "number"},
    }
    whole = refusing(
        all_given("shop", "shop_id"), none_given("shop", "shop_id"), none_given("multiplicities", "orders")
    )
    return {
        "InstanceIn": object_of(instance) | whole,
        "OrderIn": object_of(order, "name", "job_type", "quantity"),
        "OrderChangeIn": described(object_of(order, "name"), "A new order, or the fields that change in a known one."),
        "SpanIn": object_of({"machine": NAME, "from": MOMENT, "to": MOMENT}, "machine", "from", "to"),
        "OperationIn": object_of(operation, "job_type", "copy", "step", "machine", "start", "end"),
        "CheckIn": {"type": "object", "properties": {"operations": list_of("OperationIn")}, "required": ["operations"]},
    }
