"""What the third release stored: the taps, a published plan, its replan, a report that waits, and a mapping."""

from dataclasses import replace
from decimal import Decimal

from app.formats.reading.documents import read_instance
from app.shop.check import check_schedule
from app.shop.limits import Limits
from app.store.mappings import Mappings
from app.store.outbox import Outbox
from app.store.packing import unpack_schedule
from app.store.plans import Plans
from app.store.reports import Reports
from tests.store.stores import Store
from tests.store.test_migrating import restored
from tests.taps import TAPS


def test_a_database_with_a_whole_factory_and_its_published_replan_opens(tmp_path):
    """The replan is at 08:03, which is tick 1230, and a receipt of 5.5 washers leaves 14.5 of the 20 to buy."""
    with restored("stored-by-0.3.sql", tmp_path) as database:
        store = Store(database)
        replan, plan = store.runs.page(limit=10).data
        assert [(run.name, run.kind, run.based_on) for run in (plan, replan)] == [
            ("Monday", "plan", None),
            ("Lathe down", "replan", plan.id),
        ]
        first, second = (store.catalogue.load_instance(run.instance_id) for run in (plan, replan))
        assert replace(first, warnings=()) == replace(read_instance(TAPS | {"name": "Taps"}, Limits()), warnings=())
        assert [notice.code for notice in first.warnings] == ["orders_added"]
        assert (second.replan.at, second.replan.freeze, second.pins) == (1230, 600, first.pins)
        assert [(each.name, each.quantity) for each in second.receipts] == [("PO-1", 20), ("PO-2", Decimal("5.5"))]
        assert [(each.item, each.quantity) for each in second.purchases] == [("Washer", Decimal("14.5"))]
        assert all(map(len, (second.under_way, second.replan.past_assignments, second.replan.near_lists.lines[0])))
        for run, instance in ((plan, first), (replan, second)):
            schedule = unpack_schedule(store.runs.schedule(run.id)[1])
            assert (schedule.makespan / 10, check_schedule(instance, schedule)) == (run.result.makespan, [])
            assert set(schedule.assignments.share.tolist()) == {0.5, 1}

        history = Plans(database, Outbox(database)).history("main", limit=10).data
        assert [(each.version, each.run_id) for each in history] == [(2, replan.id), (1, plan.id)]
        assert Reports(database, Outbox(database)).page("main", limit=10, waiting=True).count == 1
        assert Mappings(database).get("erp")["columns"] == {"Kennwert": "time:h"}
