"""The headers that tell a browser how far to trust an answer."""

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LOCKED = "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
PAGE_POLICY = f"default-src 'self'; img-src 'self' data: blob:; object-src 'none'; {_LOCKED}"
# Swagger UI starts from an inline script and styles inline. It shows the document and the reader's own requests.
DOCS_POLICY = f"default-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; object-src 'none'; {_LOCKED}"
# An SVG opened by itself may style itself, and do nothing else.
DATA_POLICY = f"default-src 'none'; style-src 'unsafe-inline'; {_LOCKED}"


def _headers(policy: str, caching: str) -> list[tuple[bytes, bytes]]:
    return [
        (b"content-security-policy", policy.encode()),
        (b"x-content-type-options", b"nosniff"),
        (b"referrer-policy", b"same-origin"),
        (b"cross-origin-resource-policy", b"same-origin"),
        (b"cache-control", caching.encode()),
    ]


# "no-cache" makes a browser ask whether a file has changed, so that an upgrade never mixes two versions of the page.
_PAGE, _DOCS = _headers(PAGE_POLICY, "no-cache"), _headers(DOCS_POLICY, "no-cache")
_DATA = _headers(DATA_POLICY, "no-store")


class SecurityHeaders:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope.get("path", "")
        added = _PAGE if path == "/" or path.startswith("/static/") else _DOCS if path.startswith("/docs") else _DATA

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                own = dict(message["headers"])
                message["headers"] = [*message["headers"], *(header for header in added if header[0] not in own)]
            await send(message)

        await self.app(scope, receive, send_with_headers)
