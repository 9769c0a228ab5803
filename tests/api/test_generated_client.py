"""A client that openapi-python-client makes from the document goes from a shop to a schedule and its replan."""

import importlib
import inspect
import json
import re
import subprocess
import sys
from copy import deepcopy
from io import BytesIO

import openpyxl
import pytest
from jsonschema_rs import Draft202012Validator

from app.api.application import create_app
from app.settings import Settings
from tests.api.asking import brackets, post
from tests.doors import DOORS

DOCUMENT = create_app(Settings()).openapi()


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    """Return a function that imports one of the client's modules."""
    folder = tmp_path_factory.mktemp("generated")
    (folder / "openapi.json").write_text(json.dumps(DOCUMENT))
    (folder / "config.json").write_text('{"post_hooks": []}')
    flags = "generate --path openapi.json --config config.json --meta none --output-path fluidshop_client"
    command = [sys.executable, "-m", "openapi_python_client", *flags.split()]
    done = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
    # An import has a body of bytes too, so the generator can do without its text/csv.
    assert re.findall(r"^WARNING parsing (\w+ \S+)", done.stderr, re.MULTILINE) in ([], ["POST /v1/imports"])
    assert "Unable to" not in done.stderr, done.stderr
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield lambda name: importlib.import_module(f"fluidshop_client.{name}")


def test_no_body_and_no_field_of_one_is_untyped(generated):
    models = generated("models")
    types = [
        kind
        for name in models.__all__
        if name.endswith("In")
        for kind in inspect.get_annotations(getattr(models, name)).values()
    ]
    for operations in DOCUMENT["paths"].values():
        for operation in operations.values():
            if "requestBody" in operation:
                route = generated(f"api.{operation['tags'][0]}.{operation['operationId']}")
                types.append(route.sync.__annotations__["body"])
    assert len(types) > 100
    assert [kind for kind in map(str, types) if re.search(r"\bAny\b", kind.replace("dict[str, Any]", ""))] == []


def test_from_a_shop_to_its_schedule_in_every_format_and_a_replan(generated, server, client):
    models, own = generated("models"), generated("client").Client(server.url, httpx_args={"trust_env": False})

    def call(route, *path, **arguments):
        answer = generated(f"api.{route}").sync_detailed(*path, client=own, **arguments)
        assert answer.status_code < 300, answer.content
        return answer.parsed

    shop = call("shops.create_shop", body=models.ShopIn.from_dict(DOORS["shop"]))
    assert call("shops.get_shop", shop.id).time_zone == "Europe/Berlin"
    body = models.InstanceIn.from_dict(DOORS)
    assert isinstance(body.shop, models.ShopIn)
    body.shop, body.shop_id = None, shop.id
    body.orders.append(models.OrderIn(name="SO-3", job_type="Door", quantity=20, due="2027-01-20"))
    instance = call("instances.create_instance", body=body, idempotency_key=shop.id)
    run = call("runs.create_run", body=models.FifoRunIn(method="fifo", instance_id=instance.id), wait=60)
    run = call("runs.get_run", server.wait_for_run(run.id)["id"])
    assert run.status == "succeeded"

    operations = 3 * (120 + 300 + 20) - 40 - 20
    assert len(call("runs.get_schedule", run.id).operations) == operations
    as_format = (
        inspect.signature(generated("api.runs.download_schedule").sync).parameters["format_"].annotation.__args__[0]
    )
    files = {name: call("runs.download_schedule", run.id, format_=as_format(name)).payload for name in ("csv", "xlsx")}
    assert len(files["csv"].readlines()) == 1 + operations
    assert openpyxl.load_workbook(files["xlsx"]).sheetnames

    workbook = call("instances.get_workbook", instance.id)
    again = call("instances.import_file", body=generated("types").File(BytesIO(workbook.payload.read())))
    assert again.operation_count == operations

    news = models.ReplanIn(
        at="2027-01-04T12:00", orders=[models.OrderChangeIn(name="SO-1", due="2027-01-07")], method=models.MethodIn.FIFO
    )
    replan = call("runs.replan_run", run.id, body=news, wait=60)
    assert server.wait_for_run(replan.id)["status"] == "succeeded"
    assert call("instances.get_instance", replan.instance_id).orders[0].weight == 2


def with_nulls(value, schema):
    """Return a copy in which each field that the schema has and the value lacks is null, at every depth."""
    for choice in schema.get("oneOf", ()):
        if isinstance(value, dict) and "$ref" in choice:
            return with_nulls(value, choice)
    if "$ref" in schema:
        return with_nulls(value, DOCUMENT["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
    if isinstance(value, list) and "items" in schema:
        return [with_nulls(each, schema["items"]) for each in value]
    if isinstance(value, dict) and "properties" in schema:
        return {name: with_nulls(value.get(name), field) for name, field in schema["properties"].items()}
    return deepcopy(value)


def fits(body, name):
    return Draft202012Validator({"$ref": f"#/components/schemas/{name}", **DOCUMENT}).is_valid(body)


@pytest.mark.parametrize("instance", [DOORS, brackets()], ids=["floor", "plain"])
def test_the_schema_and_the_server_both_take_null_for_every_optional_field(client, instance):
    body = with_nulls({"instance": instance, "time_limit": 0.01}, {"$ref": "#/components/schemas/AutoRunIn"})
    assert body["instance"]["shop_id"] is None
    assert fits(body, "RunIn")
    post(client, "/v1/instances", body["instance"])
    post(client, "/v1/runs", body | {"method": "fifo"}, 202)


@pytest.mark.parametrize("change", [{"shop_id": "both"}, {"shop": None}, {"multiplicities": None}])
def test_the_schema_still_refuses_what_the_server_does(change):
    assert not fits(brackets() | change, "InstanceIn")
    assert not fits({"instance": brackets(), "instance_id": "both"}, "RunIn")
