"""The pieces of JSON Schema that the request bodies are made of."""

from typing import Any

from app.shop.limits import MAX_TIME

Schema = dict[str, Any]

NAME = {"type": "string", "minLength": 1}
OPTIONAL_NAME = {"type": ["string", "null"]}
ID = {"type": "string"}
TIME = {"type": "number", "minimum": 0, "maximum": MAX_TIME}
ORDINAL = {"type": "integer", "minimum": 1}
MOMENT = {
    "type": ["number", "string"],
    "description": "A number from `start`, or an ISO date or date and time, which is local unless it has an offset.",
    "examples": ["2027-01-08T14:00"],
}


def reference(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def described(schema: Schema, description: str) -> Schema:
    return schema | {"description": description}


def object_of(properties: Schema, *required: str) -> Schema:
    return {"type": "object", "properties": properties, "required": list(required), "additionalProperties": False}


def list_of(item: str | Schema, most: int | None = None) -> Schema:
    """`item` is a schema, or the name of one."""
    items = reference(item) if isinstance(item, str) else item
    return {"type": "array", "items": items} | ({} if most is None else {"maxItems": most})


def one_of(*fields: str) -> Schema:
    return {"oneOf": [{"required": [field]} for field in fields]}
