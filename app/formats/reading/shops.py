"""A shop from a JSON document."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from app.formats.reading.calendars import read_calendars, read_time_zone
from app.formats.reading.changeovers import read_rules, warn_of_families
from app.formats.reading.definitions.records import Scope
from app.formats.reading.definitions.shops import JOB_TYPE, SHOP, STEP
from app.formats.reading.drafts import Draft, admit_machines, admit_pairs
from app.formats.reading.fields import entry, inside, read_list, read_name, read_object, step_place, without_nulls
from app.formats.reading.materials import admit_bills
from app.formats.reading.messages import BadValueError, Findings, Place, quoted, shown, suggestion
from app.formats.reading.resources import admit_oven_steps, read_pools, read_properties, warn_of_skills, with_pools
from app.formats.reading.values import as_time
from app.shop.errors import Fault, InputError
from app.shop.limits import Limits
from app.shop.model import Shop, Step


def read_shop(document: object, limits: Limits, *, location: str = "") -> Shop:
    """Return the shop, on the coarsest tick that is exact for its times. `location` is its path in the request."""
    place = Place(location)
    fields = SHOP.open(document, place)
    zone = read_time_zone(fields.get("time_zone"), inside(place, "time_zone"))
    draft = Draft()
    scope = Scope(limits, draft.findings, draft.machines, draft.read_time)
    attributes = SHOP.read(fields, place, scope)
    operators, tools = read_pools(fields, place, scope)
    reader = _RouteReader(draft, scope := with_pools(scope, operators, tools))
    job_types, within = read_list(fields, "job_types", place), inside(place, "job_types")
    if not job_types:
        raise within.error("invalid_value", "a shop needs at least one job type")
    _admit_size(job_types, limits, within)
    if fields.get("machines") is not None:
        reader.declare(read_list(fields, "machines", place), limits, inside(place, "machines"))
    for index, job_type in enumerate(job_types):
        reader.add(job_type, Place(f"{within.location}[{index}]", f"job type {index + 1}"))
    draft.findings.raise_faults()  # a step that was refused may hold the only mention of a machine
    draft.changeovers = read_rules(fields, place, scope)
    draft.lead_times = attributes.pop("lead_times", ())
    calendars = read_calendars(fields, place, scope)
    machines = read_properties(fields, place, scope)
    if calendars and "time_unit" not in attributes:
        raise inside(place, "time_unit").error("missing_field", 'a shop with "calendars" needs a "time_unit"')
    shop = draft.finish(**attributes)
    shop = replace(shop, machines=machines, time_zone=zone, calendars=calendars, operators=operators, tools=tools)
    admit_oven_steps(shop, _placed_steps(shop, place))
    admit_bills(shop, place, draft.findings)
    warn_of_skills(shop, place, draft.findings)
    return warn_of_families(replace(shop, warnings=draft.findings.warnings), (), place)


def with_job_types(shop: Shop, fields: dict[str, Any], limits: Limits) -> Shop:
    """Return the shop with the `job_types` of a replan: each in place of the one of its name, or else at the end.

    The shop must be on the tick of a Timeline of these fields. They may name only its machines, roles and tools.
    """
    if fields.get("job_types") is None:
        return shop
    entries, within, draft = read_list(fields, "job_types", Place()), Place("job_types"), Draft()
    _admit_size(entries, limits, within)
    scope = with_pools(Scope(limits, draft.findings, draft.machines, draft.read_time), shop.operators, shop.tools)
    reader = _RouteReader(draft, scope)
    reader.declare(list(shop.machine_names), limits, within)
    for index, job_type in enumerate(entries):
        reader.add(job_type, entry(within, index, "job type"))
    read, by_name = draft.finish(), {each.name: each for each in shop.job_types}
    admit_oven_steps(shop, _placed_steps(read, Place()))
    for each in read.job_types:
        steps = tuple(step.rescaled(shop.ticks_per_unit, read.ticks_per_unit) for step in each.steps)
        by_name[each.name] = replace(each, steps=steps)
    admit_pairs(sum(len(step.times) for each in by_name.values() for step in each.steps), limits, within)
    shop = replace(shop, job_types=tuple(by_name.values()))
    try:
        admit_bills(shop, Place(), Findings())
    except InputError as error:  # its places are in the whole shop, which the request does not hold
        raise InputError(error.code, (Fault("job_types", fault.message) for fault in error.faults)) from None
    return shop


def _placed_steps(shop: Shop, place: Place) -> Iterator[tuple[Step, Place]]:
    for index, job_type in enumerate(shop.job_types):
        yield from ((step, step_place(place, shop, index, number)) for number, step in enumerate(job_type.steps))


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
    """Reads job types into a draft, and notes their faults there."""

    def __init__(self, draft: Draft, scope: Scope) -> None:
        self.draft, self.scope = draft, scope
        self._declared = False

    def declare(self, entries: list[Any], limits: Limits, within: Place) -> None:
        admit_machines(len(entries), limits, within)
        self._declared = True
        for index, value in enumerate(entries):
            place = entry(within, index, "machine")
            given = read_object(value, place, "a machine", ["name"])["name"] if isinstance(value, dict) else value
            name = read_name(given, place)
            if name in self.draft.machines:
                raise Place(place.location).error("duplicate_name", f"the machine {quoted(name)} is listed twice")
            self.draft.add_machines([name])

    def add(self, job_type: object, place: Place) -> None:
        try:
            steps, place, name = self._open_route(job_type, place)
        except InputError as error:
            self.draft.findings.refuse(error)
            return
        for index, step in enumerate(steps):
            at = Place(f"{place.location}.operations[{index}]", f"{place.words}, step {index + 1}")
            try:
                fields = STEP.open(step, at)
                times, rules = self._times(fields, at), STEP.read(fields, at, self.scope)
                self.draft.routes[name].append((rules.pop("name", None), times))
                if (setup := fields.get("setup")) is not None:
                    setups = self._setups(setup, fields["times"], inside(at, "setup"))
                    rules["setups"] = [pair for pair in setups.items() if pair[1]]
                if rules:
                    self.draft.step_rules[name, index] = rules
            except InputError as error:
                self.draft.findings.refuse(error)

    def _open_route(self, job_type: object, place: Place) -> tuple[list[Any], Place, str]:
        """Return the job type's steps, its place by name, and that name."""
        if isinstance(job_type, dict) and "name" in job_type:
            name = read_name(job_type["name"], inside(place, "name"))
            place = Place(place.location, f"job type {quoted(name)}")
        fields = JOB_TYPE.open(job_type, place)
        if fields["name"] in self.draft.routes:
            raise inside(place, "name").error("duplicate_name", "this name is given twice")
        steps = read_list(fields, "operations", place)
        if not steps:
            raise inside(place, "operations").error("invalid_value", "a job type needs at least one step")
        self.draft.transfer_batches[fields["name"]] = JOB_TYPE.read(fields, place, self.scope).get("transfer_batch", 1)
        self.draft.routes[fields["name"]] = []
        return steps, place, fields["name"]

    def _times(self, fields: dict[str, Any], place: Place) -> dict[int, int]:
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
        return times

    def _setups(self, given: object, times: dict[str, Any], place: Place) -> dict[int, int]:
        """Read one time for all of the step's machines, or a map by machine."""
        index = self.draft.machines
        if not isinstance(given, dict):
            return dict.fromkeys(map(index.__getitem__, times), self.draft.read_time(given, place, "the setup"))
        setups = {}
        for machine, value in without_nulls(given).items():
            at = inside(place, machine)
            if machine not in times:
                text = f"the setup names {quoted(machine)}, which is not among the step's machines"
                raise at.error("unknown_machine", f"{text}. {suggestion(machine, times)}")
            setups[index[machine]] = self.draft.read_time(value, at, f"the setup on machine {quoted(machine)}")
        return setups

    def _add_machine(self, name: str, place: Place) -> None:
        if self._declared:
            text = f'the machine {quoted(name)} is not among the "machines". {suggestion(name, self.draft.machines)}'
            raise place.error("unknown_machine", text)
        self.draft.add_machines([read_name(name, place, "a machine's name")])
