"""Problem documents (RFC 9457): the one shape of every error."""

import json
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from pydantic import BaseModel, Field
from starlette.responses import Response

from app.api.models.imports import Reading
from app.shop.errors import Fault

MEDIA_TYPE = "application/problem+json"
RETRY_SOON = {"Retry-After": "5"}

# RFC 9110 renamed these, and Python took up the new names only in 3.13.
_TITLES = {413: "Content Too Large", 422: "Unprocessable Content"}
_MEANINGS = {
    400: "The request cannot be read, or its `Host` is not allowed.",
    401: "The key is missing or wrong.",
    403: "The key may not make this change, or the write is from a web page of another origin.",
    404: "Nothing has this id or name.",
    409: "The request does not fit the present state.",
    412: "The plan has changed since the `ETag` in `If-Match`.",
    413: "The body is too large.",
    422: "The input is wrong, or past a limit. `errors` says where.",
    429: "The queue is full. Try again after `Retry-After` seconds.",
    503: "The service cannot do this now. Try again after `Retry-After` seconds.",
}


class InputFault(BaseModel):
    location: str = Field(description="A path in the JSON body, a parameter, or a line or cell in a file.")
    message: str


class Problem(BaseModel):
    """An error, as RFC 9457 defines it."""

    type: str
    title: str
    status: int
    code: str = Field(description="What went wrong, for programs. It never changes its meaning.")
    detail: str = Field(description="What went wrong, for people.")
    errors: list[InputFault] = Field(default=[], description="For bad input: each fault, and its place.")
    reading: Reading | None = Field(default=None, description="For an import of tables: how they were read so far.")


class ProblemError(Exception):
    """A refusal that belongs to HTTP itself."""

    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        *,
        faults: Iterable[Fault] = (),
        headers: Mapping[str, str] | None = None,
        reading: Reading | None = None,
    ) -> None:
        super().__init__(detail)
        self.status, self.code, self.detail, self.faults, self.headers = status, code, detail, tuple(faults), headers
        self.reading = reading

    def response(self) -> Response:
        document: dict[str, object] = {
            "type": "about:blank",
            "title": _TITLES.get(self.status) or HTTPStatus(self.status).phrase,
            "status": self.status,
            "code": self.code,
            "detail": self.detail,
        }
        if self.faults:
            document["errors"] = [{"location": fault.location, "message": fault.message} for fault in self.faults]
        if self.reading:
            document["reading"] = self.reading.model_dump()
        # A message may quote half of a surrogate pair, which UTF-8 cannot hold.
        body = json.dumps(document, ensure_ascii=False).encode(errors="replace") + b"\n"
        return Response(body, self.status, self.headers, MEDIA_TYPE)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Return these errors as a route's `responses`."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


BODY_ERRORS = documented(403, 413)
