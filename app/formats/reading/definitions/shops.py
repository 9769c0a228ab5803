"""The fields of a shop and of its parts."""

from operator import attrgetter
from typing import Any, Literal, get_args

from app.formats.reading.definitions import kinds, resources
from app.formats.reading.definitions.kinds import FLAG, MACHINE_NAMES, NAME, OPTIONAL_NAME, TIME, list_of, plain
from app.formats.reading.definitions.records import Field, Kind, Record, Scope
from app.formats.reading.messages import BadValueError, Place, listed, quoted, shown
from app.formats.reading.values import as_count
from app.formats.writing.numbers import exact_time
from app.shop import limits
from app.shop.model import Calendar, ChangeoverRule, JobType, Shift, Shop, Step, TimeUnit

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _write_times(ticks: Any, shop: Shop) -> object:
    if not isinstance(ticks, tuple):
        return exact_time(shop, ticks)
    return {shop.machine_names[machine]: exact_time(shop, each) for machine, each in ticks}


def _setup(step: Step) -> object:
    """Return one time where all of the step's machines have the same setup."""
    ticks = {each for _, each in step.setups}
    return ticks.pop() if len(ticks) == 1 and len(step.setups) == len(step.times) else step.setups


def _transfer_batch(given: dict[str, Any], field: Field, _: Place, scope: Scope) -> int | Literal["order"]:
    if isinstance(value := given[field.name], str) and value != "order":
        raise BadValueError(f'must be a count or "order", not {shown(value)}')
    return "order" if value == "order" else as_count(value, scope.limits.max_copies, least=1)


def _time_unit(value: object) -> object:
    if value not in get_args(TimeUnit):
        raise BadValueError(f"must be {listed(get_args(TimeUnit), 'or')}, not {shown(value)}")
    return value


def _consumed(item: str, value: object, place: Place, scope: Scope) -> object:
    return kinds.read_amount(value, place, f"the amount of {quoted(item)}", scope) or None


def _lead_time(item: str, value: object, place: Place, scope: Scope) -> object:
    return scope.read_time and scope.read_time(value, place, f"the lead time of {quoted(item)}")


def _properties(shop: Shop) -> object:
    written = ((machine.name, resources.MACHINE_PROPERTIES.write(machine, shop)) for machine in shop.machines)
    return {name: properties for name, properties in written if properties} or None


_CONSUMES = kinds.map_of("item to amount", kinds.AMOUNT, _consumed, limits.MAX_CONSUMED, "too_many_items")
_BY_MACHINE = {"type": "object", "additionalProperties": TIME.schema}
_TIMES = Kind(_BY_MACHINE | {"minProperties": 1}, write=_write_times)
_SETUP = Kind({"oneOf": [TIME.schema, _BY_MACHINE], "default": 0}, write=_write_times)
STEP = Record(
    "a step",
    Step,
    Field("name", OPTIONAL_NAME),
    Field("number", kinds.LABEL, "Your own operation number, for display."),
    Field("times", _TIMES, "The time for one copy on each machine that can do it.", required=True),
    Field("setup", _SETUP, "The time to change over to this step's family.", attribute="setups", get=_setup),
    Field("family", OPTIONAL_NAME, "Steps of one family need no changeover between them."),
    Field("wait", TIME, "How long a copy waits after the step, by the clock and on no machine."),
    Field("uninterrupted", FLAG, "It may not pause while closed or unattended."),
    Field(
        "operators", resources.NEEDS, "By role: a share of one person up to 1, or a crew. By default, its machine's."
    ),
    Field("setup_operators", resources.NEEDS, "For its changeover. By default, its machine's, or else the work's."),
    Field("tools", resources.TOOLS_NEEDED, "It holds one of each from its changeover to its end."),
    Field("size", kinds.POSITIVE_AMOUNT, "The room that one copy takes in an oven."),
    Field("consumes", _CONSUMES, "By item, what each operation takes from stock at its start."),
)

