"""Each part of the search keeps its own promise, whatever the others make up for."""

import numpy as np
import pytest

from app.fluid.lp import machine_loads
from app.shop.check import check_schedule
from app.shop.features import PLAIN, Feature
from app.solvers.auto.decoding import place, reflect
from app.solvers.auto.incumbent import BACKWARD, FORWARD, Candidate
from app.solvers.auto.moves import Moves
from app.solvers.auto.precedence import link_jobs, resequence
from app.solvers.auto.quotas.allocation import level, split
from app.solvers.auto.quotas.construction import balance_loads, dispatch_once
from app.solvers.auto.selection import Move, MoveSelector
from app.solvers.auto.smoothing.sweep import SweepSettings, sweep
from app.solvers.auto.state import SearchState
from app.solvers.auto.tabu.search import TabuSettings, tabu_search
from app.solvers.auto.tabu.window import cut_window
from app.solvers.auto.timetable.planner import ROUNDS, TimetablePlanner
from app.solvers.auto.wip.dispatching import Pacing, pace_stretch
from app.solvers.auto.wip.reduction import _total_flow_time, reduce_wip
from app.solvers.control import Control
from app.solvers.placement import Placement, assemble
from app.solvers.problem import Problem
from tests.shops import controlled, instance_of, random_instance

SHOPS = [
    instance
    for seed in range(16)
    if (
        instance := random_instance(
            seed, types=5, steps=8, machines=7, copies=[2, 30][seed % 2], longest=10 ** (1 + seed % 9), zeros=0.02
        )
    ).operation_count
    > 5
]
every_shop = pytest.mark.parametrize("instance", SHOPS)


def started(instance):
    state = SearchState(Problem(instance), Control())
    dispatch_once(state, state.bounds.amounts)
    state.incumbent.lower_bound = 1  # so that nothing stops early
    return state


@every_shop
def test_every_draft_of_every_move_is_feasible(instance):
    state, candidates = started(instance), []
    consider = state.consider
    state.consider = lambda candidate: candidates.append(candidate) or consider(candidate)
    for move in Moves(state, level(state)).all:
        for _ in range({"memetic": 12, "timetable": ROUNDS}.get(move.name, 1)):
            state.incumbent.lower_bound = 1
            move.make()
    assert len(candidates) > 20
    for candidate in candidates:
        placement = reflect(state.shop, candidate.placement) if candidate.direction == BACKWARD else candidate.placement
        schedule = assemble(instance, state.shop, placement)
        assert check_schedule(instance, schedule) == []
        assert schedule.makespan == candidate.makespan


@every_shop
def test_a_reverse_pass_is_never_longer(instance):
    state = started(instance)
    candidate = state.best
    for _ in range(4):
        before, candidate = candidate, state.reverse_pass(candidate)
        assert candidate.makespan <= before.makespan


@every_shop
def test_jobs_are_linked_along_their_routes_in_both_directions(instance):
    state = started(instance)
    for placement, direction in (state.best, state.reverse_pass(state.best)):
        shop = state.shops[direction]
        step, predecessor = shop.step[placement.option], link_jobs(shop, placement).job_predecessor[:-1]
        inner = shop.previous[step] >= 0
        assert len(set(predecessor[inner])) == inner.sum()
        assert (step[predecessor[inner]] == shop.previous[step[inner]]).all()
        assert (placement.end[predecessor[inner]] <= (placement.end - shop.time[placement.option])[inner]).all()


