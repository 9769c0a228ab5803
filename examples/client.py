"""Schedule a file on a Fluidshop server, and save the plan as XLSX, CSV, SVG or JSON, by its extension.

    python examples/client.py examples/shops/gearbox-parts.xlsx plan.xlsx

FLUIDSHOP_URL names the server, and FLUIDSHOP_KEY holds a key if it needs one.
"""

import os
import sys
import uuid
from pathlib import Path

import httpx


def checked(response: httpx.Response) -> httpx.Response:
    """Every error is a problem document, whose `detail` is written for people."""
    if response.is_error:
        sys.exit(response.json()["detail"])
    return response


def schedule(client: httpx.Client, source: Path, plan: Path) -> None:
    instance = checked(client.post("/v1/imports", files={"file": (source.name, source.read_bytes())})).json()
    for warning in instance["warnings"]:
        print("Warning:", warning["message"])

    # If the answer is lost, the same request with the same key gives the same run, and not a second one.
    once = {"Idempotency-Key": str(uuid.uuid4())}
    run = checked(client.post("/v1/runs", json={"instance_id": instance["id"], "time_limit": 2}, headers=once)).json()
    while run["status"] in ("queued", "running"):
        run = checked(client.get(f"/v1/runs/{run['id']}", params={"wait": 60})).json()
    if run["status"] != "succeeded":
        sys.exit(run["error"]["message"] if run["error"] else "The run was cancelled.")

    export = {"format": plan.suffix.removeprefix(".").lower()}
    plan.write_bytes(checked(client.get(f"/v1/runs/{run['id']}/schedule", params=export)).content)
    result = run["result"]
    print(f"Makespan {result['makespan']}, {result['fluid_gap_percent']:.2f}% above the fluid bound. Wrote {plan}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    key = os.environ.get("FLUIDSHOP_KEY")
    with httpx.Client(
        base_url=os.environ.get("FLUIDSHOP_URL", "http://127.0.0.1:8000"),
        headers={"Authorization": f"Bearer {key}"} if key else {},
        timeout=90,
    ) as client:
        schedule(client, Path(sys.argv[1]), Path(sys.argv[2]))
