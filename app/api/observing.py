"""Counts and logs each request, and turns a fault of ours into a problem document."""

import logging
from time import perf_counter
from urllib.parse import quote

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.metrics import Metrics
from app.api.problems import ProblemError

logger = logging.getLogger("app.api.requests")

_PROBES = frozenset({"/healthz", "/readyz", "/metrics"})
# By convention, the status of a request whose client left before it was answered.
CLIENT_LEFT = 499


class Observer:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self.app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        started, status = perf_counter(), None

        async def send_and_note(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
            await send(message)

        try:
            return await self.app(scope, receive, send_and_note)
        except Exception:
            if status is not None:
                raise  # the server breaks the connection, so that half an answer cannot pass for a whole one
            logger.exception("Could not answer %s %s", scope["method"], quote(scope["path"]))
            problem = ProblemError(500, "internal_error", "Fluidshop has a fault. The server's log has the details.")
            return await problem.response()(scope, receive, send_and_note)
        finally:
            self._record(scope, status or CLIENT_LEFT, perf_counter() - started)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.count_request(scope["method"], route, status, seconds)
        # Neither the headers nor the query are logged: a key could be in either.
        client = scope["client"][0] if scope.get("client") else "-"
        level = logging.DEBUG if scope["path"] in _PROBES else logging.INFO
        logger.log(level, "%s %s %s %d %.0f ms", client, scope["method"], quote(scope["path"]), status, 1e3 * seconds)
