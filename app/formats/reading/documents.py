"""Shops and instances from JSON documents. `location` says where in a larger document one stands."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast, get_args

from app.formats.reading.drafts import Draft, DraftStep, admit_machines, admit_pairs
from app.formats.reading.fields import inside, read_list, read_name, read_object, read_optional_name
from app.formats.reading.json_syntax import parse_json
from app.formats.reading.messages import BadValueError, Findings, Place, counted, listed, quoted, shown, suggestion
from app.formats.reading.values import as_count, as_time
from app.shop.errors import InputError
from app.shop.limits import Limits
from app.shop.model import Instance, Shop, TimeUnit

__all__ = ["parse_json", "read_instance", "read_multiplicities", "read_shop"]


def read_instance(
    document: object, limits: Limits, *, location: str = "", load_shop: Callable[[str], Shop] | None = None
) -> Instance:
    """Return the instance, with its shop's warnings. `load_shop` gives the stored shop of a `shop_id`."""
    place = Place(location)
    fields = read_object(document, place, "an instance", ["multiplicities"], ["shop", "shop_id", "name"])
    if (fields.get("shop") is None) == (fields.get("shop_id") is None):
        raise inside(place, "shop").error("invalid_value", 'an instance needs exactly one of "shop" and "shop_id"')
    name = read_optional_name(fields, place)
    if fields.get("shop") is not None:
        shop = read_shop(fields["shop"], limits, location=inside(place, "shop").location)
    elif load_shop:
        shop = load_shop(read_name(fields["shop_id"], inside(place, "shop_id"), '"shop_id"'))
    else:
        raise inside(place, "shop_id").error("invalid_value", 'a file must hold its "shop", and not a "shop_id"')
    where = inside(place, "multiplicities").location
    return Instance(
        shop, read_multiplicities(fields["multiplicities"], shop, limits, location=where), name, shop.warnings
    )


def read_multiplicities(
    value: object, shop: Shop, limits: Limits, *, location: str = "multiplicities"
) -> tuple[int, ...]:
    """Return a count for each job type, from a map by name or a list in the types' order."""
    place, findings = Place(location), Findings()
    counts = dict.fromkeys((job_type.name for job_type in shop.job_types), 0)
    if isinstance(value, list):
        if len(value) != len(counts):
            text = f"the multiplicities list {counted(len(value), 'count')} for {counted(len(counts), 'job type')}"
            raise place.error("invalid_value", f"{text}: {listed(list(counts))}")
    elif not isinstance(value, dict):
        text = f"the multiplicities must be a map from job type to count, or a list, not {shown(value)}"
        raise place.error("invalid_value", text)
    given = value.items() if isinstance(value, dict) else zip(list(counts), value, strict=True)
    for index, (name, count) in enumerate(given):
        if name not in counts:
            text = f"the multiplicities name the unknown job type {quoted(name)}. {suggestion(name, counts)}"
            raise inside(place, name).error("unknown_job_type", text)
        try:
            counts[name] = as_count(count, limits.max_copies, code="too_many_copies")
        except BadValueError as cause:
            where = inside(place, name).location if isinstance(value, dict) else f"{location}[{index}]"
            findings.refuse(Place(where, f"job type {quoted(name)}").refusal("the number of copies", cause))
    findings.raise_faults()
    return tuple(counts.values())


def read_shop(document: object, limits: Limits, *, location: str = "") -> Shop:
    place = Place(location)
    fields = read_object(document, place, "a shop", ["job_types"], ["name", "time_unit", "machines"])
    name, unit = read_optional_name(fields, place), _time_unit(fields.get("time_unit"), inside(place, "time_unit"))
    job_types, within = read_list(fields, "job_types", place), inside(place, "job_types")
    if not job_types:
        raise within.error("invalid_value", "a shop needs at least one job type")
    _admit_size(job_types, limits, within)
    reader = _RouteReader()
    if fields.get("machines") is not None:
        reader.declare(read_list(fields, "machines", place), limits, inside(place, "machines"))
    for index, job_type in enumerate(job_types):
        reader.add(job_type, Place(f"{within.location}[{index}]", f"job type {index + 1}"))
    return reader.draft.finish(name, unit)


