"""Which problem document each exception becomes."""

import logging
from collections.abc import Callable, Coroutine, Mapping
from typing import Any

from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import compile_path

from app.api.models.imports import Reading
from app.api.observing import CLIENT_LEFT
from app.api.problems import RETRY_SOON, ProblemError
from app.formats.reading.choices import complaint
from app.formats.reading.tables.report import TableError
from app.runs.errors import AnalysisFailedError
from app.shop.errors import Fault, InputError
from app.store import errors as store

logger = logging.getLogger(__name__)

_INPUT_STATUSES = {"body_too_large": 413}
_STORE_STATUSES: dict[type[Exception], int] = {
    store.NotFoundError: 404,
    store.InUseError: 409,
    store.NoScheduleYetError: 409,
    store.RunNotEndedError: 409,
    store.StalePlanError: 412,
    store.UnknownFormatError: 409,
    store.KeyReusedError: 422,
    store.QueueFullError: 429,
}
_PLACES = {"query": "parameter", "header": "header", "path": "parameter"}


async def _own(_: Request, error: ProblemError) -> Response:
    return error.response()


async def _bad_input(_: Request, error: InputError) -> Response:
    detail, more = error.faults[0].message, len(error.faults) - 1
    if more:
        detail += f' "errors" lists {more} more.'
    reading = Reading.with_offers(error.reading) if isinstance(error, TableError) and error.reading else None
    status = _INPUT_STATUSES.get(error.code, 422)
    return ProblemError(status, error.code, detail, faults=error.faults, reading=reading).response()


async def _bad_parameters(request: Request, error: RequestValidationError) -> Response:
    def fault(found: Mapping[str, Any]) -> Fault:
        place, name = found["loc"][:2]
        return Fault(name, f'The {_PLACES.get(place, place)} "{name}" {complaint(found)}')

    return await _bad_input(request, InputError("invalid_parameter", map(fault, error.errors())))


async def _refused(_: Request, error: store.StoreError | AnalysisFailedError) -> Response:
    status = _STORE_STATUSES.get(type(error), 503)
    if status == 503:
        logger.warning("A request was turned away: %s", error)
    return ProblemError(status, error.code, str(error), headers=RETRY_SOON if status in (429, 503) else None).response()


async def _not_routed(request: Request, error: HTTPException) -> Response:
    path = request.scope["path"][:200]
    if error.status_code == 404:
        return ProblemError(404, "not_found", f'There is nothing at "{path}". /docs lists the routes.').response()
    if error.status_code == 405:
        allowed = _methods_at(request)
        detail = f'"{path}" takes {allowed}, and not {request.method}.'
        return ProblemError(405, "method_not_allowed", detail, headers={"Allow": allowed}).response()
    return ProblemError(error.status_code, "invalid_request", error.detail, headers=error.headers).response()


async def _client_left(_: Request, __: ClientDisconnect) -> Response:
    return Response(status_code=CLIENT_LEFT)


def _methods_at(request: Request) -> str:
    """The router knows only the methods of the first route at a path."""
    for template, operations in request.app.openapi()["paths"].items():
        if compile_path(template)[0].fullmatch(request.scope["path"]):
            return ", ".join(sorted(map(str.upper, operations)))
    return "GET, HEAD"


HANDLERS: dict[int | type[Exception], Callable[[Request, Any], Coroutine[Any, Any, Response]]] = {
    ProblemError: _own,
    InputError: _bad_input,
    RequestValidationError: _bad_parameters,
    store.StoreError: _refused,
    AnalysisFailedError: _refused,
    HTTPException: _not_routed,
    ClientDisconnect: _client_left,
}
