"""Probes and metrics."""

from typing import Literal

from fastapi import APIRouter
from starlette.responses import PlainTextResponse, Response

from app.api import metrics
from app.api.answers import Answer, Out
from app.api.dependencies import App
from app.api.problems import RETRY_SOON, ProblemError, documented

router = APIRouter(tags=["health"])


class Health(Out):
    status: Literal["ok"]


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", response_model=Health)
async def get_health() -> Answer:
    """The server is alive. This asks nothing of the database or the workers."""
    return Answer(Health(status="ok"))


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", response_model=Health, responses=documented(503))
async def get_readiness(app: App) -> Answer:
    """The server can take runs: the database is up, and any embedded workers are warm."""
    readiness = await app.lanes.probes.run(app.service.readiness)
    if not readiness.ready:
        cause = "The workers are not warm yet." if readiness.database else "The database does not answer."
        raise ProblemError(503, "not_ready", cause, headers=RETRY_SOON)
    return Answer(Health(status="ok"))


@router.get("/metrics", response_class=PlainTextResponse, responses=documented(401))
def get_metrics(app: App) -> Response:
    """Metrics in Prometheus's text format."""
    return Response(app.metrics.render(), media_type=metrics.MEDIA_TYPE)
