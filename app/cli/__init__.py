"""The command line. Each command imports what it needs only when it runs, so that `--help` answers at once."""

from app.cli.failing import guarding_streams, leave_on_interrupt


def main() -> None:
    leave_on_interrupt()  # before anything that takes time to import
    with guarding_streams():
        from app.cli.commands import cli

        cli(prog_name="fluidshop")
