import json
from decimal import Decimal

import pytest

from app.formats.reading.documents import parse_json, read_instance, read_shop
from app.shop.errors import InputError
from app.shop.limits import Limits
from tests.formats.reading.samples import assert_names, codes, contents


def body(times='{"Mill": 7.5}', counts='{"Bracket": 3}', shop="", step=""):
    operations = f'[{{"name": "Cut", "times": {{"Saw": 4}}}}, {{{step} "times": {times}}}]'
    job_types = f'[{{"name": "Bracket", "operations": {operations}}}]'
    return f'{{"shop": {{{shop} "job_types": {job_types}}}, "multiplicities": {counts}}}'


def read(text, limits=None, **choices):
    return read_instance(parse_json(text.encode()), limits or Limits(), **choices)


def refusal(text, limits=None, **choices):
    with pytest.raises(InputError) as caught:
        read(text, limits, **choices)
    return caught.value


@pytest.mark.parametrize(
    ("time", "decimals", "ticks"),
    [("0", 0, 0), ("7.50", 1, 75), ("12e1", 0, 120), ("0.000001", 6, 1), ("999999999999.999999", 6, 10**18 - 1)],
)
def test_times_are_exact_on_the_coarsest_clock(time, decimals, ticks):
    instance = read(body(f'{{"Mill": {time}}}'))
    assert instance.shop.decimals == decimals
    assert instance.shop.job_types[0].steps[1].times == ((1, ticks),)
    assert not instance.warnings


def test_a_time_past_six_places_is_rounded_with_a_warning():
    instance = read(body('{"Mill": 0.666666666}'))
    assert contents(instance)["Bracket"][1][1] == {"Mill": Decimal("0.666667")}
    assert codes(instance) == {"time_rounded"}
    assert instance.warnings[0].location == "shop.job_types[0].operations[1].times.Mill"


@pytest.mark.parametrize(
    ("time", "cause"),
    [
        ("-1", "negative"),
        ("true", "not true"),
        ("null", "not null"),
        ('"7"', "must be a number"),
        ("[7]", "a list"),
        ("NaN", "finite"),
        ("-Infinity", "finite"),
        ("1000000000000.1", "at most"),
        ("1e999999999999999999999999", "at most"),
        pytest.param("9" * 5000, "at most", id="thousands of digits"),
        ("0.0000004", "round to zero"),
        ("1e-999999999999999999999999", "round to zero"),
    ],
)
def test_a_bad_time_is_refused_in_the_users_names(time, cause):
    error = refusal(body(f'{{"Mill 2": {time}}}'), location="instance")
    assert_names(error, 'job type "Bracket", step 2', '"Mill 2"', cause)
    assert error.faults[0].location == 'instance.shop.job_types[0].operations[1].times["Mill 2"]'


@pytest.mark.parametrize(
    ("parts", "code", "words"),
    [
        ({"times": "{}"}, "invalid_value", ["step 2", "no machine"]),
        ({"times": '{"Mill": 1, "Mill": 2}'}, "duplicate_key", ['"Bracket", step 2', '"Mill" is given twice']),
        ({"counts": '{"Bracket": 1, "Bracket": 1}'}, "duplicate_key", ["multiplicities", '"Bracket"']),
        ({"step": '"setup_time": 3,'}, "unknown_field", ["step 2", '"setup_time"']),
        ({"shop": '"timeunit": "s",'}, "unknown_field", ['Did you mean "time_unit"']),
        ({"shop": '"time_unit": "weeks",'}, "invalid_value", ['"weeks"', '"min"']),
        ({"shop": '"machines": ["Saw", "Mill 1"],'}, "unknown_machine", ["step 2", 'Did you mean "Mill 1"']),
        ({"shop": '"machines": ["Saw", {"name": "Saw"}],'}, "duplicate_name", ['"Saw"', "twice"]),
        ({"times": '{"A\\u0000": 1}'}, "invalid_value", ["step 2", "U+0000"]),
        ({"step": '"name": "\\ud800",'}, "invalid_value", ["step 2", "U+D800"]),
        ({"times": '{" ": 1}'}, "invalid_value", ["step 2", "empty"]),
        ({"counts": '{"Brackets": 1}'}, "unknown_job_type", ['Did you mean "Bracket"']),
        ({"counts": "[1, 2]"}, "invalid_value", ["2 counts for 1 job type"]),
        ({"counts": "[1.5]"}, "invalid_value", ['"Bracket"', "whole"]),
        ({"counts": "[true]"}, "invalid_value", ['"Bracket"', "true"]),
        ({"counts": "[-1]"}, "invalid_value", ['"Bracket"', "negative"]),
        ({"counts": "[1e400]"}, "too_many_copies", ['"Bracket"', "1,000,000,000,000"]),
    ],
)
def test_a_bad_instance_is_refused_with_cause_and_place(parts, code, words):
    error = refusal(body(**parts))
    assert error.code == code
    assert_names(error, *words)
    assert b"\0" not in (str(error) + error.faults[0].location).encode()


