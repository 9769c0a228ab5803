"""How long a new user waits: from starting Fluidshop to a plan, with an empty kernel cache and with a full one.

python -m benchmarks.service.first_answer [FILE ...] [--method auto] [--only command|server] [--fluidshop PATH]
"""

import argparse
import json
import os
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from time import perf_counter

import httpx

from benchmarks.service.processes import START_SECONDS, Server, add_executable

EXAMPLE = Path(__file__).parents[2] / "examples" / "shops" / "gearbox-parts.json"

Timings = dict[str, float]


def main(arguments: Sequence[str] | None = None) -> None:
    ways = {
        "command": _by_command,
        "server": _by_server,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path, default=[EXAMPLE], help="instances in JSON")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--only", choices=ways)
    add_executable(parser)
    given = parser.parse_args(arguments)
    print("| Instance | Until | Cold, s | Warm, s | Ratio |\n|---|---|---|---|---|")
    for file in given.files:
        for way in [ways[given.only]] if given.only else ways.values():
            with tempfile.TemporaryDirectory() as folder:
                os.environ["NUMBA_CACHE_DIR"] = str(Path(folder, "kernels"))
                cold, warm = (way(given.fluidshop, file.absolute(), given.method, Path(folder)) for _ in range(2))
            for until, seconds in cold.items():
                print(f"| {file.stem} | {until} | {seconds:.1f} | {warm[until]:.1f} | {seconds / warm[until]:.1f} |")


def _by_command(fluidshop: Sequence[str], file: Path, method: str, _: Path) -> Timings:
    began = perf_counter()
    subprocess.run([*fluidshop, "solve", str(file), "--method", method], check=True, capture_output=True)
    return {"`fluidshop solve` ends": perf_counter() - began}


def _by_server(fluidshop: Sequence[str], file: Path, method: str, folder: Path) -> Timings:
    """The run is sent as soon as the server listens. It has the default settings."""
    timings: Timings = {}
    began = perf_counter()
    with (
        Server(folder, {}, executable=fluidshop) as server,
        httpx.Client(base_url=server.url, timeout=START_SECONDS, trust_env=False) as client,
    ):
        request = {"instance": json.loads(file.read_bytes()), "method": method}
        run = f"/v1/runs/{client.post('/v1/runs', json=request).raise_for_status().json()['id']}"
        with client.stream("GET", f"{run}/events") as events:
            for line in events.iter_lines():
                if line == "event: makespan":
                    timings.setdefault("a server has a first plan", perf_counter() - began)
        timings["its run ends"] = perf_counter() - began
        if (ended := client.get(run).json())["status"] != "succeeded":
            raise SystemExit(f"The run did not succeed: {ended['error']}")
        server.wait_until_ready()
        return timings | {"every method is warm, and `/readyz` says so": perf_counter() - began}


if __name__ == "__main__":
    main()
