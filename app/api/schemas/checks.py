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
    assignment = {
        "resource": described(NAME, "A person or a tool."),
        "role": described(NAME, "For a tool, its entry's name."),
        "machine": NAME,
        "share": {"type": "number", "exclusiveMinimum": 0, "maximum": 1, "default": 1},
        "start": {"type": "number"},
        "end": {"type": "number"},
    }
    rows = {"operations": list_of("OperationIn"), "assignments": list_of("AssignmentIn")}
    return {
        "AssignmentIn": object_of(assignment, "resource", "role", "machine", "start", "end"),
        "OperationIn": object_of(operation, "job_type", "copy", "step", "machine", "start", "end"),
        "CheckIn": {"type": "object", "properties": rows, "required": ["operations"]},
    }
