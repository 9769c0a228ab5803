"""Bad input is a 4xx that names the cause and the place, and stores nothing."""

import json

import pytest

from tests.api.asking import brackets, problem, stored

RUN = json.dumps({"instance": brackets(), "method": "tctr"})
STEP = "instance.shop.job_types[0].operations[1]"
COPIES = "instance.multiplicities"
IN_STEP = 'Job type "Bracket", step 2'

# What to replace in RUN and with what; then the code, the location, and words that the message must have.
CASES = {
    "negative time": ("7.5", "-7.5", "invalid_value", f"{STEP}.times.Mill", [IN_STEP, "negative", '"Mill"']),
    "boolean time": ("7.5", "true", "invalid_value", f"{STEP}.times.Mill", [IN_STEP, "true"]),
    "text for a time": ("7.5", '"7.5"', "invalid_value", f"{STEP}.times.Mill", [IN_STEP, "number"]),
    "NaN": ("7.5", "NaN", "invalid_value", f"{STEP}.times.Mill", [IN_STEP, "finite"]),
    "infinity": ("7.5", "Infinity", "invalid_value", f"{STEP}.times.Mill", [IN_STEP, "finite"]),
    "absurd time": ("7.5", "1e999", "invalid_value", f"{STEP}.times.Mill", [IN_STEP, "1,000,000,000,000"]),
    "time that rounds to zero": ("7.5", "1e-9", "invalid_value", f"{STEP}.times.Mill", [IN_STEP, "zero"]),
    "no machine": ('{"Mill": 7.5}', "{}", "invalid_value", f"{STEP}.times", [IN_STEP, "no machine"]),
    "unknown machine": ('"Mill": 7.5', '"Mil": 7.5', "unknown_machine", f"{STEP}.times.Mil", [IN_STEP, 'mean "Mill"']),
    "machine twice": ("7.5", '7.5, "Mill": 8', "duplicate_key", f"{STEP}.times.Mill", [IN_STEP, '"Mill"', "twice"]),
    "unknown field": ("7.5}", '7.5}, "setup_time": 2', "unknown_field", f"{STEP}.setup_time", [IN_STEP, "setup_time"]),
    "unknown type": ('"Bracket": 3', '"Braket": 3', "unknown_job_type", f"{COPIES}.Braket", ['mean "Bracket"']),
    "fractional count": (": 3}", ": 2.5}", "invalid_value", f"{COPIES}.Bracket", ['"Bracket"', "whole", "2.5"]),
    "negative count": (": 3}", ": -1}", "invalid_value", f"{COPIES}.Bracket", ['"Bracket"', "negative"]),
    "absurd count": (": 3}", f": {'9' * 5_000}}}", "too_many_copies", f"{COPIES}.Bracket", ['"Bracket"', "at most"]),
    "list too long": ('{"Bracket": 3}', "[3, 4]", "invalid_value", COPIES, ["2 counts", "1 job type"]),
    "half a surrogate pair": ('"Cut"', r'"\ud800"', "invalid_value", f"{STEP.replace('1', '0')}.name", ["U+D800"]),
    "unknown method": ('"tctr"', '"tcrt"', "unknown_method", "method", ['"tcrt"', 'mean "tctr"']),
    "a list for a method": ('"tctr"', "[]", "invalid_value", "method", ["a list"]),
    "key twice": ('"tctr"', '"tctr", "method": "fifo"', "duplicate_key", "method", ["twice"]),
    "two instances": ('"method"', '"instance_id": "x", "method"', "invalid_value", "instance", ["exactly one"]),
    "misspelt field": ('"method"', '"methd"', "unknown_field", "methd", ['mean "method"']),
    "misplaced field": ('"method"', '"shop"', "unknown_field", "shop", ['inside "instance"']),
    **{
        f"{name} {value[:20]}": ('"tctr"', f'"tctr", "{name}": {value}', code, location or name, words)
        for name, value, code, location, words in [
            ("time_limit", "0", "invalid_value", "", ["above 0"]),
            ("time_limit", "true", "invalid_value", "", ["true"]),
            ("time_limit", "NaN", "invalid_value", "", ["finite"]),
            ("time_limit", "3600.5", "time_limit_too_long", "", ["3,600"]),
            ("seed", "-1", "invalid_value", "", ["negative"]),
            ("seed", "1.5", "invalid_value", "", ["whole"]),
            ("seed", "1e30", "invalid_value", "", ["2,147,483,647"]),
            ("options", "[]", "invalid_options", "", ["a list"]),
            ("options", '{"rotation": 2}', "invalid_options", "options.rotation", ['"tctr"', 'mean "rotations"']),
            ("options", '{"rotations": 0}', "invalid_options", "options.rotations", ['"rotations" is 0', "1"]),
            ("options", '{"rotations": true}', "invalid_options", "options.rotations", ["is true", "integer"]),
            ("options", '{"rotations": 1e999999}', "invalid_options", "options.rotations", ["integer"]),
            ("options", '{"template_time_limit": NaN}', "invalid_options", "options.template_time_limit", ["finite"]),
            ("options", '{"stage": "most"}', "invalid_options", "options.stage", ['"most"', "full"]),
            ("options", '{"calibration": [-1]}', "invalid_options", "options.calibration", ["is -1"]),
            ("options", '{"calibration": {"X": 1}}', "invalid_options", "options.calibration", ['"X"']),
            ("options", r'{"\ud800": 1}', "invalid_options", "", ["options"]),
            ("options", f'{{"stage": {"[" * 500}{"]" * 500}}}', "invalid_options", "options.stage", ["a list"]),
        ]
    },
}