@every_shop
def test_a_window_knows_the_makespan_of_the_whole(instance):
    state = started(instance)
    shop, placement = state.shop, state.best.placement
    links, size = link_jobs(shop, placement), shop.operation_count
    for first, stop in [(0, size), (0, size // 2 + 1), (size // 3, 2 * size // 3 + 1), (size - 1, size)]:
        window = cut_window(shop, placement, links, first, stop)
        least, nodes, options = tabu_search(shop, window, TabuSettings(300_000, 0, 5, state.reduced_cost), state.random)
        assert (
            resequence(shop, placement, links, first, nodes, options).makespan
            == max(least, window.bypass)
            <= placement.makespan
        )


@pytest.mark.parametrize(
    ("routes", "sequence", "before", "after"),
    [
        pytest.param([[{0: 9}], [{0: 1}, {1: 9}]], [0, 1, 2], 19, 10, id="overtaking"),
        pytest.param([[{0: 5, 1: 5}], [{0: 4, 1: 4}]], [0, 2], 9, 5, id="an idle machine"),
        pytest.param([[{0: 9, 1: 5}], [{0: 5, 1: 9}]], [0, 3], 9, 5, id="an exchange"),
    ],
)
def test_a_sweep_makes_each_kind_of_move(routes, sequence, before, after):
    """Each schedule is one move from the optimum, and the sequence names its options."""
    state = SearchState(Problem(instance_of(routes, [1, 1])), Control())
    shop, placement = state.shop, state.place(FORWARD, np.array(sequence, np.int32)).placement
    settings = SweepSettings(1.0, 0.0, 10, np.zeros(len(shop.step)))
    assert placement.makespan == before
    assert sweep(shop, placement, settings, state.random).makespan == after


@every_shop
def test_a_sweep_is_feasible_however_wild_its_moves(instance):
    state = started(instance)
    shop, placement = state.shop, state.best.placement
    for _ in range(5):
        settings = SweepSettings(state.mean_time, 100.0, shop.operation_count, state.reduced_cost)
        placement = sweep(shop, placement, settings, state.random)
        schedule = assemble(instance, shop, placement)
        assert check_schedule(instance, schedule) == []
        assert schedule.makespan == placement.makespan


@every_shop
@pytest.mark.parametrize("lp_seconds", [0, np.inf], ids=["by the LP", "with no time for it"])
def test_the_halves_make_up_the_instance_and_no_step_outruns_the_one_before(instance, lp_seconds):
    state = started(instance)
    state.lp_seconds = lp_seconds
    shop = state.shop
    early, late = (np.bincount(shop.step, quota) for quota in split(state, level(state)))
    assert (early + late == shop.copies).all()
    assert (early <= early[shop.previous])[shop.previous >= 0].all()


@every_shop
def test_the_timetable_plans_every_copy_once_and_in_route_order(instance):
    state = started(instance)
    shop, planner = state.shop, TimetablePlanner(state)
    timetable = [planner.improve() for _ in range(2)][-1]
    passed = np.add.reduceat(timetable.amounts, shop.first_option[:-1]).cumsum(axis=1)
    assert passed[:, -1] == pytest.approx(shop.copies)
    assert (passed <= passed[shop.previous] + 1e-6)[shop.previous >= 0].all()


def test_the_timetable_starts_the_type_that_feeds_the_other_machine_first():
    """Johnson's rule: a short first step goes before a long one."""
    state = started(instance_of([[{0: 9}, {1: 1}], [{0: 1}, {1: 9}]], [3, 3]))
    planner = TimetablePlanner(state)
    timetable = [planner.improve() for _ in range(ROUNDS)][-1]
    centre = (timetable.when * timetable.amounts).sum(axis=1) / 3
    assert centre[2] < centre[0]


@pytest.mark.parametrize(("copies", "opening"), [(10, "timetable"), (10_000, "split")])
def test_a_poor_first_schedule_calls_for_a_timetable_only_where_routes_are_a_real_share_of_the_span(copies, opening):
    state = SearchState(Problem(instance_of([[{0: 5}, {1: 7}, {0: 3}]], [copies])), Control())
    state.incumbent.best = state.best._replace(placement=state.best.placement._replace(makespan=2 * state.lower_bound))
    assert MoveSelector(Moves(state, state.bounds.amounts).all, PLAIN).next().name == opening


@every_shop
def test_any_stretch_paced_in_any_way_keeps_its_operations_and_is_feasible(instance):
    state, rng = started(instance), np.random.default_rng(0)
    for placement, direction in (state.best, state.reverse_pass(state.best)) * 3:
        shop = state.shops[direction]
        starts = placement.end - shop.time[placement.option]
        by_start = np.argsort(starts, kind="stable")
        sequence, starts = placement.option[by_start], starts[by_start]
        first, stop = sorted(rng.choice(len(sequence) + 1, 2, replace=False).tolist())
        advance, wait, last_wait = rng.exponential(5 * state.mean_time, 3).tolist()
        pacing = Pacing(first, stop, advance, rng.random(), wait, last_wait, rng.random(), lead=rng.uniform(0, 3))
        pace_stretch(shop, sequence, starts, pacing)
        assert sorted(sequence[first:stop]) == sorted(placement.option[by_start][first:stop])
        paced = place(shop, sequence, state.same_machines, starts)
        paced = reflect(shop, paced) if direction == BACKWARD else paced
        assert check_schedule(instance, assemble(instance, state.shop, paced)) == []


@every_shop
def test_lowering_the_work_in_progress_never_lengthens_the_schedule_or_its_flows(instance):
    state = started(instance)
    lean, _ = reduce_wip(state)
    assert check_schedule(instance, assemble(instance, state.shop, lean)) == []
    assert lean.makespan <= state.best.makespan
    assert _total_flow_time(state, Candidate(lean, FORWARD)) <= _total_flow_time(state, state.best)


def test_levelling_shares_what_the_bottleneck_leaves():
    state = started(instance_of([[{0: 10}], [{1: 4, 2: 4}]], [10, 10]))
    assert machine_loads(state.shop, level(state)) == pytest.approx([100, 20, 20])


def test_balancing_finds_the_even_split():
    """7 + 5 + 3 = 9 + 6."""
    state = started(instance_of([[{0: time, 1: time}] for time in (7, 5, 3, 9, 6)], [1] * 5))
    shop = state.shop
    options, loads = balance_loads(state, shop.first_option[:-1].astype(np.int32), np.array([30, 0]))
    assert np.bincount(shop.machine[options], shop.time[options]).tolist() == loads.tolist() == [15, 15]


def test_a_move_that_gains_gets_most_turns_and_none_with_a_share_is_forgotten():
    moves = [
        Move(name, print, lambda share=share: share) for name, share in [("gains", 0.2), ("idle", 0.2), ("off", 0)]
    ]
    turns = MoveSelector(moves, PLAIN)
    for _ in range(100):
        move = turns.next()
        turns.record(move, gain=move.name == "gains", cost=1)
    assert moves[0].turns > 80 > moves[1].turns > moves[2].turns == 0


def test_a_move_gets_no_turn_with_a_feature_that_it_has_not_declared():
    moves = [Move("plain", print, lambda: 1.0), Move("waits", print, lambda: 0.1, sound_for=Feature.WAITS)]
    assert MoveSelector(moves, PLAIN).next().name == "plain"
    assert MoveSelector(moves, Feature.WAITS).next().name == "waits"
    assert MoveSelector(moves, Feature.WAITS | Feature.CALENDARS).next() is None


def serial_start(instance):
    """Return a search whose best schedule does one operation at a time, each on its step's first machine."""
    state = SearchState(Problem(instance), Control())
    option = np.repeat(state.shop.first_option[:-1], state.shop.copies).astype(np.int32)
    end = np.cumsum(state.shop.time[option])
    state.consider(Candidate(Placement(int(end[-1]), option=option, end=end), FORWARD))
    return state


MOVE_NAMES = [move.name for move in Moves(serial_start(controlled(4)), np.zeros(6)).all]


@pytest.mark.parametrize("name", MOVE_NAMES)
def test_each_move_alone_narrows_the_gap(name):
    """Five copies on one machine take 55. The optimum, three here and two there, takes 33, and the fluid 29."""
    state = serial_start(instance_of([[{0: 11, 1: 12}]], [5]))
    moves = Moves(state, level(state))
    if name in ("join", "opening"):  # they need halves, but not the schedule that came with them
        start = state.best
        moves.halves.split_afresh()
        state.incumbent.best = start
    assert (state.best.makespan, state.lower_bound) == (55, 29)
    for _ in range(ROUNDS):
        next(move for move in moves.all if move.name == name).make()
    assert state.lower_bound == 33 if name == "integer-loads" else state.best.makespan < 55
