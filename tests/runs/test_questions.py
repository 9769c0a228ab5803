import pytest

from app.formats.reading.documents import read_instance
from app.formats.reading.questions import QUESTIONS
from app.runs.questions import Searcher, answer, promising
from app.shop.check import check_schedule
from app.shop.limits import Limits
from app.shop.outcome import order_done
from app.solvers.registry import METHODS
from app.solvers.solving import solve
from benchmarks.factories import factory

AUTO = METHODS["auto"]


def ask(kind, instance, fields, iterations=0):
    """Ask the plan that `edd` makes."""
    plan = solve(instance, METHODS["edd"], time_limit=0).schedule
    asked = QUESTIONS[kind].read(fields, instance, plan, Limits())
    searcher = Searcher(AUTO, AUTO.options(max_iterations=iterations), 600, 0, "tardiness")
    return plan, answer(asked.question, asked.instance, plan, searcher)


def two_lathes(step, shop=(), **more):
    """A and B take an hour each, on a lathe of their own, and are due after an hour."""
    job_types = [{"name": name, "operations": [{"times": {f"Lathe {name}": 60}, **step}]} for name in "AB"]
    orders = [{"name": name, "job_type": name, "quantity": 1, "due": 60} for name in "AB"]
    document = {"shop": {"time_unit": "min", "job_types": job_types, **dict(shop)}, "orders": orders, **more}
    return read_instance(document, Limits())


@pytest.mark.parametrize(
    ("instance", "expected"),
    [
        (two_lathes({"tools": ["Jig"]}, {"tools": [{"name": "Jig"}]}), [("tool", "Jig", 2, 60)]),
        (two_lathes({"operators": {"Ann": 1}}, {"operators": [{"name": "Ann"}]}), [("operator", "Ann", 2, 60)]),
        (
            two_lathes({"consumes": {"Bar": 1}}, receipts=[{"name": "PO", "item": "Bar", "quantity": 2, "at": 120}]),
            [("receipt", "Bar", 1, 120), ("receipt", "Bar", 2, 240)],
        ),
        (
            two_lathes({"consumes": {"Bar": 1}}, {"lead_times": {"Bar": 60}}),
            [("receipt", "Bar", 0.5, 60), ("receipt", "Bar", 1, 120)],
        ),
        (two_lathes({}), []),
    ],
)
def test_the_remedy_is_what_the_orders_wait_for(instance, expected):
    remedies = ask("remedies", instance, {})[1].fields["remedies"]
    assert sorted((each["kind"], each["name"], each["hours_added"], each["saved"]) for each in remedies) == expected


def test_remedies_count_one_orders_lateness_and_leave_the_past_alone():
    """The bars come at 120. From 60 on they can come an hour sooner at most."""
    instance = two_lathes({"consumes": {"Bar": 1}}, receipts=[{"name": "PO", "item": "Bar", "quantity": 2, "at": 120}])
    remedies = ask("remedies", instance, {"order": "B", "at": 60})[1].fields["remedies"]
    assert max(each["saved"] for each in remedies) == 60


def test_a_promise_takes_the_slack_of_others_and_no_more():
    """A hundred of Big take 100 and are due at 130, so 30 of Small can go first, and 31 cannot."""
    job_types = [
        {"name": name, "transfer_batch": "order", "operations": [{"times": {"Press": 1}}]} for name in ("Big", "Small")
    ]
    orders = [{"name": "A", "job_type": "Big", "quantity": 100, "due": 130}]
    instance = read_instance({"shop": {"job_types": job_types}, "orders": orders}, Limits())
    answers = (ask("promise", instance, {"job_type": "Small", "quantity": each}, 5)[1] for each in (30, 31))
    assert [each.fields["promised"] for each in answers] == [30, 131]


@pytest.mark.parametrize("search_harms", [False, True])
@pytest.mark.parametrize("kind", ["operators", "assemblies", "every-rule"])
def test_a_promise_harms_nobody(kind, search_harms, monkeypatch):
    if search_harms:
        verdicts, harms = [True], promising._harms
        monkeypatch.setattr(promising, "_harms", lambda *given: verdicts.pop() if verdicts else harms(*given))
    instance = factory(kind, 2, orders=12)
    fields = {"job_type": instance.shop.job_types[instance.orders[0].job_type].name, "quantity": 40, "at": 700}
    plan, (result, found, promised) = ask("promise", instance, fields, iterations=3)
    assert check_schedule(promised, result.schedule) == []
    done = dict(zip((order.name for order in promised.orders), order_done(promised, result.schedule), strict=True))
    for order, before in zip(instance.orders, order_done(instance, plan), strict=True):
        assert not order.due or done[order.name] <= max(order.due.ticks, before)
    assert done["Promise 1"] == found["promised"] > 700
