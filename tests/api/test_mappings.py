"""Mappings are saved by name, and used by imports. The readers' own tests cover what a mapping does."""

import json

from tests.api.asking import get

TABLE = "Teil,Menge,Folge,Anlage,Kennwert\nA,10,1,Saw,2"
CHOICES = {"columns": json.dumps({"Kennwert": "time:h"})}


def test_an_imports_mapping_is_saved_offered_used_and_deleted(client):
    mapping = client.post("/v1/imports", content=TABLE, params=CHOICES).json()["mapping"]
    assert client.put("/v1/mappings/erp-1", json=mapping).status_code == 201
    assert client.put("/v1/mappings/erp-1", json=mapping | {"description": "Daily"}).status_code == 200
    assert get(client, "/v1/mappings/erp-1") == mapping | {"description": "Daily"}
    assert get(client, "/v1/mappings")["data"][0]["titles"] == {"data": TABLE.split()[0].split(",")}

    assert client.post("/v1/imports", content=TABLE).json()["reading"]["fitting_mappings"] == ["erp-1"]
    again = client.post("/v1/imports?mapping=erp-1", content=TABLE.replace("10", "30")).json()
    assert (again["time_unit"], again["fluid_bound"]) == ("h", 60)
    asked = client.post("/v1/imports?mapping=erp-1", content=TABLE.replace("Menge", "Rest")).json()
    assert asked["reading"]["questions"][0]["choices"][0]["parameters"] == {"renamed": {"data!Menge": "Rest"}}

    assert client.delete("/v1/mappings/erp-1").status_code == 204
    assert client.get("/v1/mappings/erp-1").status_code == client.delete("/v1/mappings/erp-1").status_code == 404
    assert client.post("/v1/imports?mapping=erp-1", content=TABLE).json()["code"] == "unknown_mapping"


def test_a_mapping_that_is_not_saved_comes_as_a_field_or_a_file(client):
    query = "SELECT Teil, Menge, Folge, Anlage, 3 * Kennwert AS time FROM week"
    mapping, file = json.dumps({"queries": {"routing": query}}), ("week.csv", TABLE)
    as_field = client.post("/v1/imports", files={"file": file}, data={"mapping": mapping})
    as_file = client.post("/v1/imports", files={"file": file, "mapping": ("erp.json", mapping.encode("utf-16"))})
    assert as_field.json()["fluid_bound"] == as_file.json()["fluid_bound"] == 60


def test_a_bad_mapping_or_name_is_not_saved(client):
    assert client.put("/v1/mappings/bad", json={"columns": {"Qty": "amount"}}).status_code == 422
    assert client.put("/v1/mappings/{json}", json={}).status_code == 422
    assert client.get("/v1/mappings/bad").status_code == 404