_BATCH_SIZE = {"type": "integer", "minimum": 1, "maximum": attrgetter("max_copies")}
_BATCH = Kind({"oneOf": [_BATCH_SIZE, {"const": "order"}]}, _transfer_batch)
JOB_TYPE = Record(
    "a job type",
    JobType,
    Field("name", NAME, required=True),
    Field("transfer_batch", _BATCH, "How many of an order's copies go from step to step together. `order` is all."),
    Field("operations", list_of(STEP, minItems=1), "The route: its steps, in order.", required=True, attribute="steps"),
)

CHANGEOVER = Record(
    "a changeover",
    ChangeoverRule,
    Field("machines", MACHINE_NAMES, "By default, all."),
    Field("from", NAME, "The family before. By default, any.", attribute="from_family", called='the family in "from"'),
    Field("to", NAME, "The family after. By default, any.", attribute="to_family", called='the family in "to"'),
    Field("time", TIME, "Added to the step's own `setup`.", required=True),
)

_DAY = Kind({"$ref": "#/components/schemas/DayIn"}, write=lambda day, _: DAYS[day])
_TIME_OF_DAY = Kind(
    {"type": "string", "pattern": "^(([01][0-9]|2[0-3]):[0-5][0-9]|24:00)$"},
    write=lambda minutes, _: f"{minutes // 60:02d}:{minutes % 60:02d}",
)
_DAYS = list_of(_DAY, minItems=1)._replace(answer=list_of(NAME).schema)
SHIFT = Record(
    "a shift",
    Shift,
    Field("days", _DAYS, "The days on which it begins.", required=True),
    Field("from", _TIME_OF_DAY, required=True, attribute="begins"),
    Field("to", _TIME_OF_DAY, "On the next day, if it is not after `from`.", required=True, attribute="ends"),
)

_DATE = Kind({"type": "string", "format": "date"}, write=lambda day, _: day.isoformat())
CALENDAR = Record(
    "a calendar",
    Calendar,
    Field("name", OPTIONAL_NAME),
    Field("machines", MACHINE_NAMES, "With neither this nor `operators`, it is for all that no other calendar names."),
    Field("operators", kinds.names("operator", 2 * limits.MAX_PEOPLE, "too_many_people"), "People, or their entries."),
    Field("shifts", list_of(SHIFT, limits.MAX_SHIFTS, "too_many_shifts"), required=True),
    Field("closed", list_of(_DATE, limits.MAX_CLOSED_DATES, "too_many_dates"), "No shift begins on these dates."),
)

_NAMED = {"type": "object", "properties": {"name": NAME.schema}, "required": ["name"], "additionalProperties": False}
_MACHINE = Kind({"oneOf": [NAME.schema, _NAMED]}, write=lambda machine, _: machine.name)
_MACHINES = list_of(_MACHINE, attrgetter("max_machines"))._replace(answer=list_of(NAME).schema)
_TIME_UNIT = plain({"$ref": "#/components/schemas/TimeUnitIn"}, _time_unit)
_PROPERTIES = Kind({"type": "object", "additionalProperties": resources.MACHINE_PROPERTIES})
_LEAD_TIMES = kinds.map_of("item to time", TIME, _lead_time, limits.MAX_ITEMS, "too_many_items")
SHOP = Record(
    "a shop",
    Shop,
    Field("name", OPTIONAL_NAME),
    Field("time_unit", _TIME_UNIT, "Without it, times are plain numbers."),
    Field("time_zone", Kind(OPTIONAL_NAME.schema), "An IANA name, such as Europe/Berlin. UTC by default."),
    Field(
        "machines",
        _MACHINES,
        "All, idle ones too, in the order of display. By default, as they first appear.",
    ),
    Field("job_types", list_of(JOB_TYPE, minItems=1), required=True),
    Field("changeovers", list_of(CHANGEOVER, limits.MAX_RULES, "too_many_rules")),
    Field(
        "calendars",
        list_of(CALENDAR, limits.MAX_CALENDARS, "too_many_calendars"),
        "A machine with none is always open.",
    ),
    Field("operators", resources.OPERATORS, "The people. A person's roles are their skills and their names."),
    Field("tools", resources.TOOLS, "Fixtures, moulds and the like, which go from machine to machine."),
    Field("machine_properties", _PROPERTIES, "By machine: who attends it, and whether it is an oven.", get=_properties),
    Field("lead_times", _LEAD_TIMES, "By bought item: how long after the start a shortage is made up. 0 by default."),
)
