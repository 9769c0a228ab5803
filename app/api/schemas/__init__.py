"""The schemas of request bodies.

They only describe. The readers in `app.formats` do the checking, because they keep decimals exact, see a key that is
given twice, and speak in the user's own names.
"""

from app.api.schemas.checks import check_schemas
from app.api.schemas.documents import add_document_fields, document_schemas
from app.api.schemas.parts import Schema, reference
from app.api.schemas.plans import plan_schemas
from app.api.schemas.questions import question_schemas
from app.api.schemas.runs import run_schemas
from app.shop.limits import Limits

__all__ = ["add_document_fields", "json_body", "reference", "request_schemas"]


def json_body(name: str, **examples: object) -> Schema:
    """Return the part of a route's description that says what it takes. Give `example` or `examples`."""
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": reference(name), **examples}}}}


def request_schemas(limits: Limits) -> dict[str, Schema]:
    schemas = document_schemas(limits) | check_schemas() | run_schemas(limits)
    return schemas | plan_schemas(schemas) | question_schemas(schemas)