@pytest.mark.parametrize(("old", "new", "code", "location", "words"), CASES.values(), ids=CASES)
def test_a_fault_is_named_and_nothing_is_stored(client, old, new, code, location, words):
    assert RUN.count(old) == 1
    before = stored(client)
    (fault,) = problem(client.post("/v1/runs", content=RUN.replace(old, new)), 422, code)["errors"]
    assert fault["location"] == location
    assert [word for word in words if word not in fault["message"]] == [], fault["message"]
    assert stored(client) == before


@pytest.mark.parametrize("path", ["/v1/shops", "/v1/instances", "/v1/runs", "/v1/imports"])
@pytest.mark.parametrize(
    "body",
    [b"", b"{", b'{"a": 1,}', b"[" * 200_000, b'{"a":' * 200_000, b'{"\xff": 1}', b"null", b"[]", b"{}"],
    ids=lambda body: repr(body[:9]),
)
def test_broken_or_endlessly_nested_json_is_refused(client, path, body):
    before = stored(client)
    assert problem(client.post(path, content=body), 422)["errors"]
    assert stored(client) == before


def test_broken_json_is_placed_by_line_and_column(client):
    refusal = problem(client.post("/v1/shops", content='{\n  "name" "A"}'), 422, "invalid_json")
    assert refusal["errors"][0]["location"] == "line 2, column 10"


@pytest.mark.parametrize(
    ("query", "name", "words"),
    [
        ("/v1/runs?limit=0", "limit", '"limit" is "0"'),
        ("/v1/runs?limit=1001", "limit", "1000"),
        ("/v1/runs?offset=x", "offset", "integer"),
        ("/v1/runs?limt=5", "limt", 'mean "limit"'),
        ("/v1/runs?limit=5&limit=6", "limit", "2 times"),
        ("/v1/runs?status=done", "status", "succeeded"),
        ("/v1/runs?method=fifos", "method", 'mean "fifo"'),
        ("/v1/runs/x?wait=61", "wait", "60"),
        ("/v1/runs/x?wait=nan", "wait", '"nan"'),
        ("/v1/runs/x/schedule?format=pdf", "format", "xlsx"),
        ("/v1/runs/x/schedule?from=noon", "from", '"noon"'),
        ("/v1/runs/x/schedule?to=inf", "to", "finite"),
    ],
)
def test_a_bad_parameter_is_named(client, query, name, words):
    (fault,) = problem(client.get(query), 422, "invalid_parameter")["errors"]
    assert fault["location"] == name
    assert words in fault["message"]


def test_a_bad_wait_or_key_starts_no_run(client):
    before = stored(client)
    problem(client.post("/v1/runs?wait=61", content=RUN), 422, "invalid_parameter")
    problem(client.post("/v1/runs", content=RUN, headers={"Idempotency-Key": "k" * 256}), 422, "invalid_parameter")
    assert stored(client) == before


def test_an_unknown_path_or_method_is_a_problem_document(client):
    problem(client.get("/v1/jobs"), 404, "not_found")
    problem(client.get("/static/nothing.js"), 404, "not_found")
    response = client.put("/v1/shops/any")
    problem(response, 405, "method_not_allowed")
    assert response.headers["allow"] == "DELETE, GET"
