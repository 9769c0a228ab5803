from dataclasses import replace

import pytest

from app.shop.errors import Notice
from app.shop.model import Instance, JobType, Shop, Step
from app.shop.resources import machines_named
from app.store.errors import InUseError, NotFoundError
from app.store.records import Failure, Idempotency, NewInstance
from tests.shops import controlled
from tests.store.stores import NEW, found

ODD_TEXT = {
    "nul": "a\0b",
    "surrogate": "\ud800 alone",
    "long": "é" * 300_000,
    "sql": "'); DROP TABLE runs; -- %s :id ?",
    "emoji": "🔩\u202e\r\n",
    "empty": "",
}


@pytest.mark.parametrize("text", ODD_TEXT.values(), ids=ODD_TEXT)
def test_any_text_is_stored_whole(store, text):
    notice = Notice("odd", text, text)
    shop = Shop(machines_named([text]), (JobType(text, (Step(((0, 3),), text),)),), name=text, warnings=(notice,))
    instance, key = Instance(shop, (2,), text), Idempotency(text, text)
    run = store.submit(NewInstance(instance, 6.0), idempotency=key)
    store.queue.change(store.claim(), lambda locked: locked.end(Failure("solver_error", text)))
    record, run = store.catalogue.get_instance(run.instance_id), store.runs.replay(key)
    assert store.catalogue.load_instance(record.id) == instance
    assert (record.name, record.shop_name, record.multiplicities) == (text, text, {text: 2})
    assert (run.instance_name, run.warnings, run.error.message) == (text, (notice,), text)
    assert store.catalogue.get_shop(record.shop_id).name == text


@pytest.mark.parametrize("text", ODD_TEXT.values(), ids=ODD_TEXT)
def test_any_text_as_an_id_finds_nothing(store, text):
    store.submit()
    catalogue, runs = store.catalogue, store.runs
    calls = [catalogue.get_shop, catalogue.load_shop, catalogue.delete_shop, catalogue.get_instance]
    calls += [catalogue.load_instance, catalogue.delete_instance, runs.get, runs.delete, runs.events, runs.schedule]
    calls += [store.queue.cancel, store.submit, lambda id: catalogue.add_instance(NEW._replace(shop_id=id))]
    for call in calls:
        with pytest.raises(NotFoundError):
            call(text)
    assert runs.page(limit=5, instance_id=text).count == runs.page(limit=5, method=text).count == 0
    assert catalogue.list_instances(limit=5, shop_id=text).count == 0
    assert runs.revisions([text]) == {}


def test_counts_past_64_bits_stay_exact(store):
    shop = Shop.numbered([[{0: 1}] * 2000])
    record = store.catalogue.add_instance(NewInstance(Instance(shop, (2**53,)), 1e19))
    assert store.catalogue.get_instance(record.id).operation_count == 2000 * 2**53


def test_lists_are_newest_first_and_count_everything(store):
    shops = [store.catalogue.add_shop(replace(controlled().shop, name=str(number))) for number in range(5)]
    page = store.catalogue.list_shops(limit=2, offset=1)
    assert (page.data, page.count) == ([shops[3], shops[2]], 5)
    assert store.catalogue.list_shops(limit=2, offset=2**53).data == []
    instances = [store.catalogue.add_instance(NEW._replace(shop_id=shops[at].id)) for at in (0, 1, 0)]
    assert store.catalogue.list_instances(limit=9).data == instances[::-1]
    assert store.catalogue.list_instances(limit=9, shop_id=shops[0].id).data == [instances[2], instances[0]]


def test_what_is_in_use_is_deleted_only_with_all_that_uses_it(store):
    doomed, other = store.submit(), store.submit()
    store.finish(store.claim(), found(1300))
    shop_id = store.catalogue.get_instance(doomed.instance_id).shop_id
    with pytest.raises(InUseError, match="1 instance"):
        store.catalogue.delete_shop(shop_id)
    with pytest.raises(InUseError, match="1 run"):
        store.catalogue.delete_instance(doomed.instance_id)
    store.catalogue.delete_shop(shop_id, cascade=True)
    assert store.row_counts() == {"shops": 1, "instances": 1, "runs": 1, "events": 1}
    assert store.runs.page(limit=9).count == 1
    store.catalogue.delete_instance(other.instance_id, cascade=True)
    assert store.row_counts() == {"shops": 1}
