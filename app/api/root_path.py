"""Serving under a proxy's path prefix, which the proxy may strip or pass on. No route or guard needs to know of it."""

from starlette.datastructures import MutableHeaders
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class RootPath:
    """Takes the prefix off a request's path, and puts it on an answer's `Location`."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self.app, self._prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not self._prefix:
            return await self.app(scope, receive, send)
        if scope["path"] == self._prefix:  # the page's links are relative to a folder
            return await RedirectResponse(f"{self._prefix}/")(scope, receive, send)
        if scope["path"].startswith(f"{self._prefix}/"):
            scope["path"] = scope["path"].removeprefix(self._prefix)
        if scope["path"] == "/docs":
            scope["root_path"] = self._prefix  # which Swagger UI's page puts before its links

        async def send_with_prefix(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("location", "").startswith("/"):
                    headers["location"] = self._prefix + headers["location"]
            await send(message)

        return await self.app(scope, receive, send_with_prefix)
