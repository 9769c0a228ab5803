"""A client of release 0.1 sees every field that it knew, with the same value.

`answered-by-0.1.json` holds what that release answered to `conversation`. It must never be made again.
"""

import json
from pathlib import Path

from tests.api.asking import brackets, events, get, post, shop, solve

# These differ from run to run, may be reworded, or are declared internal. Only their presence is compared.
VARYING = {"id", "shop_id", "instance_id", "created_at", "started_at", "finished_at", "solve_seconds", "details"}
VARYING |= {"count", "message", "detail", "summary", "options_schema"}


def conversation(client):
    run = solve(client, brackets() | {"name": "Week 3"}, seed=3)
    path, instance = f"/v1/runs/{run['id']}", f"/v1/instances/{run['instance_id']}"
    schedule = get(client, f"{path}/schedule")
    with client.stream("GET", f"{path}/events") as stream:
        sent = list(events(stream.iter_lines()))
    refused = [
        client.post("/v1/instances", json={"shop": shop()}),
        client.post("/v1/runs", json={"shop": shop()}),
        client.post("/v1/runs", json={"instance": brackets(-1)}),
        client.get(f"{path}/schedule", params={"from": "soon"}),
        client.get(f"{path}/schedule", params={"from": 5, "to": 4}),
        client.delete(instance),
    ]
    return {
        "run": run,
        "runs": get(client, "/v1/runs", limit=1),
        "events": sent,
        "instance": get(client, instance),
        "instances": get(client, "/v1/instances", limit=1),
        "shop": get(client, f"/v1/shops/{get(client, instance)['shop_id']}"),
        "shops": get(client, "/v1/shops", limit=1),
        "schedule": schedule,
        "csv": client.get(f"{path}/schedule", params={"format": "csv", "from": 4.5, "machine": "Mill"}).text,
        "fluid": get(client, f"{instance}/fluid"),
        "cycle": get(client, f"{instance}/cycle"),
        "check": post(client, f"{instance}/check", schedule, 200),
        "failed check": post(client, f"{instance}/check", {"operations": schedule["operations"][1:]}, 200),
        "methods": {method["name"]: method for method in get(client, "/v1/methods")["data"]},
        "refused": [response.json() for response in refused],
    }


def known_part(answer, known):
    """Return the part of an answer that a client sees which knows only these fields."""
    if isinstance(known, dict) and isinstance(answer, dict):
        present = (name for name in known if name in answer)
        return {name: known[name] if name in VARYING else known_part(answer[name], known[name]) for name in present}
    if isinstance(known, list) and isinstance(answer, list) and len(known) == len(answer):
        return list(map(known_part, answer, known))
    return answer


def test_every_field_of_the_first_release_is_as_it_was(client):
    known = json.loads((Path(__file__).parent / "answered-by-0.1.json").read_text())
    assert known_part(conversation(client), known) == known
