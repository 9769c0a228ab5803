"""A file becomes an instance."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field, ValidationError

from app.api import examples
from app.api.answers import Answer
from app.api.bodies import Upload
from app.api.dependencies import App, RequestBody
from app.api.models.shops import Instance
from app.api.problems import BODY_ERRORS
from app.api.routes.instances import created
from app.formats.reading.choices import complaint
from app.formats.reading.files import FileFormat, read_file
from app.formats.reading.messages import Place, quoted, shortened, suggestion
from app.shop.errors import Fault, InputError

router = APIRouter(prefix="/v1/imports", tags=["instances"])

_FILE = {"type": "string", "format": "binary"}
_BODY = {
    "required": True,
    "description": "The file, as the whole body or as the field `file` of a form. Its content tells its format.",
    "content": {
        "text/csv": {"schema": {"type": "string"}, "example": examples.ROUTING_TABLE},
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}},
        "application/octet-stream": {"schema": _FILE},
    },
}


class Reading(BaseModel):
    """How to read the file. Each of these may be in the query, or a field of the form."""

    format: FileFormat | None = Field(default=None, description="Needed only where the content fits two formats.")
    copies: int | None = Field(
        default=None, ge=0, description="Of each type, for a file without quantities. 1 by default."
    )
    encoding: str | None = Field(
        default=None, description="Of a text file, such as cp1250, where it is guessed wrongly."
    )


@router.post("", status_code=201, response_model=Instance, responses=BODY_ERRORS, openapi_extra={"requestBody": _BODY})
async def import_file(body: RequestBody, app: App, query: Annotated[Reading, Query()]) -> Answer:
    """Store the shop and the instance of a routing table (CSV, TSV or XLSX), a benchmark file or a JSON document."""

    def store(upload: Upload) -> Answer:
        reading = _with_form(query, upload.fields)
        instance = read_file(upload.data, app.limits, filename=upload.filename, **reading.model_dump())
        return created(app.service.add_instance(instance), instance)

    return await body.as_file(store)


def _with_form(query: Reading, fields: list[tuple[str, str]]) -> Reading:
    given = query.model_dump(exclude_none=True)
    for name, value in fields:
        if name not in Reading.model_fields:
            hint = suggestion(name, ["file", *Reading.model_fields])
            raise Place(shortened(name)).error("unknown_field", f"the form has no field {quoted(name)}. {hint}")
        if value and name in given:
            raise Place(name).error("invalid_parameter", f'"{name}" is given twice')
        if value:  # a browser sends an empty field for an input that was left alone
            given[name] = value
    try:
        return Reading.model_validate(given)
    except ValidationError as error:
        faults = (Fault(str(at := fault["loc"][0]), f'The field "{at}" {complaint(fault)}') for fault in error.errors())
        raise InputError("invalid_parameter", faults) from None
