"""An import, and how its tables were read."""

from typing import Literal, Self, get_args

from pydantic import Field

from app.api.answers import Out
from app.api.models.shops import Instance, Notice
from app.formats.reading.tables import report
from app.formats.reading.tables.columns.roles import KINDS, ROLES, Kind, Role
from app.formats.reading.tables.mapping.document import Mapping
from app.shop import model
from app.shop.model import TimeUnit


class ColumnReading(Out):
    key: str = Field(description="Its name in the parameter `columns`.")
    title: str
    role: Role = Field(description="`ignore` if it was left out.")
    unit: TimeUnit | None
    setting: str = Field(description="The value in `columns` that gives this reading.")
    source: Literal["title", "guess", "given", "none"] = Field(description="Where the role comes from.")
    may_change_plan: bool = Field(description="It was left out, and its cells suggest that it matters.")


class SheetReading(Out):
    name: str | None = Field(description="A sheet's name, or a file's where there are several.")
    table: str | None = Field(description="An uploaded table's name in a mapping and in its queries.")
    queried: bool = Field(description="Whether a query reads it.")
    query: str | None = Field(description="For the result of a query, the kind that it is for.")
    kind: Kind | None = Field(description="Null if it was not used, or only by a query.")
    header_row: int
    row_count: int
    columns: list[ColumnReading]
    rows: list[list[str]] = Field(description=f"The first {report.MOST_ROWS} under the header.")
    notes: list[str] = Field(description="How its statuses, efficiencies and scrap changed rows, times and quantities.")


class Choice(Out):
    label: str
    parameters: dict[str, str | dict[str, str]] = Field(description="Add these to the request, and send it again.")


class Question(Out):
    sheet: str | None
    column: str | None = Field(description="A column's key.")
    message: str
    choices: list[Choice]


class RoleOffer(Out):
    name: Role
    label: str
    kinds: list[Kind] = Field(description="The kinds of sheet that can have it.")
    argument: Literal["unit", "choice", "value"] | None = Field(description="What may follow its name and a colon.")
    choices: list[str]


class Reading(Out):
    """How an import's tables were read, and the other ways that `columns` and `sheets` can ask for."""

    sheets: list[SheetReading]
    questions: list[Question] = Field(description="What a refusal asks. Empty otherwise.")
    start: str | None = Field(description="The local date of time 0, as it was given or assumed.")
    time_zone: str | None
    mapping: Mapping | None = Field(description="As far as it is known. Send it back as `mapping`, with any answers.")
    fitting_mappings: list[str] = Field(description="The saved mappings that were made for such titles.")
    roles: list[RoleOffer]
    units: list[TimeUnit]
    kinds: list[Kind]

    @classmethod
    def with_offers(cls, reading: report.Reading) -> Self:
        roles = [{"name": name, **info._asdict()} for name, info in ROLES.items()]
        return cls.model_validate(vars(reading) | {"roles": roles, "units": get_args(TimeUnit), "kinds": KINDS})


class Imported(Instance):
    reading: Reading | None = Field(description="Null for JSON and benchmark text.")
    mapping: Mapping | None = Field(description="The one that was used, to save. Null where `reading` is.")


class Preview(Out):
    """What an import would store."""

    name: str | None
    time_unit: TimeUnit | None
    machines: list[str]
    multiplicities: dict[str, int]
    order_count: int
    job_count: int
    operation_count: int
    warnings: list[Notice]
    reading: Reading | None = Field(description="Null for JSON and benchmark text.")
    mapping: Mapping | None = Field(description="The one that was used, to save. Null where `reading` is.")

    @classmethod
    def for_instance(cls, instance: model.Instance, reading: Reading | None) -> Self:
        return cls(
            name=instance.name,
            time_unit=instance.shop.time_unit,
            machines=list(instance.shop.machine_names),
            multiplicities={job_type.name: copies for job_type, copies in instance.demand},
            order_count=len(instance.orders),
            job_count=instance.job_count,
            operation_count=instance.operation_count,
            warnings=[Notice.of(notice) for notice in instance.warnings],
            reading=reading,
            mapping=reading.mapping if reading else None,
        )
