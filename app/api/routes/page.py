"""The planner's page, which is static files."""

import mimetypes

from fastapi import FastAPI
from starlette.responses import FileResponse, Response
from starlette.staticfiles import StaticFiles

from app.web.files import STATIC, examples_json

# Python takes these from the system, and some Windows registries call a script plain text, which no browser runs.
MEDIA_TYPES = {
    ".css": "text/css",
    ".csv": "text/csv",
    ".html": "text/html",
    ".js": "text/javascript",
    ".png": "image/png",
    ".svg": "image/svg+xml",
}


def add_to(app: FastAPI) -> None:
    for suffix, media_type in MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    app.add_api_route("/", show_page, methods=["GET", "HEAD"], include_in_schema=False)
    app.add_api_route("/static/examples.json", list_examples, include_in_schema=False)
    app.mount("/static", StaticFiles(directory=STATIC))


async def show_page() -> FileResponse:
    return FileResponse(STATIC / "index.html")


def list_examples() -> Response:
    return Response(examples_json(), media_type="application/json")