def _time_unit(value: object, place: Place) -> TimeUnit | None:
    if value is not None and value not in get_args(TimeUnit):
        text = f"the time unit must be {listed(get_args(TimeUnit), 'or')}, not {shown(value)}"
        raise place.error("invalid_value", text)
    return cast("TimeUnit | None", value)


def _admit_size(job_types: list[Any], limits: Limits, place: Place) -> None:
    """Refuse a shop that is too large before any of it is read. What is malformed is left for the reading to name."""
    pairs, machines = 0, set[str]()
    for job_type in job_types:
        if isinstance(job_type, dict) and isinstance(steps := job_type.get("operations"), list):
            for step in steps:
                if isinstance(step, dict) and isinstance(times := step.get("times"), dict):
                    pairs += len(times)
                    machines.update(times)
            admit_machines(len(machines), limits, place)
            admit_pairs(pairs, limits, place)


class _RouteReader:
    def __init__(self) -> None:
        self.draft = Draft()
        self._declared = False

    def declare(self, entries: list[Any], limits: Limits, within: Place) -> None:
        admit_machines(len(entries), limits, within)
        self._declared = True
        for index, entry in enumerate(entries):
            place = Place(f"{within.location}[{index}]", f"machine {index + 1}")
            given = read_object(entry, place, "a machine", ["name"])["name"] if isinstance(entry, dict) else entry
            name = read_name(given, place)
            if name in self.draft.machines:
                raise Place(place.location).error("duplicate_name", f"the machine {quoted(name)} is listed twice")
            self.draft.add_machines([name])

    def add(self, job_type: object, place: Place) -> None:
        try:
            steps, place, route = self._open_route(job_type, place)
        except InputError as error:
            self.draft.findings.refuse(error)
            return
        for index, step in enumerate(steps):
            at = Place(f"{place.location}.operations[{index}]", f"{place.words}, step {index + 1}")
            try:
                route.append(self._step(step, at))
            except InputError as error:
                self.draft.findings.refuse(error)

    def _open_route(self, job_type: object, place: Place) -> tuple[list[Any], Place, list[DraftStep]]:
        if isinstance(job_type, dict) and "name" in job_type:
            name = read_name(job_type["name"], inside(place, "name"))
            place = Place(place.location, f"job type {quoted(name)}")
        fields = read_object(job_type, place, "a job type", ["name", "operations"])
        if fields["name"] in self.draft.routes:
            raise inside(place, "name").error("duplicate_name", "this name is given twice")
        steps = read_list(fields, "operations", place)
        if not steps:
            raise inside(place, "operations").error("invalid_value", "a job type needs at least one step")
        return steps, place, self.draft.routes.setdefault(fields["name"], [])

    def _step(self, step: object, place: Place) -> DraftStep:
        fields = read_object(step, place, "a step", ["times"], ["name"])
        given, within = fields["times"], Place(f"{place.location}.times", place.words)
        if not isinstance(given, dict):
            raise within.error("invalid_value", f'"times" must be a map from machine to time, not {shown(given)}')
        if not given:
            raise within.error("invalid_value", "the step has no machine that can do it")
        times = {}
        for machine, value in given.items():
            if machine not in self.draft.machines:
                self._add_machine(machine, inside(within, machine))
            try:
                parts, rounded = as_time(value)
            except BadValueError as cause:
                raise inside(within, machine).refusal(f"the time on machine {quoted(machine)}", cause) from None
            if rounded:
                self.draft.note_rounding(partial(inside, within, machine), value, parts)
            times[self.draft.machines[machine]] = parts
        return read_optional_name(fields, place), times

    def _add_machine(self, name: str, place: Place) -> None:
        if self._declared:
            text = f'the machine {quoted(name)} is not among the "machines". {suggestion(name, self.draft.machines)}'
            raise place.error("unknown_machine", text)
        self.draft.add_machines([read_name(name, place, "a machine's name")])
