"""What a planner does with a file that reads well: a strange value may be let in, and only break something later."""

import re

from app.shop.features import features_of


class ServerFaultError(Exception):
    pass


def likeness(instance):
    """Return what is the same for instances that are not worth a journey each."""
    shop = instance.shop
    sizes = (instance.horizon, instance.operation_count, *(order.earliest_start for order in instance.orders))
    start = instance.start and instance.start.year
    codes = frozenset(notice.code for notice in instance.warnings)
    return (
        features_of(instance),
        shop.decimals,
        shop.time_unit,
        shop.time_zone,
        start,
        codes,
        len(instance.added_orders),
        len(instance.purchases),
        frozenset(need for each in shop.job_types for step in each.steps for need in step.operators or ()),
        frozenset(machine.capacity for machine in shop.machines),
        *(len(str(size)) // 4 for size in sizes),
    )


def take_journey(server, files):
    """Import the files, plan, export and replan. Any step may be refused, but none may fail."""

    def ask(method, path, **arguments):
        answer = server.client.request(method, f"/v1/{path}", **arguments)
        is_run = answer.status_code == 200 and path.endswith("wait=60")
        if answer.is_server_error or (is_run and _is_fault(answer.json()["error"])):
            places = re.findall(r'File ".*?/(app/.*?)", line (\d+)', server.log())
            raise ServerFaultError(
                f"{re.sub('[0-9a-f-]{36}', 'ID', path)} at {':'.join(places[-1]) if places else '?'}"
            )
        return answer

    imported = ask(
        "POST",
        "imports",
        files=[("mapping" if file.name == "mapping.csv" else "file", (file.name, file.data)) for file in files],
    )
    if not imported.is_success:
        return
    instance_id = imported.json()["id"]
    for part in ("document", "workbook", "fluid", "gains"):
        ask("GET", f"instances/{instance_id}/{part}")
    run = ask("POST", "runs?wait=60", json={"instance_id": instance_id, "method": "edd"}).json()
    if run.get("result"):
        ask("GET", f"runs/{run['id']}/risk?samples=3")
        for format in ("json", "csv", "svg", "xlsx"):
            ask("GET", f"runs/{run['id']}/schedule?format={format}")
            ask("GET", f"runs/{run['id']}/schedule?format={format}&rows=assignments")
        ask(
            "POST", f"runs/{run['id']}/replan?wait=60", json={"at": int(run["result"]["makespan"] / 2), "method": "edd"}
        )


def _is_fault(error):
    return error and error["code"] in (
        "solver_error",
        "solver_died",
        "invalid_schedule",
        "internal_error",
        "out_of_memory",
    )
