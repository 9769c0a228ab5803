"""Puts the application together."""

from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from importlib.metadata import version

from anyio import to_thread
from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline
from starlette.middleware import Middleware

from app.api import openapi
from app.api.dependencies import Context
from app.api.errors import HANDLERS
from app.api.guards import ANY_HOST, LOOPBACK_HOSTS, Guards
from app.api.headers import SecurityHeaders
from app.api.metrics import Metrics
from app.api.observing import Observer
from app.api.parameters import refuse_unknown_parameters
from app.api.problems import documented
from app.api.root_path import RootPath
from app.api.routes import (
    chart,
    health,
    imports,
    instances,
    mappings,
    methods,
    page,
    plans,
    questions,
    replanning,
    risk,
    runs,
    schedules,
    shops,
    zones,
)
from app.api.threads import Lanes
from app.api.watching import Watcher
from app.runs.service import Service
from app.settings import Settings


def create_app(
    settings: Settings, service: Service | None = None, *, loopback_names: Sequence[str] | None = ()
) -> FastAPI:
    """Return the application. It starts and stops a service of its own, unless it is given one.

    `loopback_names` are any further names of the loopback address that it listens on, or None if it listens elsewhere.
    """
    own_service, service, lanes = service is None, service or Service(settings), Lanes()
    watcher = Watcher(service, lanes.watching)
    context = Context(service, settings.limits, lanes, watcher, Metrics(service, watcher))

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.openapi()  # requests are checked against it, and the first should not wait for it to be made
        async with AsyncExitStack() as stack:
            if own_service:
                await to_thread.run_sync(service.start)
                stack.push_async_callback(to_thread.run_sync, service.stop)
            await stack.enter_async_context(watcher.watching())
            yield

    app = FastAPIOffline(
        title="Fluidshop",
        version=version("fluidshop"),
        description=openapi.DESCRIPTION,
        openapi_tags=openapi.TAGS,
        generate_unique_id_function=lambda route: route.name,
        servers=[{"url": settings.root_path}] if settings.root_path else None,
        redoc_url=None,
        static_url="/docs/static",
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
        redirect_slashes=False,
        lifespan=lifespan,
        exception_handlers=HANDLERS,
        responses=documented(400),
        middleware=[
            Middleware(RootPath, settings.root_path),
            Middleware(SecurityHeaders),
            Middleware(Observer, context.metrics),
            Middleware(Guards, settings, _allowed_hosts(settings, loopback_names)),
        ],
    )
    app.state.context = context
    app.include_router(health.router)
    for resource in (
        runs,
        replanning,
        schedules,
        questions,
        risk,
        plans,
        chart,
        shops,
        instances,
        imports,
        mappings,
        methods,
        zones,
    ):
        app.include_router(
            resource.router, dependencies=[Depends(refuse_unknown_parameters)], responses=documented(401, 422, 503)
        )
    page.add_to(app)
    openapi.complete(app, settings)
    return app


def _allowed_hosts(settings: Settings, loopback_names: Sequence[str] | None) -> Sequence[str]:
    """Without keys, only the `Host` tells a local client from a web page whose name now points at this machine."""
    if settings.allowed_hosts:
        return settings.allowed_hosts
    return (ANY_HOST,) if settings.has_keys or loopback_names is None else (*LOOPBACK_HOSTS, *loopback_names)
