"""The flags that `solve`, `replan` and `what-if` share, as they are typed and as they are handed on."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import typer

STANDARD_OUTPUT = Path("-"), Path("/dev/stdout")

Method = Annotated[
    str | None, typer.Option("--method", "-m", metavar="NAME", help="`fluidshop methods` lists them. [default: auto]")
]
TimeLimit = Annotated[
    float | None, typer.Option("--time-limit", "-t", metavar="SECONDS", help="Each method has its own default.")
]
Objective = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="tardiness or makespan. [default: tardiness, if any order has a due date]"),
]
Seed = Annotated[int, typer.Option(metavar="N", help="For the method's random choices.")]
Threads = Annotated[
    int | None, typer.Option(metavar="N", help="That search at once. [default: all cores, or 1 with max_iterations]")
]
Option = Annotated[
    list[str] | None, typer.Option(metavar="NAME=VALUE", help="An option of the method. May be repeated.")
]
Output = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        readable=False,
        help="Write the schedule as .xlsx, .csv, .svg or .json. May be repeated. "
        "With -, it goes to standard output as CSV, or with --json as JSON.",
    ),
]
Rows = Annotated[
    str,
    typer.Option(metavar="KIND", help="What the outputs list: operations, lots, or assignments of people and tools."),
]
SavePlan = Annotated[
    Path | None,
    typer.Option(metavar="FILE", readable=False, help="Write every operation as JSON, whatever --rows says."),
]
SaveInstance = Annotated[
    Path | None,
    typer.Option(metavar="FILE", readable=False, help="Write what was planned as JSON, for a later replan or what-if."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")]
ShowProgress = Annotated[
    bool, typer.Option("--progress", help="Print a line as the gap falls, even where there is no terminal.")
]
PlannedFile = Annotated[
    Path, typer.Argument(metavar="FILE", readable=False, help="What was planned: the same file, or a --save-instance.")
]
Down = Annotated[
    list[str] | None, typer.Option(metavar="MACHINE=FROM/TO", help="It, or an operator, is down then. May be repeated.")
]
Overtime = Annotated[
    list[str] | None,
    typer.Option(metavar="MACHINE=FROM/TO", help="It, or an operator, works then too. May be repeated."),
]
At = Annotated[
    str | None, typer.Option(metavar="MOMENT", help="Until when PLAN was followed: an ISO date and time, or a number.")
]
Freeze = Annotated[
    str | None, typer.Option(metavar="TIME", help="What was to start within so long keeps its machine and sequence.")
]
Stable = Annotated[bool, typer.Option("--stable", help="Change the near work lists only where that earns its price.")]
Horizon = Annotated[
    str | None, typer.Option(metavar="TIME", help="How far those lists reach. [default: 48 hours of working days]")
]
Price = Annotated[
    str | None, typer.Option(metavar="TIME", help="Of changing one of their lines. [default: up to 4 hours late]")
]
FurtherFiles = Annotated[
    list[Path] | None,
    typer.Option("--with", metavar="FILE", readable=False, help="More tables, such as orders. May be repeated."),
]
Column = Annotated[
    list[str] | None,
    typer.Option(metavar="TITLE=ROLE", help="What a column is, such as Run=time:h or Crew=ignore. May be repeated."),
]
Sheet = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=KIND", help="What a sheet holds, such as Stops=downtime. May be repeated."),
]
Start = Annotated[
    str | None, typer.Option(metavar="DATE", help="Of a plan from tables. [default: the next whole hour]")
]
TimeZone = Annotated[
    str | None, typer.Option(metavar="NAME", help="Of the tables' dates, such as Europe/Berlin. [default: UTC]")
]
DateOrder = Annotated[
    str | None, typer.Option(metavar="dmy|mdy", help="Where a date's day and month could be swapped.")
]
MappingFile = Annotated[
    Path | None, typer.Option(metavar="FILE", readable=False, help="How to read the tables, from --save-mapping.")
]
SaveMapping = Annotated[
    Path | None, typer.Option(metavar="FILE", readable=False, help="Write how the tables were read, as JSON.")
]
Renamed = Annotated[
    list[str] | None,
    typer.Option(metavar="OLD=NEW", help="Since the mapping, such as orders!Qty=Quantity. May be repeated."),
]
Strict = Annotated[
    bool | None,
    typer.Option("--strict/--no-strict", help="Ask about columns that may change the plan. [default: with --mapping]"),
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show how the file is read, and stop.")]
Plan = Annotated[
    Path, typer.Argument(metavar="PLAN", readable=False, help="Its schedule, from --save-plan or --output, in JSON.")
]


@dataclass(frozen=True)
class Reading:
    """Which file to read, and how."""

    file: Path
    format: str | None = None
    encoding: str | None = None
    copies: int | None = None
    further_files: list[Path] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    start: str | None = None
    time_zone: str | None = None
    date_order: str | None = None
    dry_run: bool = False
    mapping: Path | None = None
    save_mapping: Path | None = None
    renamed: list[str] = field(default_factory=list)
    strict: bool | None = None


@dataclass(frozen=True)
class Solving:
    """How to search."""

    method: str | None
    time_limit: float | None
    objective: str | None
    seed: int
    threads: int | None
    options: list[str]


@dataclass(frozen=True)
class Writing:
    """What to write and print."""

    outputs: list[Path]
    rows: str
    save_plan: Path | None
    save_instance: Path | None
    as_json: bool
    progress: bool

    @property
    def files(self) -> list[Path]:
        return [path for path in self.outputs if path not in STANDARD_OUTPUT]

    @property
    def to_standard_output(self) -> bool:
        """Whether the schedule goes there, in place of the summary."""
        return self.files != self.outputs


@dataclass(frozen=True)
class Basis:
    """An earlier schedule, and what is to come of it: a start, a plan that follows, a replan or a what-if.

    `changes` is JSON or the name of a file that holds it, and `fields` is what single flags add to that.
    """

    plan: Path
    kind: str = "plan"
    changes: str | None = None
    fields: dict[str, object] = field(default_factory=dict)

    @property
    def changes_file(self) -> list[Path]:
        """The file that `changes` names, if it names one."""
        return [Path(self.changes)] if self.changes and not self.changes.lstrip().startswith("{") else []


@dataclass(frozen=True)
class Flags:
    reading: Reading
    solving: Solving
    writing: Writing
    basis: Basis | None = None
    stability: dict[str, str | None] | None = None


def stability_of(stable: bool, horizon: str | None, price: str | None) -> dict[str, str | None] | None:
    """Either of the times implies --stable."""
    return {"horizon": horizon, "price": price} if stable or horizon or price else None
