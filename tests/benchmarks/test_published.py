import pytest

from benchmarks.factory.published import complex_job_shop, job_shop_with_operators, shop_with_precedences


@pytest.fixture
def file_of(tmp_path):
    def write(text):
        (path := tmp_path / "shop.txt").write_text(text)
        return path

    return write


def test_every_operation_of_a_job_shop_needs_an_operator(file_of):
    shop = job_shop_with_operators(file_of("2 2\n0 3 1 4\n1 5  0 6\n"), 1)["shop"]
    assert shop["operators"] == [{"name": "Operator", "count": 1}]
    assert shop["job_types"][1]["operations"] == [
        {"times": times, "operators": {"Operator": 1}, "uninterrupted": True} for times in ({"M1": 5}, {"M0": 6})
    ]


def test_arcs_become_after(file_of):
    document = shop_with_precedences(file_of("# 3 operations\n3 2 2\n0 2\n1 2\n1 0 4\n2 0 5 1 6\n1 1 7\n"))
    assert [order["after"] for order in document["orders"]] == [[], [], ["J0", "J1"]]
    assert document["shop"]["job_types"][1]["operations"] == [{"times": {"M0": 5, "M1": 6}}]


def test_a_batching_machine_becomes_an_oven(file_of):
    document = complex_job_shop(file_of("1 2 2\nTWT\n3 40 2 2 1 0\n1\n4\n1 1 9\n2 0 5 1 6\n0 7\n0 0\n"))
    assert document["orders"] == [{"name": "J0", "job_type": "J0", "quantity": 1, "release": 3, "due": 40, "weight": 2}]
    assert document["shop"]["machine_properties"] == {"M1": {"capacity": 4}}
    assert document["shop"]["changeovers"] == [{"from": "F0", "to": "F1", "time": 7}]
    assert [step["family"] for step in document["shop"]["job_types"][0]["operations"]] == ["F1", "F0"]


def test_a_file_that_is_cut_short_is_named(file_of):
    with pytest.raises(ValueError, match=r"shop\.txt ends too soon"):
        job_shop_with_operators(file_of("2 2\n0 3 1 4\n1 5"), 1)
