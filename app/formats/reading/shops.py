"""A shop from a JSON document."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal, cast, get_args

from app.formats.reading.calendars import read_calendars, read_time_zone
from app.formats.reading.changeovers import read_rules, warn_of_families
from app.formats.reading.drafts import Draft, DraftStep, StepRules, admit_machines, admit_pairs
from app.formats.reading.fields import (
    inside,
    read_count,
    read_list,
    read_name,
    read_object,
    read_optional_name,
    without_nulls,
)
from app.formats.reading.messages import BadValueError, Place, listed, quoted, shown, suggestion
from app.formats.reading.values import as_time
from app.shop.errors import InputError
from app.shop.limits import Limits
from app.shop.model import Shop, TimeUnit

_SHOP_FIELDS = ("name", "time_unit", "time_zone", "machines", "changeovers", "calendars")
_STEP_RULES = ("setup", "family", "wait", "uninterrupted", "number")


def read_shop(document: object, limits: Limits, *, location: str = "") -> Shop:
    """Return the shop, on the coarsest tick that is exact for its times. `location` is its path in the request."""
    place = Place(location)
    fields = read_object(document, place, "a shop", ["job_types"], _SHOP_FIELDS)
    zone = read_time_zone(fields.get("time_zone"), inside(place, "time_zone"))
    name, unit = read_optional_name(fields, place), _time_unit(fields.get("time_unit"), inside(place, "time_unit"))
    job_types, within = read_list(fields, "job_types", place), inside(place, "job_types")
    if not job_types:
        raise within.error("invalid_value", "a shop needs at least one job type")
    _admit_size(job_types, limits, within)
    reader = _RouteReader(limits)
    if fields.get("machines") is not None:
        reader.declare(read_list(fields, "machines", place), limits, inside(place, "machines"))
    for index, job_type in enumerate(job_types):
        reader.add(job_type, Place(f"{within.location}[{index}]", f"job type {index + 1}"))
    draft = reader.draft
    draft.findings.raise_faults()  # a step that was refused may hold the only mention of a machine
    draft.changeovers = read_rules(fields, place, draft)
    calendars = read_calendars(fields, place, draft.machines, draft.findings)
    if calendars and unit is None:
        raise inside(place, "time_unit").error("missing_field", 'a shop with "calendars" needs a "time_unit"')
    shop = replace(draft.finish(name, unit), time_zone=zone, calendars=calendars)
    return warn_of_families(shop, (), place)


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
    """Reads job types into a draft, and notes their faults there."""

    def __init__(self, limits: Limits) -> None:
        self.draft, self._limits = Draft(), limits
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
            steps, place, name = self._open_route(job_type, place)
        except InputError as error:
            self.draft.findings.refuse(error)
            return
        for index, step in enumerate(steps):
            at = Place(f"{place.location}.operations[{index}]", f"{place.words}, step {index + 1}")
            try:
                fields = read_object(step, at, "a step", ["times"], ("name", *_STEP_RULES))
                self.draft.routes[name].append(self._step(fields, at))
                if not fields.keys().isdisjoint(_STEP_RULES):
                    self.draft.step_rules[name, index] = self._rules(without_nulls(fields), at)
            except InputError as error:
                self.draft.findings.refuse(error)

    def _open_route(self, job_type: object, place: Place) -> tuple[list[Any], Place, str]:
        """Return the job type's steps, its place by name, and that name."""
        if isinstance(job_type, dict) and "name" in job_type:
            name = read_name(job_type["name"], inside(place, "name"))
            place = Place(place.location, f"job type {quoted(name)}")
        fields = read_object(job_type, place, "a job type", ["name", "operations"], ["transfer_batch"])
        if fields["name"] in self.draft.routes:
            raise inside(place, "name").error("duplicate_name", "this name is given twice")
        steps = read_list(fields, "operations", place)
        if not steps:
            raise inside(place, "operations").error("invalid_value", "a job type needs at least one step")
        if (batch := fields.get("transfer_batch")) is not None:
            self.draft.transfer_batches[fields["name"]] = self._transfer_batch(batch, inside(place, "transfer_batch"))
        self.draft.routes[fields["name"]] = []
        return steps, place, fields["name"]

    def _transfer_batch(self, value: object, place: Place) -> int | Literal["order"]:
        if value == "order":
            return "order"
        if isinstance(value, str):
            raise place.error("invalid_value", f'the transfer batch must be a count or "order", not {shown(value)}')
        return read_count(value, place, "the transfer batch", self._limits.max_copies, least=1)

    def _step(self, fields: dict[str, Any], place: Place) -> DraftStep:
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

    def _rules(self, fields: dict[str, Any], place: Place) -> StepRules:
        uninterrupted, number = fields.get("uninterrupted", False), fields.get("number")
        if not isinstance(uninterrupted, bool):
            text = f'"uninterrupted" must be true or false, not {shown(uninterrupted)}'
            raise inside(place, "uninterrupted").error("invalid_value", text)
        setup, wait = fields.get("setup"), fields.get("wait")
        return StepRules(
            setups={} if setup is None else self._setups(setup, fields["times"], inside(place, "setup")),
            family=read_optional_name(fields, place, "family"),
            wait=0 if wait is None else self.draft.read_time(wait, inside(place, "wait"), "the wait"),
            uninterrupted=uninterrupted,
            number=str(number) if type(number) is int else read_optional_name(fields, place, "number"),
        )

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
