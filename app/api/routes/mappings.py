"""Saved mappings, by name."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Path
from pydantic import Field

from app.api.answers import Answer, Out
from app.api.dependencies import DEFAULT_PAGE, App, Limit, Offset, RequestBody
from app.api.problems import BODY_ERRORS, documented
from app.api.schemas import json_body
from app.formats.reading.tables.mapping.document import Mapping, read_mapping

router = APIRouter(prefix="/v1/mappings", tags=["mappings"])

Name = Annotated[
    str, Path(pattern=r"^[^{\s]", max_length=200, description="Any text without a slash that does not begin with `{`.")
]
_EXAMPLE = {"columns": {"Run Time": "time:h", "Crew": "ignore"}, "date_order": "dmy"}


class MappingSummary(Out):
    name: str
    updated_at: datetime
    description: str | None
    titles: dict[str, list[str]] = Field(description="The tables that it was made for, with their titles.")


class MappingList(Out):
    data: list[MappingSummary]
    count: int = Field(description="How many there are in all.")


@router.put(
    "/{name}",
    response_model=Mapping,
    responses={201: {"model": Mapping, "description": "The name was new."}, **BODY_ERRORS},
    openapi_extra=json_body("Mapping", example=_EXAMPLE),
)
async def save_mapping(name: Name, body: RequestBody, app: App) -> Answer:
    """Save a mapping, such as the one that an import answered with, in the place of any with this name."""

    def store(document: object) -> Answer:
        mapping = read_mapping(document)
        if app.service.mappings.put(name, mapping.model_dump()):
            return Answer(mapping, 201, {"Location": f"{router.prefix}/{name}"})
        return Answer(mapping)

    return await body.as_json(store)


@router.get("", response_model=MappingList)
def list_mappings(app: App, limit: Limit = DEFAULT_PAGE, offset: Offset = 0) -> Answer:
    """Saved mappings, the last to be saved first."""
    return Answer(MappingList.of(app.service.mappings.page(limit=limit, offset=offset)))


@router.get("/{name}", response_model=Mapping, responses=documented(404))
def get_mapping(name: Name, app: App) -> Answer:
    """A mapping, as it was saved."""
    return Answer(Mapping.model_validate(app.service.mappings.get(name)))


@router.delete("/{name}", status_code=204, responses=documented(403, 404))
def delete_mapping(name: Name, app: App) -> None:
    """Delete a mapping. What was imported with it stays."""
    app.service.mappings.delete(name)
