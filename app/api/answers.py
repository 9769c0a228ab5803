"""JSON answers in which every time keeps all its digits."""

from decimal import Decimal
from typing import Annotated, Self

import orjson
from pydantic import BaseModel, ConfigDict, WithJsonSchema
from starlette.responses import Response

from app.formats.writing.numbers import exact

# A time can have 16 digits, which is one more than a float is sure to keep.
Exact = Annotated[Decimal, WithJsonSchema({"type": "number"})]


class Out(BaseModel):
    """The base of what goes out."""

    model_config = ConfigDict(frozen=True, from_attributes=True)

    @classmethod
    def of(cls, record: object) -> Self:
        return cls.model_validate(record)


class Answer(Response):
    media_type = "application/json"

    def render(self, content: object) -> bytes:
        return to_json(content) + b"\n"


def stored_at(location: str, *, replayed: bool) -> dict[str, str]:
    """Return the headers of an answer to a request that stores something."""
    return {"Location": location} | ({"Idempotent-Replayed": "true"} if replayed else {})


def to_json(content: object) -> bytes:
    return orjson.dumps(content, _plain, orjson.OPT_UTC_Z)


def _plain(value: object) -> object:
    return vars(value) if isinstance(value, BaseModel) else exact(value)
