"""An instance's downtime and overtime, from JSON."""

from typing import Any

from app.formats.reading.definitions.instances import INSTANCE, SPAN
from app.formats.reading.fields import indices, inside, look_up, read_each, read_object
from app.formats.reading.messages import Findings, Place, quoted, shown
from app.formats.reading.moments import Timeline
from app.shop.model import MachineSpan

_ENDS = ("from", "to")


def read_spans(
    fields: dict[str, Any], key: str, place: Place, timeline: Timeline, findings: Findings
) -> tuple[MachineSpan, ...]:
    """Return the field `downtime` or `overtime`. Faults in single spans are noted in the findings."""
    shop = timeline.shop
    machines = indices(shop.machine_names)
    with_calendar = {machine for each in shop.calendars for machine in each.machines or machines.values()}

    def read(value: object, at: Place) -> MachineSpan:
        given = read_object(value, at, key, SPAN.required, SPAN.optional)
        machine = look_up(given["machine"], inside(at, "machine"), machines, "machine")
        at = Place(at.location, f"{at.words}, on {quoted(given['machine'])}")
        begins, ends = (timeline.read(given, end, at, f'"{end}"') for end in _ENDS)
        if ends.ticks < begins.ticks:
            first, last = (quoted(each) if isinstance(each, str) else shown(each) for each in map(given.get, _ENDS))
            raise inside(at, "to").error("invalid_span", f"it ends at {last}, before it begins at {first}")
        if key == "overtime" and machine not in with_calendar:
            findings.warn(at, "overtime_unused", "the machine has no calendar, so it is always open anyway")
        return MachineSpan(machine, begins, ends)

    return read_each(INSTANCE.entries(key, fields, place), inside(place, key), key, read, findings)
