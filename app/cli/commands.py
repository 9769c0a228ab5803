"""The commands and their flags."""

from typing import Annotated

import typer

from app.cli.failing import BAD_INPUT, failing_on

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


def main() -> None:
    cli(prog_name="fluidshop")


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
