"""The schemas of request bodies.

They only describe. The readers in `app.formats` do the checking, because they keep decimals exact, see a key that is
given twice, and speak in the user's own names.
"""

from typing import Any, get_args

from app.formats.reading.choices import MAX_SEED
from app.shop.limits import MAX_TIME, Limits
from app.shop.model import TimeUnit
from app.solvers.method import AnyMethod
from app.solvers.registry import DEFAULT_METHOD, METHODS

Schema = dict[str, Any]

_NAME = {"type": "string", "minLength": 1}
_OPTIONAL_NAME = {"type": ["string", "null"]}
_ID = {"type": "string"}


def reference(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def json_body(name: str, **examples: object) -> Schema:
    """Return the part of a route's description that says what it takes. Give `example` or `examples`."""
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": reference(name), **examples}}}}


def request_schemas(limits: Limits) -> dict[str, Schema]:
    schemas = _shop_schemas(limits) | _instance_schemas(limits) | _run_schemas(limits)
    for method in METHODS.values():
        options = method.options.model_json_schema(ref_template=f"#/components/schemas/{_title(method)}{{model}}")
        schemas |= {_title(method) + name: part for name, part in options.pop("$defs", {}).items()}
        schemas[f"{_title(method)}Options"] = options | {"title": f"{_title(method)}Options"}
    return schemas


def _shop_schemas(limits: Limits) -> dict[str, Schema]:
    times = {
        "type": "object",
        "description": "The time that the step takes on each machine that can do it.",
        "minProperties": 1,
        "additionalProperties": {"type": "number", "minimum": 0, "maximum": MAX_TIME},
    }
    machines = {
        "type": ["array", "null"],
        "description": "Every machine, idle ones too, in the order of display. By default, as they first appear.",
        "maxItems": limits.max_machines,
        "items": {"oneOf": [_NAME, _object({"name": _NAME}, "name")]},
    }
    shop = {
        "name": _OPTIONAL_NAME,
        "time_unit": {"enum": [*get_args(TimeUnit), None], "description": "Without it, times are plain numbers."},
        "machines": machines,
        "job_types": _list_of("JobTypeIn") | {"minItems": 1},
    }
    route = _list_of("StepIn") | {"minItems": 1, "description": "The route: its steps, in order."}
    return {
        "ShopIn": _object(shop, "job_types"),
        "JobTypeIn": _object({"name": _NAME, "operations": route}, "name", "operations"),
        "StepIn": _object({"name": _OPTIONAL_NAME, "times": times}, "times"),
    }


def _instance_schemas(limits: Limits) -> dict[str, Schema]:
    copies = {"type": "integer", "minimum": 0, "maximum": limits.max_copies}
    multiplicities = {
        "description": "How many copies of each job type: by name, where a missing type means 0, or in their order.",
        "oneOf": [{"type": "object", "additionalProperties": copies}, {"type": "array", "items": copies}],
    }
    instance = {"name": _OPTIONAL_NAME, "shop": reference("ShopIn"), "shop_id": _ID, "multiplicities": multiplicities}
    operation = {
        "job_type": _NAME,
        "copy": {"type": "integer", "minimum": 1},
        "step": {"type": "integer", "minimum": 1},
        "operation": _OPTIONAL_NAME,
        "machine": _NAME,
        "start": {"type": "number"},
        "end": {"type": "number"},
    }
    return {
        "InstanceIn": _object(instance, "multiplicities") | _one_of("shop", "shop_id"),
        "OperationIn": _object(operation, "job_type", "copy", "step", "machine", "start", "end"),
        "CheckIn": {
            "type": "object",
            "properties": {"operations": _list_of("OperationIn")},
            "required": ["operations"],
        },
    }


def _run_schemas(limits: Limits) -> dict[str, Schema]:
    """A run is one of a variant for each method, so that a generated client knows which options go with which."""
    shared = {
        "instance_id": _ID,
        "instance": reference("InstanceIn"),
        "seed": {"type": "integer", "minimum": 0, "maximum": MAX_SEED, "default": 0},
    }

    def variant(method: AnyMethod) -> Schema:
        seconds = {"type": "number", "exclusiveMinimum": 0, "maximum": limits.max_time_limit}
        own = {
            "method": {"type": "string", "const": method.name},
            "time_limit": seconds | {"default": min(method.default_time_limit, limits.max_time_limit)},
            "options": reference(f"{_title(method)}Options"),
        }
        required = () if method.name == DEFAULT_METHOD else ("method",)
        return _object(shared | own, *required) | _one_of("instance", "instance_id") | {"description": method.summary}

    variants = {f"{_title(method)}RunIn": variant(method) for method in METHODS.values()}
    return variants | {"RunIn": {"oneOf": [reference(name) for name in variants]}}


def _title(method: AnyMethod) -> str:
    return method.name.title().replace("-", "")


def _object(properties: Schema, *required: str) -> Schema:
    return {"type": "object", "properties": properties, "required": list(required), "additionalProperties": False}


def _list_of(name: str) -> Schema:
    return {"type": "array", "items": reference(name)}


def _one_of(*fields: str) -> Schema:
    return {"oneOf": [{"required": [field]} for field in fields]}
