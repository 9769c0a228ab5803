"""What the page's chart asks for. These routes are not part of the interface, and may change with the page."""

from typing import Annotated

from fastapi import APIRouter, Query

from app.api.answers import Answer
from app.api.dependencies import App, Id
from app.api.routes.schedules import report_of
from app.formats.writing.window import MAX_ROWS, MAX_SLICES, beside, copy_path, window

router = APIRouter(prefix="/v1/runs/{id}/schedule", include_in_schema=False)


@router.get("/window")
async def get_window(
    id: Id,
    app: App,
    start: Annotated[float, Query(alias="from")],
    end: Annotated[float, Query(alias="to")],
    first_row: Annotated[int, Query(ge=0)] = 0,
    rows: Annotated[int, Query(ge=1, le=MAX_ROWS)] = 50,
    slices: Annotated[int, Query(ge=1, le=MAX_SLICES)] = 400,
    picked: Annotated[tuple[int, ...], Query()] = (),
) -> Answer:
    def look() -> Answer:
        return Answer(window(report_of(id, app), start, end, first_row, rows, slices, picked))

    return await app.lanes.charts.run(look)


@router.get("/beside")
async def get_beside(
    id: Id, app: App, row: Annotated[int, Query(ge=0, lt=2**31)], time: float, forward: bool
) -> Answer:
    return await app.lanes.charts.run(lambda: Answer(beside(report_of(id, app), row, time, forward)))


@router.get("/copy")
async def get_copy_path(id: Id, app: App, job_type: int, copy: int, order: int | None = None) -> Answer:
    return await app.lanes.charts.run(lambda: Answer(copy_path(report_of(id, app), job_type, copy, order)))
