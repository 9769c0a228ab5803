"""The schemas of a schedule in a request."""

from app.api.schemas.parts import NAME, OPTIONAL_NAME, ORDINAL, Schema, described, list_of, object_of


def check_schemas() -> dict[str, Schema]:
    operation = {
        "order": described(NAME, "Needed where the instance has `orders`."),
        "job_type": NAME,
        "copy": ORDINAL,
        "step": ORDINAL,
        "operation": OPTIONAL_NAME,
        "machine": NAME,
        "start": {"type": "number"},
        "end": {"type": "number"},
    }
    return {
        "OperationIn": object_of(operation, "job_type", "copy", "step", "machine", "start", "end"),
        "CheckIn": {"type": "object", "properties": {"operations": list_of("OperationIn")}, "required": ["operations"]},
    }