@pytest.mark.parametrize(("counts", "expected"), [("{}", 0), ("[120.0]", 120), ('{"Bracket": 1e12}', 10**12)])
def test_multiplicities_are_a_map_or_a_list(counts, expected):
    assert read(body(counts=counts)).multiplicities == (expected,)


def test_listed_machines_keep_their_order_and_may_be_idle():
    shop = read(body(shop='"machines": ["Mill", {"name": "Idle"}, "Saw"],')).shop
    assert shop.machine_names == ("Mill", "Idle", "Saw")
    assert shop.job_types[0].steps[0].times == ((2, 40),)


def test_a_job_type_given_twice_is_refused():
    job_type = {"name": "A", "operations": [{"times": {"M": 1}}]}
    with pytest.raises(InputError, match=r'"A".*twice'):
        read_shop({"job_types": [job_type, job_type]}, Limits())


def test_an_instance_may_name_a_stored_shop():
    shop = read(body()).shop
    assert read('{"shop_id": "s1", "multiplicities": [2]}', load_shop={"s1": shop}.get).shop is shop
    assert_names(refusal('{"multiplicities": [2]}'), "exactly one")


def test_several_faults_come_in_one_answer_but_not_thousands():
    shop = {"job_types": [{"name": "A", "operations": [{"times": {"M": -1}}] * 1000}]}
    assert len(refusal(json.dumps({"shop": shop, "multiplicities": [1]})).faults) == 20


def test_too_many_steps_are_refused_before_parsing():
    with pytest.raises(InputError, match="pairs"):
        parse_json(body() + "broken", Limits(max_pairs=1))
    assert parse_json(body('{"times": 1}'), Limits(max_pairs=2))


def test_limits_hold_exactly():
    assert read(body(), Limits(max_machines=2, max_pairs=2, max_copies=3)).operation_count == 6
    assert refusal(body(), Limits(max_machines=1)).code == "too_many_machines"
    assert refusal(body(), Limits(max_pairs=1)).code == "too_many_pairs"
    assert refusal(body(), Limits(max_copies=2)).code == "too_many_copies"


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "nothing"),
        (b'{\n"a": [1,\n', "line 3.*ends too soon"),
        (b'{"a": 1,\n}', "comma"),
        (b"{'a': 1}", "double quotes"),
        (b'{\n"a": "\xe4"}', "line 2.*UTF-8"),
        pytest.param(b"[" * 200_000, "nested too deeply", id="endless lists"),
        pytest.param(b'{"a":' * 200_000, "nested too deeply", id="endless objects"),
        pytest.param(b"[" + b"[]," * 3_000_000 + b"[]]", "too many values", id="millions of lists"),
    ],
)
def test_broken_json_is_refused(data, words):
    with pytest.raises(InputError, match=f"(?i){words}"):
        parse_json(data)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_json_as_windows_saves_it(encoding):
    assert parse_json('{"Säge": 0.1}'.encode(encoding)) == {"Säge": Decimal("0.1")}
