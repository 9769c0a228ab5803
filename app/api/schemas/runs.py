"""The schemas of the requests that start or change a run."""

from typing import get_args

from app.api.schemas.documents import Schemas
from app.api.schemas.parts import (
    ID,
    MACHINE_NAMES,
    MOMENT,
    NAME,
    OPTIONAL_NAME,
    ORDINAL,
    TIME,
    Schema,
    all_given,
    described,
    list_of,
    none_given,
    object_of,
    reference,
    refusing,
)
from app.formats.reading.additions import MAX_ADDED
from app.formats.reading.choices import MAX_SEED
from app.formats.reading.definitions.instances import INSTANCE
from app.formats.reading.definitions.shops import SHIFT, SHOP
from app.formats.reading.what_ifs import MAX_STEP_CHANGES
from app.shop.limits import MAX_ORDERS, MAX_SHIFTS, MAX_SPANS, Limits
from app.shop.objective import Objective
from app.solvers.method import AnyMethod
from app.solvers.registry import DEFAULT_METHOD, METHODS

_FOR_ANY_METHOD = {
    "name": described(OPTIONAL_NAME, "To tell it from other runs, and to search by."),
    "objective": described(reference("ObjectiveIn"), "By default the weighted tardiness, if any order has a due date."),
    "seed": {"type": "integer", "minimum": 0, "maximum": MAX_SEED, "description": "0 for a new run, by default."},
}


_TERMS = {
    "freeze": described(TIME, "What was to start within so long from now keeps its machine and its sequence."),
    "stability": described(
        reference("StabilityIn"), "Puts a price on changes to the work lists. Later plans inherit it."
    ),
}


def run_schemas(limits: Limits) -> dict[str, Schema]:
    """A run is one of a variant for each method, so that a generated client knows which options go with which."""
    variants = {f"{_title(method)}RunIn": _variant(method, limits) for method in METHODS.values()}
    schemas: dict[str, Schema] = variants | {
        "RunIn": {"oneOf": [reference(name) for name in variants]},
        "ObjectiveIn": {"enum": list(get_args(Objective)), "description": "What to minimise first."},
        "MethodIn": {"enum": list(METHODS)},
        "RunNameIn": object_of({"name": described(OPTIONAL_NAME, "Null removes the name.")}, "name"),
        **_derived_runs(limits),
    }
    for method in METHODS.values():
        options = method.options.model_json_schema(ref_template=f"#/components/schemas/{_title(method)}{{model}}")
        schemas |= {_title(method) + name: part for name, part in options.pop("$defs", {}).items()}
        options["properties"].get("threads", {}).pop("default", None)  # here it depends on the server's settings
        schemas[f"{_title(method)}Options"] = options | {"title": f"{_title(method)}Options"}
    return schemas


def _variant(method: AnyMethod, limits: Limits) -> Schema:
    fields = {
        "instance_id": ID,
        "instance": reference("InstanceIn"),
        "start_from": {
            "description": "A schedule to start from, or the id of a run that has one, whose instance is the default.",
            "oneOf": [ID, reference("CheckIn")],
        },
        "follows": described(ID, "A run's id or a published plan's name: the plan whose work lists this one keeps to."),
        **_TERMS,
        **_FOR_ANY_METHOD,
        "method": {"type": "string", "const": method.name},
        "time_limit": _time_limit(limits),
        "options": reference(f"{_title(method)}Options"),
    }
    subject = refusing(all_given("instance", "instance_id"), none_given("instance", "instance_id", "start_from"))
    required = () if method.name == DEFAULT_METHOD else ("method",)
    return described(object_of(fields, *required) | subject, method.summary)


def _derived_runs(limits: Limits) -> dict[str, Schema]:
    shared = {
        "orders": list_of("OrderChangeIn", MAX_ORDERS),
        **Schemas(limits).properties(INSTANCE, "downtime", "overtime", "pins", "receipts", "stock"),
        **Schemas(limits).properties(SHOP, "job_types"),
        "available": list_of("AvailableIn", MAX_SPANS),
        "at": described(MOMENT, "Until when the plan was followed: a number from `start`, or an ISO date and time."),
        **_TERMS,
        **_FOR_ANY_METHOD,
        "method": reference("MethodIn"),
        "time_limit": _time_limit(limits),
        "options": {"type": "object", "description": "The method's, as in a new run."},
    }
    stability = {
        "horizon": described(TIME, "How far the near lists reach. By default 48 hours, not counting closed days."),
        "price": described(TIME, "What each list change adds to the objective."),
    }
    machine = {"like": described(NAME, "Whose properties, times and calendar it has."), "name": OPTIONAL_NAME}
    shift = Schemas(limits).properties(SHIFT)
    shift["machines"] = described(MACHINE_NAMES, "With no `operators` either, all that have a calendar, people too.")
    shift["operators"] = described(MACHINE_NAMES, "People, or their entries.")
    step = {"job_type": NAME, "step": ORDINAL, "machine": described(NAME, "By default, all of the step's.")}
    what_if = {
        "machines": list_of("NewMachineIn", MAX_ADDED),
        "operators": list_of("NewOperatorIn", MAX_ADDED),
        "tools": list_of("NewToolIn", MAX_ADDED),
        "shifts": list_of("NewShiftIn", MAX_SHIFTS),
        "steps": list_of("StepChangeIn", MAX_STEP_CHANGES),
    }
    return {
        "ReplanIn": object_of(shared, "at"),
        "StabilityIn": object_of(stability),
        "AvailableIn": object_of(
            {"machine": NAME, "operator": NAME, "from": described(MOMENT, "Its downtime ends.")}, "from"
        ),
        "NewOperatorIn": object_of(
            {"like": described(NAME, "Whose roles and calendar they have."), "name": OPTIONAL_NAME}, "like"
        ),
        "NewToolIn": object_of({"like": NAME}, "like"),
        "WhatIfIn": described(object_of(what_if | shared), "By default it is solved in the same way as the first run."),
        "NewMachineIn": object_of(machine, "like"),
        "NewShiftIn": object_of(shift, *SHIFT.required),
        "StepChangeIn": object_of(step | dict.fromkeys(("time", "setup", "wait"), TIME), "job_type", "step"),
    }


def _time_limit(limits: Limits) -> Schema:
    seconds = {"type": "number", "exclusiveMinimum": 0, "maximum": limits.max_time_limit}
    return described(seconds, "In seconds. `GET /v1/methods` has the default, which may grow with the instance.")


def _title(method: AnyMethod) -> str:
    return method.name.title().replace("-", "")
