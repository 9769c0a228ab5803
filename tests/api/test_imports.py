"""A file as the raw body or in a form. The readers' own tests cover the formats."""

import io
import json

import openpyxl
import pytest

from tests.api.asking import get, problem, stored

ROWS = [
    ["job_type", "quantity", "step", "machine", "time"],
    ["Bracket", 10, 1, "Saw", 4],
    ["Bracket", 10, 2, "Fräse", 7.5],
]
TABLE = "\n".join(",".join(map(str, row)) for row in ROWS)
# Two jobs on two machines, in the classic layout. Machine 1 has 2 + 4 of work.
JOB_SHOP = b"2 2\n0 3 1 2\n1 4 0 1\n"


def workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in ROWS:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("data", [TABLE.encode(), TABLE.encode("utf-16"), workbook()], ids=["csv", "utf-16", "xlsx"])
def test_a_file_gives_the_same_instance_raw_or_in_a_form(client, data):
    as_curl_sends = {"Content-Type": "application/x-www-form-urlencoded"}
    raw = client.post("/v1/imports", content=data, headers=as_curl_sends)
    form = client.post("/v1/imports", files={"file": ("Woche März.any", data)}, data={"format": ""})
    for response in (raw, form):
        assert response.status_code == 201, response.text
        instance = get(client, response.headers["location"])
        assert (instance["multiplicities"], instance["fluid_bound"]) == ({"Bracket": 10}, 75)
        assert get(client, f"/v1/shops/{instance['shop_id']}")["machines"] == ["Saw", "Fräse"]
    assert form.json()["name"] == "Woche März"


def test_copies_and_format_come_in_the_query_or_the_form(client):
    options = {"copies": "10", "format": "job-shop"}
    assert client.post("/v1/imports", content=JOB_SHOP).json()["fluid_bound"] == 6
    assert client.post("/v1/imports", content=JOB_SHOP, params=options).json()["fluid_bound"] == 60
    assert client.post("/v1/imports", files={"file": JOB_SHOP}, data=options).json()["fluid_bound"] == 60


def test_an_encoding_can_be_given(client):
    data = TABLE.replace("Bracket", "Łożysko").encode("cp1250")
    assert client.post("/v1/imports?encoding=cp1250", content=data).json()["multiplicities"] == {"Łożysko": 10}


@pytest.mark.parametrize(
    ("request_parts", "status", "words"),
    [
        ({"content": TABLE.replace("7.5", "soon")}, 422, "ine 3"),
        ({"content": JOB_SHOP, "params": {"format": "pdf"}}, 422, "taillard"),
        ({"content": JOB_SHOP, "params": {"copies": "2.5"}}, 422, '"copies"'),
        ({"content": JOB_SHOP, "params": {"encoding": "nothing"}}, 422, '"nothing"'),
        ({"files": {"upload": JOB_SHOP}}, 422, '"file"'),
        ({"files": {"file": JOB_SHOP}, "data": {"copys": "2"}}, 422, 'mean "copies"'),
        ({"files": {"file": JOB_SHOP}, "data": {"copies": "x"}}, 422, '"copies" is "x"'),
        ({"files": {"file": JOB_SHOP}, "data": {"copies": "2"}, "params": {"copies": "3"}}, 422, "twice"),
        ({"files": [("file", JOB_SHOP)] * 21}, 400, "files"),
        ({"files": [("file", TABLE), ("other", TABLE)]}, 422, '"file"'),
        ({"content": TABLE, "params": {"columns": "time=rate"}}, 422, "JSON object"),
        ({"content": TABLE, "params": {"columns": '{"tme": "rate"}'}}, 422, 'mean "time"'),
        ({"content": TABLE, "params": {"columns": '{"time": "rat"}'}}, 422, 'mean "rate"'),
        ({"content": TABLE, "params": {"time_zone": "Berlin"}}, 422, "Europe/Berlin"),
        ({"content": JOB_SHOP, "headers": {"Content-Type": "multipart/form-data"}}, 400, "boundary"),
        ({"content": JOB_SHOP, "headers": {"Content-Type": "multipart/form-data; boundary=x"}}, 400, "form"),
    ],
)
def test_a_bad_import_names_its_cause_and_stores_nothing(client, request_parts, status, words):
    before = stored(client)
    assert words in problem(client.post("/v1/imports", **request_parts), status)["detail"]
    assert stored(client) == before


def test_a_form_that_is_cut_short_is_not_taken_for_a_shorter_file(client):
    form = f'--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n{TABLE[:-2]}'
    response = client.post("/v1/imports", content=form, headers={"Content-Type": "multipart/form-data; boundary=x"})
    assert response.is_client_error


def test_a_dry_run_says_how_each_column_was_read_and_stores_nothing(client):
    before, table = stored(client), "Part,Op,Machine,Run (h),Colour\nA,10,Saw,2,red\n"
    answer = client.post("/v1/imports?dry_run=true", content=table)
    assert (answer.status_code, answer.json()["machines"], stored(client)) == (200, ["Saw"], before)
    (sheet,) = answer.json()["reading"]["sheets"]
    assert [column["setting"] for column in sheet["columns"]] == ["job_type", "step", "machine", "time:h", "ignore"]
    assert sheet["rows"] == [["A", "10", "Saw", "2", "red"]]
    assert client.post("/v1/imports", content=table).json()["reading"] == answer.json()["reading"]


def test_a_refusal_that_asks_carries_the_parameters_that_answer_it(client):
    table = "Part,Qty,Op,Machine,Time (min),Batch size\nA,100,10,Oven,40,5\n"
    (question,) = problem(client.post("/v1/imports", content=table), 422)["reading"]["questions"]
    columns = json.dumps(question["choices"][0]["parameters"]["columns"])
    answer = client.post("/v1/imports", files={"file": table}, data={"columns": columns})
    assert (question["column"], answer.json()["fluid_bound"]) == ("Batch size", 100 * 40 / 5)


def test_several_files_are_one_import_whose_workbook_imports_again(client):
    files = {
        "routing.csv": "Part,Op,Machine,Time (min)\nDoor,10,Saw,4\n",
        "orders.csv": "Order;Part;Qty;Due\nSO-1;Door;5;03/04/2027\n",
        "shifts.csv": "Days,From,To\nMon-Fri,06:00,14:00\n",
    }
    form = {"start": "2027-04-01T06:00", "time_zone": "Europe/Rome", "date_order": "dmy"}
    first = client.post("/v1/imports", files=[("file", each) for each in files.items()], data=form).json()
    assert (first["orders"][0]["due"], first["start"]) == ("2027-04-03", "2027-04-01T06:00:00+02:00")
    workbook = client.get(f"/v1/instances/{first['id']}/workbook")
    assert "routing.xlsx" in workbook.headers["content-disposition"]
    second = client.post("/v1/imports", content=workbook.content).json()
    assert get(client, f"/v1/instances/{second['id']}/document") == get(client, f"/v1/instances/{first['id']}/document")


def test_the_template_imports_without_a_warning(client):
    answer = client.post("/v1/imports?dry_run=true", content=client.get("/v1/imports/template").content).json()
    assert (answer["order_count"], answer["warnings"]) == (3, [])
