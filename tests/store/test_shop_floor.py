"""What the shop floor adds to the store: whole instances, runs judged by their score, and their names."""

from dataclasses import replace

import numpy as np
import pytest

from app.formats.reading.documents import read_instance, read_shop
from app.shop.errors import Notice
from app.shop.limits import Limits
from app.shop.model import OrderBefore, Replan
from app.store.errors import NotFoundError
from app.store.packed_instances import PackedInstance, pack_instance, unpack_instance
from app.store.packing import pack_schedule, pack_shop, unpack_schedule
from app.store.records import FloorFigures, Label, Mark, NewInstance, Parameters
from tests.doors import DOORS, doors
from tests.floors import random_floor
from tests.plans import plan
from tests.store.stores import NEW, PARAMETERS, found


def repacked(instance):
    return unpack_instance(PackedInstance(pack_shop(instance.shop), instance.multiplicities, pack_instance(instance)))


@pytest.mark.parametrize("seed", range(20))
def test_any_instance_comes_back_the_same(seed):
    assert repacked(random_floor(seed)) == random_floor(seed)


def test_a_replan_comes_back_the_same():
    columns = {"machine": [1, -1], "start": [5, 0], "end": [80, 0], "hold": [2, 0]}
    begun, before = ((0, (0, 0), 3), (2, "white", 4)), (OrderBefore(120, np.int64(9), None, True),)
    replan = Replan(7, 8, *map(np.array, columns.values()), begun, before)
    unpacked = repacked(replace(doors(), replan=replan)).replan
    assert {name: getattr(unpacked, name).tolist() for name in columns} == columns
    assert (unpacked.at, unpacked.freeze, unpacked.changeovers_begun, unpacked.orders_before) == (7, 8, begun, before)


def test_an_instance_keeps_a_finer_tick_than_its_stored_shop(store):
    """A start 20 s past the minute makes the tick a thirtieth of one. 900 of those are half an hour."""
    shop = read_shop(DOORS["shop"], Limits())
    document = DOORS | {"shop": None, "shop_id": store.catalogue.add_shop(shop).id, "start": "2027-01-04T06:00:20"}
    instance = read_instance(document, Limits(), load_shop=store.catalogue.load_shop)
    run = store.submit(NewInstance(instance, 600.0, document["shop_id"]))
    claim = store.claim()
    store.finish(claim, found(900, 900))
    for loaded in (store.catalogue.load_instance(run.instance_id), unpack_instance(claim.instance)):
        assert replace(loaded, shop=replace(loaded.shop, warnings=())) == instance
    result = store.runs.get(run.id).result
    assert (result.makespan, result.fluid_bound, result.end_at.isoformat()) == (30, 20, "2027-01-04T06:30:20+01:00")


def judged(makespan, tardiness, changeovers=0, bound=0.0, **fields):
    mark, floor = Mark(makespan, 1260, 0.5, tardiness), FloorFigures(bound, 1, changeovers, 0, 0)
    return replace(found(makespan), mark=mark, objective="tardiness", floor=floor, **fields)


def test_the_schedule_with_the_better_score_is_kept_though_it_is_longer(store):
    run = store.runs.add(NEW, "auto", Parameters(1, 0, {}, "tardiness")).run
    claim, warning = store.claim(), Notice("timed", "method", "Timed under the rules.")
    saves = [
        judged(1260, 50.0, bound=20.0),
        judged(1400, 30.5, changeovers=9),
        judged(1400, 30.5, changeovers=4, warnings=(warning,)),
        judged(1260, 31.0, bound=25.0),
    ]
    optimal = []
    for each in saves:
        store.queue.change(claim, lambda locked, each=each: locked.keep(each))
        optimal.append(store.runs.get(run.id).result.optimal)
    run, schedule, _ = store.runs.schedule(run.id)
    result = run.result
    assert (result.makespan, result.tardiness, result.changeovers, result.tardiness_bound) == (1400, 30.5, 4, 25)
    assert (unpack_schedule(schedule).makespan, run.warnings, any(optimal)) == (1400, (warning,), False)
    assert [(event.makespan, event.tardiness) for event in store.runs.events(run.id)[2:]] == [(1260, 50), (1400, 30.5)]


@pytest.mark.parametrize(("changeover_time", "kept"), [(0, 9), (60, 4)])
def test_a_later_schedule_that_is_as_short_is_kept_unless_it_has_more_changeovers_that_take_time(
    store, changeover_time, kept
):
    run, claim = store.runs.add(NEW, "auto", PARAMETERS).run, store.claim()
    for changeovers in (4, 9):
        each = replace(found(1260), floor=FloorFigures(changeovers=changeovers, changeover_time=changeover_time))
        store.queue.change(claim, lambda locked, each=each: locked.keep(each))
    assert store.runs.get(run.id).result.changeovers == kept


def test_a_worker_gets_the_schedule_to_start_from_which_goes_with_its_run(store):
    start = pack_schedule(plan((0, 0, 4)))
    run = store.runs.add(NEW, "auto", PARAMETERS, start_from=start).run
    assert store.claim().start_from == start
    store.runs.delete(run.id)
    assert "starting_schedules" not in store.row_counts()


def test_runs_are_found_by_any_words_of_their_names(store):
    def add(name, method="fifo", instance_name=None):
        new = NEW._replace(instance=replace(NEW.instance, name=instance_name))
        return store.runs.add(new, method, PARAMETERS, label=Label(name)).run.id

    def search(words):
        page = store.runs.page(limit=9, search=words)
        assert page.count == len(page.data)
        return [run.id for run in page.data]

    first, second, third = add("Größe 100%", instance_name="Week 12"), add("WEEK 13", "cp-sat"), add("Цех\0")
    assert search("week") == [second, first]
    assert search(" 12  GROSSE ") == search("%") == [first]
    assert search("sat week") == [second]
    assert search("цЕХ") == search("\0") == [third]
    assert search("_") == search("week 14") == search("\ud800") == []
    assert search(" ") == [third, second, first]


def test_a_new_name_shows_in_a_list_that_was_asked_for_before(store):
    run = store.submit()
    store.finish(store.claim(), found(1300))
    for name in ("Monday", None, "Tuesday"):
        store.runs.page(limit=1)
        assert store.runs.rename(run.id, name).name == store.runs.page(limit=1).data[0].name == name
    assert [store.runs.page(limit=1, search=day).count for day in ("monday", "tuesday")] == [0, 1]
    with pytest.raises(NotFoundError):
        store.runs.rename("gone", "Name")
