"""The OpenAPI document is true, and its page works with no network."""

import json
import re
import shutil
from urllib.parse import urlsplit

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings, strategies
from playwright.sync_api import expect, sync_playwright
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from app.api import examples
from app.api.application import create_app
from app.settings import Settings
from tests.api.asking import get, post, solve
from tests.api.conftest import KEYS
from tests.doors import DOORS
from tests.services import missing
from tests.taps import TAPS

DOCUMENT = create_app(Settings()).openapi()
OPERATIONS = [(method.upper(), path) for path, methods in DOCUMENT["paths"].items() for method in methods]
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
EXAMPLES_OF_EACH = 15


def body_examples():
    for method, path in (each for each in OPERATIONS if each[0] == "POST"):
        content = DOCUMENT["paths"][path][method.lower()].get("requestBody", {}).get("content", {})
        for kind, entry in content.items():
            named = [example["value"] for example in entry.get("examples", {}).values()]
            yield from ((path, kind, value) for value in named or filter(None, [entry.get("example")]))


@pytest.fixture(scope="module")
def schema():
    return schemathesis.openapi.from_dict(DOCUMENT)


@pytest.mark.parametrize("mode", schemathesis.GenerationMode, ids=lambda mode: mode.value)
@pytest.mark.parametrize(("method", "path"), OPERATIONS)
def test_no_request_gets_a_500_or_an_answer_outside_the_document(server, client, schema, method, path, mode):
    """Most requests are given the id of something that exists, or they would all stop at the 404."""
    run = solve(client, examples.INSTANCE)
    shop_id = get(client, f"/v1/instances/{run['instance_id']}")["shop_id"]
    id = shop_id if "shops" in path else run["instance_id"] if "instances" in path else run["id"]
    operation = schema[path][method]
    client.put("/v1/plans/fuzzed", json={"run_id": run["id"]}).raise_for_status()
    if mode.is_negative and not (operation.query or operation.body):
        mode = schemathesis.GenerationMode.POSITIVE

    @seed(0)
    @settings(max_examples=EXAMPLES_OF_EACH, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(operation.as_strategy(mode), strategies.integers(0, 4))
    def ask(case, turn):
        if "{id}" in path and turn != 4:
            case.path_parameters = {"id": id}
        if "{name}" in path and turn != 4:
            case.path_parameters = {"name": "fuzzed"}
        if method == "POST" and isinstance(case.query, dict):
            case.query.pop("wait", None)  # or a search of an hour would hold the test for a minute
        if isinstance(case.body, dict) and turn % 2:
            case.body |= {
                name: real
                for name, real in [("shop_id", shop_id), ("instance_id", run["instance_id"])]
                if name in case.body
            }
        case.call_and_validate(base_url=server.url, checks=CHECKS, timeout=120, proxies={"http": ""})

    ask()
    client.delete("/v1/plans/fuzzed")


def test_every_example_runs_as_it_stands(client, schema):
    run = solve(client, examples.INSTANCE)
    sent = set()
    client.put("/v1/plans/example", json={"run_id": run["id"]}).raise_for_status()
    for path, kind, value in body_examples():
        content = json.dumps(value) if kind == "application/json" else value
        response = client.post(
            path.format(id=run["id" if "runs" in path else "instance_id"], name="example"),
            content=content,
            headers={"Content-Type": kind},
        )
        assert response.is_success, response.text
        schema[path]["POST"].validate_response(response)
        sent.add(path)
    client.delete("/v1/plans/example")
    assert sent == {path for method, path in OPERATIONS if method == "POST"} - {"/v1/runs/{id}/cancel"}


def test_the_document_names_every_field_of_an_answer(client):
    """Schemas allow more fields than they name, since answers may gain some, so Schemathesis cannot see this."""
    run = solve(client, DOORS)
    instance = f"/v1/instances/{run['instance_id']}"
    schedule, cycle = get(client, f"/v1/runs/{run['id']}/schedule"), get(client, f"{instance}/cycle")
    lots = get(client, f"/v1/runs/{run['id']}/schedule", rows="lots")
    answers = {
        "Shop": post(client, "/v1/shops", DOORS["shop"]) | post(client, "/v1/shops", TAPS["shop"]),
        "Instance": post(client, "/v1/instances", DOORS) | post(client, "/v1/instances", TAPS),
        "Schedule": schedule | lots,
        "Lot": lots["lots"][0],
        "OrderResult": schedule["orders"][0],
        "MachineUse": schedule["machines"][0],
        "JobTypeFlow": schedule["job_types"][0],
        "Operation": schedule["operations"][0],
        "Cycle": cycle,
        "Slot": cycle["slots"][0],
    }
    for name, answer in answers.items():
        assert answer.keys() == DOCUMENT["components"]["schemas"][name]["properties"].keys(), name


def test_every_reference_resolves_and_every_operation_has_its_own_id():
    references = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(DOCUMENT)))
    assert references <= DOCUMENT["components"]["schemas"].keys()
    assert len({DOCUMENT["paths"][path][method.lower()]["operationId"] for method, path in OPERATIONS}) == len(
        OPERATIONS
    )


def test_a_user_enters_a_key_and_runs_an_example_with_no_other_host(guarded, idle):
    if not (chromium := shutil.which("chromium")):
        missing("There is no Chromium on the PATH", "Install it with your package manager.")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        page, hosts = browser.new_page(), set()
        page.set_default_timeout(120_000)
        page.on("request", lambda request: hosts.add(urlsplit(request.url).netloc))
        page.goto(f"{guarded.url}/docs")
        page.get_by_role("button", name="Authorize", exact=True).click()
        page.locator(".modal-ux input").fill(KEYS[0])
        page.locator(".modal-ux button.authorize").click()
        page.locator(".modal-ux button.btn-done").click()
        route = page.locator("#operations-runs-create_run")
        route.locator(".opblock-summary-control").click()
        route.get_by_role("button", name="Try it out").click()
        route.get_by_role("button", name="Execute").click()
        expect(route.locator(".live-responses-table .response .response-col_status")).to_have_text(
            "202", timeout=120_000
        )
    assert hosts - {""} == {urlsplit(guarded.url).netloc}
