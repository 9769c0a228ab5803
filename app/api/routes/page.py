"""The planner's page, which is static files."""

from fastapi import FastAPI
from starlette.responses import FileResponse, Response
from starlette.staticfiles import StaticFiles

from app.web.files import STATIC, examples_json


def add_to(app: FastAPI) -> None:
    app.add_api_route("/", show_page, methods=["GET", "HEAD"], include_in_schema=False)
    app.add_api_route("/static/examples.json", list_examples, include_in_schema=False)
    app.mount("/static", StaticFiles(directory=STATIC))


async def show_page() -> FileResponse:
    return FileResponse(STATIC / "index.html")


def list_examples() -> Response:
    return Response(examples_json(), media_type="application/json")
