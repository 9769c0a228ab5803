"""The commands and their flags."""

import math
from pathlib import Path
from typing import Annotated

import typer

from app.cli import flags
from app.cli.failing import BAD_INPUT, fail, failing_on
from app.shop.risk import DEFAULT_SAMPLES, DEFAULT_VARIATION, MAX_SAMPLES, Sampling

cli = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

Workers = Annotated[
    int | None,
    typer.Option(metavar="N", help="Solver processes. By default FLUIDSHOP_WORKERS, or else one for each core."),
]


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"fluidshop {version('fluidshop')}")
        raise typer.Exit


@cli.callback()
def _fluidshop(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Schedule many copies of a few products on alternative machines."""


@cli.command()
def solve(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            readable=False,
            help="Tables (XLSX, XLS, ODS, CSV, TSV) or a folder of them, benchmark text or JSON; - for standard input.",
        ),
    ],
    method: flags.Method = None,
    time_limit: flags.TimeLimit = None,
    objective: flags.Objective = None,
    copies: Annotated[
        int | None, typer.Option(metavar="N", help="Of each job type, for a file without quantities. [default: 1]")
    ] = None,
    output: flags.Output = None,
    rows: flags.Rows = "operations",
    save_plan: flags.SavePlan = None,
    save_instance: flags.SaveInstance = None,
    as_json: flags.AsJson = False,
    progress: flags.ShowProgress = False,
    start_from: Annotated[
        Path | None,
        typer.Option(metavar="PLAN", readable=False, help="A schedule in JSON to improve. The result is never worse."),
    ] = None,
    follows: Annotated[
        Path | None,
        typer.Option(
            metavar="PLAN", readable=False, help="An earlier --save-plan, whose work lists this plan keeps to."
        ),
    ] = None,
    freeze: flags.Freeze = None,
    stable: flags.Stable = False,
    horizon: flags.Horizon = None,
    price: flags.Price = None,
    seed: flags.Seed = 0,
    threads: flags.Threads = None,
    option: flags.Option = None,
    file_format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="NAME",
            help="Of FILE, where its content fits two: flexible, job-shop, taillard, csv, tsv, xlsx or json.",
        ),
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of FILE, where it is not Unicode and is read wrongly.")
    ] = None,
    further_files: flags.FurtherFiles = None,
    column: flags.Column = None,
    sheet: flags.Sheet = None,
    start: flags.Start = None,
    time_zone: flags.TimeZone = None,
    date_order: flags.DateOrder = None,
    mapping: flags.MappingFile = None,
    save_mapping: flags.SaveMapping = None,
    renamed: flags.Renamed = None,
    strict: flags.Strict = None,
    dry_run: flags.DryRun = False,
) -> None:
    """Schedule a file, with no server. Ctrl-C stops early, and keeps the best schedule."""
    if follows and start_from:
        fail("A plan that --follows another starts from that one. Leave out --start-from.", BAD_INPUT)
    if freeze and not follows:
        fail("--freeze needs a plan to freeze, in --follows.", BAD_INPUT)
    basis = flags.Basis(follows, "follows", fields={"freeze": freeze}) if follows else None
    _solve(
        flags.Reading(
            file,
            file_format,
            encoding,
            copies,
            further_files=further_files or [],
            columns=column or [],
            sheets=sheet or [],
            start=start,
            time_zone=time_zone,
            date_order=date_order,
            dry_run=dry_run,
            mapping=mapping,
            save_mapping=save_mapping,
            renamed=renamed or [],
            strict=strict,
        ),
        flags.Solving(method, time_limit, objective, seed, threads, option or []),
        flags.Writing(output or [], rows, save_plan, save_instance, as_json, progress),
        flags.Basis(start_from) if start_from else basis,
        flags.stability_of(stable, horizon, price),
    )


@cli.command()
def replan(
    file: flags.PlannedFile,
    plan: flags.Plan,
    at: flags.At = None,
    freeze: flags.Freeze = None,
    stable: flags.Stable = False,
    horizon: flags.Horizon = None,
    price: flags.Price = None,
    down: flags.Down = None,
    overtime: flags.Overtime = None,
    news: Annotated[
        str | None,
        typer.Option(metavar="JSON", help="A replan's fields as the API takes them, or a file of that."),
    ] = None,
    method: flags.Method = None,
    time_limit: flags.TimeLimit = None,
    objective: flags.Objective = None,
    output: flags.Output = None,
    rows: flags.Rows = "operations",
    save_plan: flags.SavePlan = None,
    save_instance: flags.SaveInstance = None,
    as_json: flags.AsJson = False,
    progress: flags.ShowProgress = False,
    seed: flags.Seed = 0,
    threads: flags.Threads = None,
    option: flags.Option = None,
) -> None:
    """Plan again from a moment on, with the news. What had begun by then stays as it was."""
    _solve(
        flags.Reading(file),
        flags.Solving(method, time_limit, objective, seed, threads, option or []),
        flags.Writing(output or [], rows, save_plan, save_instance, as_json, progress),
        flags.Basis(plan, "replan", news, {"at": at, "freeze": freeze, "downtime": down, "overtime": overtime}),
        flags.stability_of(stable, horizon, price),
    )


@cli.command()
def what_if(
    file: flags.PlannedFile,
    plan: flags.Plan,
    at: flags.At = None,
    freeze: flags.Freeze = None,
    stable: flags.Stable = False,
    horizon: flags.Horizon = None,
    price: flags.Price = None,
    add_machine: Annotated[
        list[str] | None, typer.Option(metavar="LIKE", help="One more machine like this one. May be repeated.")
    ] = None,
    down: flags.Down = None,
    overtime: flags.Overtime = None,
    changes: Annotated[
        str | None,
        typer.Option(metavar="JSON", help="A what-if's fields as the API takes them, or a file of that."),
    ] = None,
    method: flags.Method = None,
    time_limit: flags.TimeLimit = None,
    objective: flags.Objective = None,
    output: flags.Output = None,
    rows: flags.Rows = "operations",
    save_plan: flags.SavePlan = None,
    save_instance: flags.SaveInstance = None,
    as_json: flags.AsJson = False,
    progress: flags.ShowProgress = False,
    seed: flags.Seed = 0,
    threads: flags.Threads = None,
    option: flags.Option = None,
) -> None:
    """Plan the same work with something changed, from the start or from --at, and compare that with PLAN."""
    _solve(
        flags.Reading(file),
        flags.Solving(method, time_limit, objective, seed, threads, option or []),
        flags.Writing(output or [], rows, save_plan, save_instance, as_json, progress),
        flags.Basis(
            plan,
            "what_if",
            changes,
            {"at": at, "freeze": freeze, "machines": add_machine, "downtime": down, "overtime": overtime},
        ),
        flags.stability_of(stable, horizon, price),
    )


def _solve(
    reading: flags.Reading,
    solving: flags.Solving,
    writing: flags.Writing,
    basis: flags.Basis | None,
    stability: dict[str, str | None] | None,
) -> None:
    from app.cli.solving import solve_file

    solve_file(flags.Flags(reading, solving, writing, basis, stability))


@cli.command()
def causes(
    file: flags.PlannedFile,
    plan: flags.Plan,
    order: Annotated[str, typer.Option(metavar="NAME", help="The order to explain.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the causes and the critical path as JSON.")] = False,
) -> None:
    """Show why an order of PLAN ends when it does."""
    from app.cli.causes import show_causes

    show_causes(file, plan, order, as_json=as_json)


@cli.command()
def promise(
    file: flags.PlannedFile,
    plan: flags.Plan,
    job_type: Annotated[str, typer.Option(metavar="NAME", help="What to make.")],
    quantity: Annotated[int, typer.Option(metavar="N", help="How many.")],
    order: Annotated[str | None, typer.Option(metavar="NAME", help="The new order's name.")] = None,
    at: flags.At = None,
    time_limit: flags.TimeLimit = None,
    seed: flags.Seed = 0,
    output: flags.Output = None,
    rows: flags.Rows = "operations",
    save_plan: flags.SavePlan = None,
    save_instance: flags.SaveInstance = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as JSON.")] = False,
) -> None:
    """Find when one order more can be done, with no harm to those of PLAN."""
    from app.cli.questions import ask

    given = {"job_type": job_type, "quantity": quantity, "order": order, "at": at, "time_limit": time_limit}
    writing = flags.Writing(output or [], rows, save_plan, save_instance, as_json, False)
    ask("promise", file, plan, given | {"seed": seed}, writing)


@cli.command()
def remedies(
    file: flags.PlannedFile,
    plan: flags.Plan,
    order: Annotated[str | None, typer.Option(metavar="NAME", help="Count only this order's lateness.")] = None,
    at: flags.At = None,
    time_limit: flags.TimeLimit = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print them as JSON, each with its what-if.")] = False,
) -> None:
    """Try overtime, a person or a tool more, and earlier receipts, and list what helps PLAN's late orders."""
    from app.cli.questions import ask

    given = {"order": order, "at": at, "time_limit": time_limit, "seed": 0}
    ask("remedies", file, plan, given, flags.Writing([], "operations", None, None, as_json, False))


@cli.command()
def load(
    file: flags.PlannedFile,
    plan: flags.Plan,
    bucket: Annotated[str, typer.Option(metavar="PERIOD", help="day or week.")] = "day",
    start: Annotated[str | None, typer.Option("--from", metavar="MOMENT", help="An ISO date, or a number.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="MOMENT", help="An ISO date, or a number.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the times, of each machine too, as JSON.")] = False,
) -> None:
    """Show how loaded PLAN's work centres and roles are, by day or by week."""
    from app.cli.load import show_load
    from app.formats.writing.selection import Selection

    show_load(file, plan, bucket, Selection(start, end), as_json=as_json)


@cli.command()
def risk(
    file: flags.PlannedFile,
    plan: flags.Plan,
    variation: Annotated[
        float, typer.Option(min=0, max=1, metavar="SHARE", help="Each lot's time is off by up to this.")
    ] = DEFAULT_VARIATION,
    samples: Annotated[int, typer.Option(min=1, max=MAX_SAMPLES, metavar="N")] = DEFAULT_SAMPLES,
    seed: Annotated[int, typer.Option(min=0, metavar="N")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the API's answer.")] = False,
) -> None:
    """Show how likely each of PLAN's orders is to be on time, if processing times vary."""
    if math.isnan(variation):
        fail("--variation must be a number from 0 to 1.", BAD_INPUT)
    from app.cli.risk import show_risk

    show_risk(file, plan, Sampling(variation, samples, seed), as_json=as_json)


@cli.command()
def template(file: Annotated[Path, typer.Argument(metavar="FILE", readable=False, help="A new .xlsx file.")]) -> None:
    """Write a workbook to fill in, with every sheet and column that `solve` reads."""
    from datetime import date

    from app.formats.writing.template import template_workbook

    try:
        with file.open("xb") as new:
            new.write(template_workbook(date.today()))
    except OSError as error:
        fail(f'Cannot write "{file}": {error.strerror}.', BAD_INPUT)
    print(f"Wrote {file}")


@cli.command()
def methods() -> None:
    """List the methods and their options."""
    from app.cli.listing import describe_methods

    print(describe_methods())


@cli.command()
def serve(
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Beyond loopback, set FLUIDSHOP_API_KEYS.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", help="0 takes any free port.")] = 8000,
    workers: Workers = None,
) -> None:
    """Migrate the database, then serve the API and the planner's page."""
    from app.settings import SettingsError, load_settings

    with failing_on(SettingsError, status=BAD_INPUT):
        settings = load_settings(workers=workers)

    from app.api import server

    with failing_on(server.StartError):
        server.serve(settings, host, port)


@cli.command()
def worker(workers: Workers = None) -> None:
    """Solve the runs that are queued on FLUIDSHOP_BROKER_URL, as a Celery worker."""
    from app.settings import SettingsError, load_settings

    with failing_on(SettingsError, status=BAD_INPUT):
        settings = load_settings(workers=workers)

        from app.runs.worker import work
        from app.store.errors import StoreError

        with failing_on(StoreError):
            work(settings)


@cli.command()
def prune(
    older_than: Annotated[
        float | None, typer.Option(metavar="DAYS", help="Since a run ended. By default FLUIDSHOP_RETENTION_DAYS.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count what would be deleted.")] = False,
    keep_space: Annotated[bool, typer.Option("--keep-space", help="Leave the free space in the database.")] = False,
) -> None:
    """Delete old runs and what only they used, and give the database's free space back to the disk."""
    from app.cli.pruning import prune_database

    prune_database(older_than, dry_run=dry_run, keep_space=keep_space)
