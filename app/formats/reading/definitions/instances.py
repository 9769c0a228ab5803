"""The fields of an instance and of its parts."""

from app.formats.reading.definitions import kinds
from app.formats.reading.definitions.kinds import COPIES, MOMENT, NAME, list_of, plain
from app.formats.reading.definitions.records import Field, Kind, Record
from app.formats.reading.definitions.shops import SHOP
from app.formats.reading.messages import BadValueError, shown
from app.formats.reading.values import as_number
from app.shop.limits import MAX_ORDERS, MAX_SPANS, MAX_WEIGHT
from app.shop.model import Family, Instance, MachineSpan, Shop
from app.shop.orders import Order


def _weight(value: object) -> float:
    if not 0 <= (weight := as_number(value)) <= MAX_WEIGHT:
        raise BadValueError(f"is {shown(weight)}, and must be from 0 to {MAX_WEIGHT:,}")
    return int(weight) if weight == int(weight) else float(weight)


def _write_set_up_for(states: tuple[tuple[int, Family], ...], shop: Shop) -> object:
    return {
        shop.machine_names[machine]: each if isinstance(each, str) else STEP_OF_JOB_TYPE.write(each, shop)
        for machine, each in states
    }


_WEIGHT = plain({"type": "number", "minimum": 0, "maximum": MAX_WEIGHT}, _weight)
ORDER = Record(
    "an order",
    Order,
    Field("name", NAME, required=True),
    Field("job_type", kinds.JOB_TYPE_NAME, required=True),
    Field("quantity", COPIES, required=True),
    Field("release", MOMENT, "Nothing of it starts sooner. A number from `start`, or an ISO date."),
    Field("due", MOMENT, "As `release`. A date alone means that day's end.", called="the due date"),
    Field("weight", _WEIGHT, "Of its tardiness. 1 for a new order."),
    Field("completed", list_of(COPIES), "How many copies have finished the first step, the second, and so on."),
)

SPAN = Record(
    "a span",
    MachineSpan,
    Field("machine", kinds.MACHINE_NAME, required=True),
    Field("from", MOMENT, required=True, attribute="begins"),
    Field("to", MOMENT, required=True, attribute="ends"),
)

STEP_OF_JOB_TYPE = Record(
    "a step",
    None,
    Field("job_type", kinds.JOB_TYPE_NAME, required=True, get=lambda step: step[0]),
    Field("step", kinds.STEP_NUMBER, required=True, get=lambda step: step[1]),
    title="StepOfJobType",
)

_MULTIPLICITIES = Kind(
    {"oneOf": [{"type": "object", "additionalProperties": COPIES.schema}, list_of(COPIES).schema]}
    | {"description": "Copies of each job type: by name, where a missing type means 0, or in their order."},
    write=lambda counts, shop: {each.name: copies for each, copies in zip(shop.job_types, counts, strict=True)},
)
_START = Kind({"type": "string", "examples": ["2027-01-04T06:00"]}, write=lambda start, _: start.isoformat())
_SET_UP_FOR = Kind(
    {"type": "object", "additionalProperties": {"oneOf": [NAME.schema, STEP_OF_JOB_TYPE]}}, write=_write_set_up_for
)
_SPANS = list_of(SPAN, MAX_SPANS, "too_many_spans")
_ORDERS = list_of(ORDER, MAX_ORDERS, "too_many_orders")
FLOOR_STATE = Record(
    "an instance",
    Instance,
    Field("orders", _ORDERS, "In place of `multiplicities`.", attribute="given_orders"),
    Field("set_up_for", _SET_UP_FOR, "By machine: the family, or the step, that it is set up for at the start."),
    Field("downtime", _SPANS, "When machines are closed, whatever their calendars say."),
    Field("overtime", _SPANS, "When machines are open besides their shifts."),
)
INSTANCE = Record(
    "an instance",
    Instance,
    Field("shop", Kind({"$ref": "#/components/schemas/ShopIn"}, write=SHOP.write)),
    Field("shop_id", Kind({"type": "string"}), get=lambda _: None),
    Field("name", kinds.OPTIONAL_NAME),
    Field("multiplicities", _MULTIPLICITIES, get=lambda it: it.multiplicities if it.given_orders is None else None),
    FLOOR_STATE.fields["orders"],
    Field("start", _START, "The date and time of time 0."),
    *list(FLOOR_STATE.fields.values())[1:],
)
