"""Files become an instance."""

import hashlib
from dataclasses import replace
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field, ValidationError
from starlette.responses import Response

from app.api import examples
from app.api.answers import Answer
from app.api.bodies import Upload
from app.api.dependencies import App, IdempotencyKey, RequestBody
from app.api.models.imports import Imported, Preview, Reading
from app.api.problems import BODY_ERRORS
from app.api.routes import instances
from app.api.submissions import idempotency_of
from app.formats.reading.choices import complaint
from app.formats.reading.documents import parse_json
from app.formats.reading.files import FileFormat, read_files
from app.formats.reading.messages import Place, quoted, shortened, suggestion
from app.formats.reading.tables import report
from app.formats.reading.tables.columns.options import DateOrder
from app.formats.reading.tables.mapping.differences import fits
from app.formats.reading.tables.mapping.document import ImportOptions, Mapping, read_mapping
from app.formats.writing.template import template_workbook
from app.runs.service import Service
from app.shop.errors import Fault, InputError
from app.store.errors import NotFoundError

router = APIRouter(prefix="/v1/imports", tags=["instances"])

_FILE = {"type": "string", "format": "binary"}
_BODY = {
    "required": True,
    "description": "The file, as the whole body or as the field `file` of a form. Its content tells its format. "
    "A form may have several files of tables, which are then the sheets of one import.",
    "content": {
        "text/csv": {"schema": {"type": "string"}, "example": examples.ROUTING_TABLE},
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}},
        "application/octet-stream": {"schema": _FILE},
    },
}


class Parameters(BaseModel):
    """How to read the file. Each of these may be in the query, or a field of the form."""

    format: FileFormat | None = Field(default=None, description="Needed only where the content fits two formats.")
    copies: int | None = Field(
        default=None, ge=0, description="Of each type, for a file without quantities. 1 by default."
    )
    encoding: str | None = Field(
        default=None, description="Of a text file, such as cp1250, where it is guessed wrongly."
    )
    mapping: str | None = Field(
        default=None,
        description="The name of a saved mapping, or a mapping as JSON. `columns`, `sheets`, `queries`, `renamed`, "
        "`time_zone` and `date_order` override it.",
    )
    strict: bool | None = Field(
        default=None, description="Ask about each unread column that may change the plan. The default with `mapping`."
    )
    queries: str | None = Field(
        default=None, description='A JSON object of SQL by kind of sheet, such as `{"orders": "SELECT * FROM open"}`.'
    )
    renamed: str | None = Field(
        default=None,
        description='A JSON object of what is called otherwise than in the mapping, as `{"orders!Qty": "Quantity"}`.',
    )
    columns: str | None = Field(
        default=None,
        description='A JSON object of roles by column, such as `{"Run Time": "time:h", "Crew": "ignore"}`. '
        "The answer's `reading` has the keys and the roles.",
    )
    sheets: str | None = Field(
        default=None, description='A JSON object of kinds by sheet, such as `{"Sheet3": "downtime", "Old": "ignore"}`.'
    )
    start: str | None = Field(
        default=None, description="The local date of time 0, for tables. If they need one, the next whole hour."
    )
    time_zone: str | None = Field(default=None, description="An IANA name, for tables with dates. UTC by default.")
    date_order: DateOrder | None = Field(default=None, description="Whether 03/04/2027 has the day or the month first.")
    dry_run: bool = Field(default=False, description="Read the file and answer, but store nothing.")

    def table_options(self, service: Service) -> ImportOptions:
        objects = {name: _json(getattr(self, name), name) for name in ("columns", "sheets", "queries", "renamed")}
        return ImportOptions.of(
            _mapping(self.mapping, service) if self.mapping else None,
            self.start or None,
            self.strict,
            time_zone=self.time_zone or None,
            date_order=self.date_order,
            **objects,
        )


@router.post(
    "",
    status_code=201,
    response_model=Imported,
    responses={200: {"model": Preview, "description": "For `dry_run`."}, **BODY_ERRORS},
    openapi_extra={"requestBody": _BODY},
)
async def import_file(
    body: RequestBody, app: App, query: Annotated[Parameters, Query()], key: IdempotencyKey = None
) -> Answer:
    """Store the shop and the instance of tables (CSV, TSV, XLSX, XLS or ODS), a benchmark file or a JSON document.

    The answer's `reading` says how each column was read. A refusal of tables has it too, with any questions.
    """

    def store(upload: Upload) -> Answer:
        given = _with_form(query, upload.fields)
        try:
            instance, found = read_files(
                upload.files,
                app.limits,
                format=given.format,
                copies=given.copies,
                encoding=given.encoding,
                tables=given.table_options(app.service),
            )
        except report.TableError as error:
            error.reading = error.reading and _with_fitting_mappings(error.reading, app.service)
            raise
        reading = Reading.with_offers(_with_fitting_mappings(found, app.service)) if found else None
        if given.dry_run:
            return Answer(Preview.for_instance(instance, reading))
        files = [[file.name, hashlib.sha256(file.data).hexdigest()] for file in upload.files] if key else []
        request = {"files": files, **given.model_dump(exclude_defaults=True)}
        record = app.service.add_instance(instance, idempotency=idempotency_of(key, request))
        if record.replayed:  # a start that was assumed may have been another then
            instance = app.service.load_instance(record.id)
        return instances.created(record, instance, reading=reading, mapping=reading and reading.mapping)

    return await body.as_file(store)


@router.get("/template", response_class=Response, responses=instances.WORKBOOK)
async def get_template(app: App) -> Response:
    """A workbook to fill in and import. It has every sheet and column, and a small factory as its example."""
    workbook = await app.lanes.exports.run(lambda: template_workbook(date.today()))
    return instances.workbook_answer(workbook, "fluidshop-template")


def _mapping(text: str, service: Service) -> Mapping:
    if text.lstrip().startswith("{"):
        return read_mapping(_json(text, "mapping"))
    try:
        return Mapping.model_validate(service.mappings.get(text))
    except NotFoundError:
        hint = suggestion(text, service.mappings.titles())
        raise Place("mapping").error("unknown_mapping", f"there is no saved mapping {quoted(text)}. {hint}") from None


def _with_fitting_mappings(reading: report.Reading, service: Service) -> report.Reading:
    uploaded = {sheet.table: [each.title for each in sheet.columns] for sheet in reading.sheets if sheet.table}
    names = [name for name, titles in service.mappings.titles().items() if fits(titles, uploaded)]
    return replace(reading, fitting_mappings=names)


def _json(text: str | None, name: str) -> object:
    try:
        return parse_json(text) if text else None
    except InputError as error:
        raise Place(name).error("invalid_parameter", f'"{name}" must be a JSON object. {error}') from None


def _with_form(query: Parameters, fields: list[tuple[str, str]]) -> Parameters:
    given = query.model_dump(exclude_defaults=True)
    for name, value in fields:
        if name not in Parameters.model_fields:
            hint = suggestion(name, ["file", *Parameters.model_fields])
            raise Place(shortened(name)).error("unknown_field", f"the form has no field {quoted(name)}. {hint}")
        if value and name in given:
            raise Place(name).error("invalid_parameter", f'"{name}" is given twice')
        if value:  # a browser sends an empty field for an input that was left alone
            given[name] = value
    try:
        return Parameters.model_validate(given)
    except ValidationError as error:
        faults = (Fault(str(at := fault["loc"][0]), f'The field "{at}" {complaint(fault)}') for fault in error.errors())
        raise InputError("invalid_parameter", faults) from None
