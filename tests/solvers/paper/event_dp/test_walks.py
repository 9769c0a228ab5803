import pytest

from app.shop.check import check_schedule
from app.shop.flat import flatten
from app.solvers.paper.dispatching import Rule, dispatch
from app.solvers.paper.event_dp.model import EventModel
from app.solvers.paper.event_dp.walks import schedule_of
from app.solvers.placement import Placement, assemble
from tests.shops import controlled, random_instance
from tests.solvers.exact_cases import random_walk
from tests.solvers.paper.event_dp.replay import walk_of

# Short times make like machines and simultaneous completions common.
INSTANCES = [random_instance(seed, machines=4, longest=longest) for seed in range(20) for longest in (2, 50)]


def assert_replays_no_longer(instance, model, placement):
    state, walk = model.initial, list(walk_of(model, placement))
    for action in walk:
        assert action in model.actions(state)
        state, _ = model.transition(state, action)
    schedule = assemble(instance, model.shop, replayed := schedule_of(model, walk))
    assert check_schedule(instance, schedule) == []
    assert schedule.makespan == replayed.makespan <= placement.makespan
    return replayed


@pytest.mark.parametrize("instance", INSTANCES)
def test_every_walk_is_a_feasible_completion_event_schedule(instance):
    model = EventModel(flatten(instance))
    placement = schedule_of(model, random_walk(model, seed=0))
    schedule = assemble(instance, model.shop, placement)
    assert check_schedule(instance, schedule) == []
    assert schedule.makespan == placement.makespan
    assert set(schedule.start.tolist()) <= {0, *placement.end.tolist()}


@pytest.mark.parametrize("instance", INSTANCES)
def test_a_schedule_replayed_through_the_model_gets_no_longer(instance):
    model = EventModel(flatten(instance))
    for rule in Rule:
        assert_replays_no_longer(instance, model, dispatch(model.shop, rule)[0])


@pytest.mark.parametrize("instance", INSTANCES)
def test_a_replay_takes_out_needless_waiting(instance):
    """Tripling every start keeps a schedule feasible, and keeps every machine's order."""
    model = EventModel(flatten(instance))
    tight = schedule_of(model, random_walk(model, seed=1))
    time = model.shop.time[tight.option]
    end = 3 * (tight.end - time) + time + 1
    slack = Placement(int(end.max(initial=0)), tight.option, end)
    assert assert_replays_no_longer(instance, model, slack).makespan <= tight.makespan


def test_a_walk_that_stops_short_is_no_schedule():
    with pytest.raises(ValueError, match="terminal"):
        schedule_of(EventModel(flatten(controlled())), [])
