"""The parts of the OpenAPI document that FastAPI cannot work out from the routes."""

from functools import cache
from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from app.api.guards import OPEN_PATHS
from app.api.models.runs import Event
from app.api.problems import Problem
from app.api.schemas import add_document_fields, request_schemas
from app.settings import Settings

DESCRIPTION = """\
Schedules many copies of a few job types on alternative machines, and says how far from the best possible each
schedule can be.

To go from a shop to a result in one request, try **POST /v1/runs** with `wait` set to 60.

Every time is in the shop's own unit. Errors are problem documents (RFC 9457) with a stable `code`.
Answers may gain fields, and enums may gain values.
"""

BINARY = {"type": "string", "format": "binary"}

TAGS = [
    {"name": "runs", "description": "A run is one method at work on one instance."},
    {"name": "plans", "description": "A plan is a name for the run that the factory follows."},
    {"name": "shops", "description": "A shop is machines and job types."},
    {"name": "instances", "description": "An instance is a shop, and how many copies of each job type to make."},
    {"name": "mappings", "description": "A mapping says how to read the tables that one system exports."},
    {"name": "methods", "description": "A method is a way to make a schedule."},
    {"name": "health", "description": "For probes and monitoring."},
]


def complete(app: FastAPI, settings: Settings) -> None:
    """Make the application's document describe request bodies, errors, events and keys too."""
    generate = app.openapi

    @cache
    def document() -> dict[str, Any]:
        described = generate()
        _, unrouted = models_json_schema(
            [(Problem, "serialization"), (Event, "serialization")], ref_template="#/components/schemas/{model}"
        )
        components = described["components"]
        components["schemas"] |= unrouted["$defs"] | request_schemas(settings.limits)
        add_document_fields(components["schemas"])
        components["securitySchemes"] = {
            "key": {
                "type": "http",
                "scheme": "bearer",
                "description": "One of the server's keys: for everything, for reading, or for reading and reports.",
            }
        }
        described["security"] = [{"key": []}] if settings.has_keys else [{"key": []}, {}]
        for path in OPEN_PATHS & described["paths"].keys():
            described["paths"][path]["get"]["security"] = []
        for operations in described["paths"].values():
            for operation in operations.values():
                for parameter in operation.get("parameters", ()):
                    _drop_null(parameter["schema"])
                _offer_bytes(operation["responses"].get("200", {}))
        _spell_constants_as_enums(components)
        return described

    app.openapi = document  # type: ignore[method-assign]


def _spell_constants_as_enums(schema: object) -> None:
    """Where a constant is one of several kinds of value, a generated client would refuse all the others."""
    if isinstance(schema, dict):
        for choice in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
            if "const" in choice:
                choice["enum"] = [choice.pop("const")]
    for part in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        _spell_constants_as_enums(part)


def _offer_bytes(response: dict[str, Any]) -> None:
    """A generated client reads an answer as the first type that it knows, and for a file knows only this one."""
    content = response.get("content", {})
    if content and all(entry.get("schema") == BINARY for entry in content.values()):
        response["content"] = {"application/octet-stream": {"schema": BINARY}} | content


def _drop_null(schema: dict[str, Any]) -> None:
    """An optional parameter is left out. There is no null in a query or a header."""
    match schema.get("anyOf"):
        case [kind, {"type": "null"}]:
            del schema["anyOf"]
            schema |= kind
