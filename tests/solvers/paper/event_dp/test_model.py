from app.shop.flat import flatten
from app.solvers.paper.event_dp.model import ADVANCE, Assign, EventModel, Running, State
from tests.shops import controlled, instance_of


def model_of(routes, multiplicities, machines=0):
    return EventModel(flatten(instance_of(routes, multiplicities, machines)))


def test_at_first_every_job_waits_for_its_first_step_and_time_cannot_pass():
    model = EventModel(flatten(controlled()))
    assert model.initial == State(waiting=(160, 0, 0), idle=(1, 1), running=())
    assert model.actions(model.initial) == [Assign(0, 0), Assign(1, 0)]
    assert model.actions(model.terminal) == []


def test_an_assignment_takes_a_job_and_a_machine_and_no_time():
    model = EventModel(flatten(controlled()))
    state, elapsed = model.transition(model.initial, Assign(machine_type=1, step=0))
    assert (state, elapsed) == (State((159, 0, 0), (1, 0), (Running(4, 1, 0),)), 0)
    assert model.actions(state) == [Assign(0, 0), ADVANCE]


def test_advancing_ends_the_next_operation_and_passes_its_job_on():
    model = EventModel(flatten(controlled()))
    state = State((158, 0, 0), (0, 0), (Running(4, 1, 0), Running(10, 0, 0)))
    assert model.transition(state, ADVANCE) == (State((158, 1, 0), (0, 1), (Running(6, 0, 0),)), 4)


def test_operations_that_end_together_all_end_and_finished_jobs_leave():
    model = model_of([[{0: 3, 1: 3}], [{2: 1}]], [2, 1])
    state = State((0, 0), (0, 1), (Running(3, 0, 0), Running(3, 0, 0)))
    assert model.transition(state, ADVANCE) == (model.terminal, 3)


def test_machines_are_of_one_type_only_if_all_their_times_agree():
    model = model_of([[{0: 3, 1: 3, 2: 3, 3: 3}, {0: 5, 1: 6, 2: 5}]], [1], machines=5)
    assert model.machines == [[0, 2], [1], [3]]
    assert model.initial.idle == (2, 1, 1)


def test_a_step_of_time_zero_is_passed_at_once_even_while_its_machine_is_busy():
    model = model_of([[{0: 2}, {1: 0}, {0: 4}], [{1: 9}]], [1, 1])
    state = State((0, 0, 0), (0, 0), (Running(2, 0, 0), Running(9, 1, 2)))
    assert model.actions(model.transition(state, ADVANCE)[0]) == [Assign(0, 1), ADVANCE]
