"""The pieces of JSON Schema that the request bodies are made of."""

from typing import Any

from app.formats.reading.definitions import kinds

Schema = dict[str, Any]

_NULL = {"type": "null"}
ID = {"type": "string"}
NAME, OPTIONAL_NAME, MACHINE_NAMES = kinds.NAME.schema, kinds.OPTIONAL_NAME.schema, kinds.MACHINE_NAMES.schema
TIME, MOMENT, ORDINAL = kinds.TIME.schema, kinds.MOMENT.schema, kinds.STEP_NUMBER.schema


def reference(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def described(schema: Schema, description: str) -> Schema:
    return schema | {"description": description}


def object_of(properties: Schema, *required: str) -> Schema:
    """A field that is not required may be null, which counts as left out.

    Give a field a `default` only if sending that is the same as leaving it out: generated clients do send it.
    """
    fields = {name: schema if name in required else _or_null(schema) for name, schema in properties.items()}
    return {"type": "object", "properties": fields, "required": list(required), "additionalProperties": False}


def list_of(item: str | Schema, most: int | None = None) -> Schema:
    """`item` is a schema, or the name of one."""
    items = reference(item) if isinstance(item, str) else item
    return {"type": "array", "items": items} | ({} if most is None else {"maxItems": most})


def refusing(*cases: Schema) -> Schema:
    """Rule out combinations of fields. With a `oneOf` of the good ones, generators would give the object no class."""
    return {"not": {"anyOf": list(cases)}}


def all_given(*fields: str) -> Schema:
    return {"required": list(fields), "properties": {field: {"not": _NULL} for field in fields}}


def none_given(*fields: str) -> Schema:
    return {"properties": dict.fromkeys(fields, _NULL)}


def _or_null(schema: Schema) -> Schema:
    if "oneOf" in schema:
        return schema | {"oneOf": [*schema["oneOf"], _NULL]}
    if "$ref" in schema or "const" in schema:
        kept = {key: schema[key] for key in schema.keys() & {"description"}}
        return kept | {"oneOf": [{key: value for key, value in schema.items() if key not in kept}, _NULL]}
    kinds = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
    return schema | {"type": list(dict.fromkeys([*kinds, "null"]))}
