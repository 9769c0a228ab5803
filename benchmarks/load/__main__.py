"""The service under load, on loopback: SQLite with the embedded pool, and PostgreSQL with Celery on Redis.

    python -m benchmarks.load [--setup embedded] [--only storm reads]

It starts servers and workers of its own, on a database and a queue of its own, and kills only those processes.
"""

import argparse
from collections.abc import Iterable, Sequence

from benchmarks.load.limits import refuse_past_limits
from benchmarks.load.setups import Services, deployed
from benchmarks.load.speeds import BATCH_METHOD, BUSY_METHOD, compare_workers, fill, read_while_busy, send_schedule
from benchmarks.load.storm import FLOOR_METHOD, plain_runs, replans, storm
from benchmarks.service.client import Client

SETUPS = {"embedded": "SQLite, with the embedded pool", "celery": "PostgreSQL, with Celery on Redis"}
PARTS = ("scaling", "storm", "replans", "reads", "schedule", "limits")
WORKERS = 2
# A short lease, so that the runs of a killed worker come back within the benchmark.
SETTINGS = {"lease_seconds": 5, "warm_methods": f"fifo,{FLOOR_METHOD},{BATCH_METHOD},{BUSY_METHOD}"}


def main(arguments: Sequence[str] | None = None) -> None:
    given = _parser().parse_args(arguments)
    sound = [_measure(setup, given) for setup in given.setup]
    if not all(sound):
        raise SystemExit("A run was lost or doubled, or a request was answered with a 500.")


def _measure(setup: str, given: argparse.Namespace) -> bool:
    """Print one set-up's figures, and return whether it came through the storm."""
    _show([f"\n{SETUPS[setup]}"])
    services, sound = Services(given.postgres, given.redis) if setup == "celery" else None, True
    with deployed(services, WORKERS, SETTINGS) as deployment:
        if "scaling" in given.only:
            with deployed(services, 1, SETTINGS) as alone:
                _show(compare_workers(alone, deployment, given.batch, given.batch_operations, given.rounds))
        for part, requests, runs in (("storm", plain_runs, given.runs), ("replans", replans, given.replans)):
            if part in given.only:
                asked = requests(Client(deployment.port))
                outcome = storm(deployment, asked, runs, given.clients, given.kills, given.storm_seconds)
                _show(outcome.lines())
                sound &= not (outcome.lost or outcome.doubled or outcome.server_errors)
                deployment.wait_for_workers()
        if "reads" in given.only:
            _show(read_while_busy(deployment, fill(deployment, given.stored), given.rate, given.read_seconds))
        if "schedule" in given.only:
            _show(send_schedule(deployment, given.operations))
        if "limits" in given.only:
            _show(refuse_past_limits(deployment))
    return sound


def _show(lines: Iterable[str]) -> None:
    for line in lines:
        print(line, flush=True)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--setup", nargs="+", choices=SETUPS, default=list(SETUPS))
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--postgres", default="postgresql://postgres@127.0.0.1:5432/postgres", metavar="URL")
    parser.add_argument("--redis", default="redis://127.0.0.1:6379/0", metavar="URL")
    for flag, default, meaning in (
        ("--batch", 12, "scaling: runs in the batch"),
        ("--batch-operations", 250_000, "scaling: operations in each"),
        ("--rounds", 4, "scaling: times that each side does the batch"),
        ("--runs", 10_000, "storm: runs to submit"),
        ("--replans", 1_000, "replans: runs to submit, in a storm of their own"),
        ("--clients", 50, "storm: clients that submit them"),
        ("--kills", 12, "storm: solvers and workers to kill"),
        ("--storm-seconds", 600, "storm: a run that has not ended by then counts as lost"),
        ("--stored", 100_000, "reads: runs in the database"),
        ("--rate", 100, "reads: requests a second"),
        ("--read-seconds", 20, "reads: for how long"),
        ("--operations", 1_000_000, "schedule: its size"),
    ):
        parser.add_argument(flag, type=int, default=default, metavar="N", help=f"{meaning} (default {default:,})")
    return parser


if __name__ == "__main__":
    main()
