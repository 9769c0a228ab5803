"""The fields of an instance and of its parts."""

from app.formats.reading.definitions import kinds
from app.formats.reading.definitions.kinds import COPIES, FLAG, MOMENT, NAME, list_of, plain
from app.formats.reading.definitions.records import Field, Kind, Record, Scope
from app.formats.reading.definitions.shops import SHOP
from app.formats.reading.messages import BadValueError, Place, quoted, shown
from app.formats.reading.values import as_number
from app.shop import limits
from app.shop.model import Family, Instance, MachineSpan, Receipt, Shop
from app.shop.orders import Order, Pin, Running


def _weight(value: object) -> float:
    if not 0 <= (weight := as_number(value)) <= limits.MAX_WEIGHT:
        raise BadValueError(f"is {shown(weight)}, and must be from 0 to {limits.MAX_WEIGHT:,}")
    return int(weight) if weight == int(weight) else float(weight)


def _write_set_up_for(states: tuple[tuple[int, Family], ...], shop: Shop) -> object:
    return {
        shop.machine_names[machine]: each if isinstance(each, str) else STEP_OF_JOB_TYPE.write(each, shop)
        for machine, each in states
    }


def _in_stock(item: str, value: object, place: Place, scope: Scope) -> object:
    return kinds.read_amount(value, place, f"the stock of {quoted(item)}", scope)


RUNNING = Record(
    "a running step",
    Running,
    Field("step", kinds.STEP_NUMBER, required=True),
    Field("machine", kinds.MACHINE_NAME, required=True),
    Field("remaining", kinds.TIME._replace(read=None), "Of the operation or load under way. By default, all its time."),
    Field("quantity", COPIES, "On an oven: the order's copies in the load."),
)

_MOMENT_OR_NULL = Kind(
    MOMENT.schema | {"type": ["number", "string", "null"]},
    write=lambda moment, shop: moment and MOMENT.write and MOMENT.write(moment, shop),
)
_WEIGHT = plain({"type": "number", "minimum": 0, "maximum": limits.MAX_WEIGHT}, _weight)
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
    Field("completed_at", list_of(_MOMENT_OR_NULL), "For each count in `completed`, when the last of them ended."),
    Field("running", list_of(RUNNING), "Its steps that are on machines now."),
    Field(
        "after",
        kinds.names("order", limits.MAX_ORDERS, "too_many_orders"),
        "It starts only when these orders are done.",
    ),
    Field("to_stock", FLAG, "Whether other orders may consume what it makes."),
    Field("firm", FLAG, "Its `due` is a deadline, which comes before all else."),
    Field("split", FLAG, "If false, each of its steps is one lot, outside ovens."),
    Field("customer", kinds.LABEL, "For lists and the page."),
    Field("reference", kinds.LABEL, "For lists and the page."),
)
ADDED_ORDER = Record(
    "an added order",
    Order,
    *ORDER.fields.values(),
    Field("for_order", NAME, "The order that would go short.", required=True),
)

RECEIPT = Record(
    "a receipt",
    Receipt,
    Field("name", kinds.LABEL, "In a replan or a what-if, it replaces the receipt of the same name."),
    Field("item", NAME, required=True),
    Field("quantity", kinds.AMOUNT, required=True),
    Field("at", MOMENT, "When it comes into stock. A date alone means that day's start.", required=True, called='"at"'),
)

PIN = Record(
    "a pin",
    Pin,
    Field("order", NAME, required=True),
    Field("step", kinds.STEP_NUMBER, required=True),
    Field("machine", kinds.MACHINE_NAME, "What is left of the step is one lot on this machine."),
    Field("at", MOMENT, "When it starts. With neither this nor `machine`, an earlier pin is removed.", called='"at"'),
)

SPAN = Record(
    "a span",
    MachineSpan,
    Field("machine", kinds.MACHINE_NAME),
    Field("operator", NAME, "In place of `machine`: a person, or all of an entry."),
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
_SPANS = list_of(SPAN, limits.MAX_SPANS, "too_many_spans")
_ORDERS = list_of(ORDER, limits.MAX_ORDERS, "too_many_orders")
_STOCK = kinds.map_of("item to amount", kinds.AMOUNT, _in_stock, limits.MAX_ITEMS, "too_many_items")
_RECEIPTS = list_of(RECEIPT, limits.MAX_RECEIPTS, "too_many_receipts")
_ADDED_ORDERS = list_of(ADDED_ORDER, limits.MAX_ADDED_ORDERS, "too_many_added_orders")
_PINS = list_of(PIN, limits.MAX_PINS, "too_many_pins")
FLOOR_STATE = Record(
    "an instance",
    Instance,
    Field("orders", _ORDERS, "In place of `multiplicities`.", attribute="given_orders"),
    Field("set_up_for", _SET_UP_FOR, "By machine: the family, or the step, that it is set up for at the start."),
    Field("downtime", _SPANS, "When machines are closed or people away, whatever their calendars say."),
    Field("overtime", _SPANS, "When machines or people work besides their shifts."),
    Field("stock", _STOCK, "By item, what is on hand at the start."),
    Field("receipts", _RECEIPTS, "What is on order from outside."),
    Field("pins", _PINS, "Steps whose machine or start you decide.", get=lambda it: it.pins + it.unpinned),
    Field(
        "added_orders", _ADDED_ORDERS, "Orders for parts that would be short. Leave it out, and they are worked out."
    ),
)
INSTANCE = Record(
    "an instance",
    Instance,
    Field("name", kinds.OPTIONAL_NAME),
    Field("shop", Kind({"$ref": "#/components/schemas/ShopIn"}, write=SHOP.write)),
    Field("shop_id", Kind({"type": "string"}), get=lambda _: None),
    Field("start", _START, "The date and time of time 0."),
    Field("multiplicities", _MULTIPLICITIES, get=lambda it: it.multiplicities if it.given_orders is None else None),
    *FLOOR_STATE.fields.values(),
)
