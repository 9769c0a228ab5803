"""What routes ask for, by name. The providers are `async` only so that FastAPI spends no thread on them."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Header, Path, Query, Request

from app.api.bodies import Body
from app.api.metrics import Metrics
from app.api.threads import Lanes
from app.api.watching import Watcher
from app.runs.service import Service
from app.shop.limits import Limits

DEFAULT_PAGE, MAX_PAGE = 20, 1_000
MAX_WAIT_SECONDS = 60


@dataclass(frozen=True)
class Context:
    """What all the requests to one application share."""

    service: Service
    limits: Limits
    lanes: Lanes
    watcher: Watcher
    metrics: Metrics


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


async def _body(request: Request) -> Body:
    context = await _context(request)
    return Body(request, context.limits, context.lanes)


App = Annotated[Context, Depends(_context)]
RequestBody = Annotated[Body, Depends(_body)]

Id = Annotated[str, Path(description="The `id` that it was given when it was stored.")]
Limit = Annotated[int, Query(ge=1, le=MAX_PAGE, description="How many to list.")]
Offset = Annotated[int, Query(ge=0, le=2**53, description="How many of the newest to pass over.")]
Cascade = Annotated[bool, Query(description="Also delete everything that refers to it.")]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Any text that is new for each new request. A retry with it gets what the first one stored.",
    ),
]
Wait = Annotated[
    float,
    Query(ge=0, le=MAX_WAIT_SECONDS, description="Hold the answer until the run ends, for so many seconds at most."),
]
