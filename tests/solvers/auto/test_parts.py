"""Each part of the search keeps its own promise, whatever the others make up for."""

import numpy as np
import pytest

from app.fluid.lp import machine_loads
from app.shop.check import check_schedule
from app.solvers.auto import tabu
from app.solvers.auto.allocation import level, split
from app.solvers.auto.moves import Moves
from app.solvers.auto.placing import reflect
from app.solvers.auto.quotas import dispatch_once, even_out
from app.solvers.auto.sweeping import Softness, sweep
from app.solvers.auto.timetable import ROUNDS, Planner
from app.solvers.auto.turns import Move, Turns
from app.solvers.auto.window import cut, link, paste
from app.solvers.auto.workbench import FORWARD, MIRRORED, Workbench
from app.solvers.control import Control
from app.solvers.placement import assemble
from app.solvers.problem import Problem
from tests.shops import instance_of, random_instance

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
    bench = Workbench(Problem(instance), Control())
    dispatch_once(bench, bench.bounds.amounts)
    bench.lower_bound = 1  # so that nothing stops early
    return bench


@every_shop
def test_every_draft_of_every_move_is_feasible(instance):
    bench, drafts = started(instance), []
    offer = bench.offer
    bench.offer = lambda draft: drafts.append(draft) or offer(draft)
    for move in Moves(bench, level(bench)).all:
        for _ in range({"breed": 12, "pace": ROUNDS}.get(move.name, 1)):
            bench.lower_bound = 1
            move.make()
    assert len(drafts) > 20
    for draft in drafts:
        placement = reflect(bench.shop, draft.placement) if draft.side == MIRRORED else draft.placement
        schedule = assemble(instance, bench.shop, placement)
        assert check_schedule(instance, schedule) == []
        assert schedule.makespan == draft.makespan


@every_shop
def test_a_flip_is_never_longer(instance):
    bench = started(instance)
    draft = bench.best
    for _ in range(4):
        before, draft = draft, bench.flip(draft)
        assert draft.makespan <= before.makespan


@every_shop
def test_a_window_knows_the_makespan_of_the_whole(instance):
    bench = started(instance)
    shop, placement = bench.shop, bench.best.placement
    linked, size = link(shop, placement), shop.operation_count
    for first, stop in [(0, size), (0, size // 2 + 1), (size // 3, 2 * size // 3 + 1), (size - 1, size)]:
        window = cut(shop, placement, linked, first, stop)
        least, nodes, options = tabu.search(shop, window, tabu.Effort(300_000, 0, 5, bench.excess), bench.random)
        assert (
            paste(shop, placement, linked, first, nodes, options).makespan
            == max(least, window.floor)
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
    bench = Workbench(Problem(instance_of(routes, [1, 1])), Control())
    shop, placement = bench.shop, bench.place(FORWARD, np.array(sequence, np.int32)).placement
    softness = Softness(1.0, 0.0, 10, np.zeros(len(shop.step)))
    assert placement.makespan == before
    assert sweep(shop, placement, softness, bench.random).makespan == after


@every_shop
def test_a_sweep_is_feasible_however_wild_its_moves(instance):
    bench = started(instance)
    shop, placement = bench.shop, bench.best.placement
    for _ in range(5):
        softness = Softness(bench.typical, 100.0, shop.operation_count, bench.excess)
        placement = sweep(shop, placement, softness, bench.random)
        schedule = assemble(instance, shop, placement)
        assert check_schedule(instance, schedule) == []
        assert schedule.makespan == placement.makespan


@every_shop
@pytest.mark.parametrize("lp_seconds", [0, np.inf], ids=["by the LP", "with no time for it"])
def test_the_halves_make_up_the_order_and_no_step_outruns_the_one_before(instance, lp_seconds):
    bench = started(instance)
    bench.lp_seconds = lp_seconds
    shop = bench.shop
    early, late = (np.bincount(shop.step, quota) for quota in split(bench, level(bench)))
    assert (early + late == shop.copies).all()
    assert (early <= early[shop.previous])[shop.previous >= 0].all()


@every_shop
def test_the_timetable_plans_every_copy_once_and_in_route_order(instance):
    bench = started(instance)
    shop, planner = bench.shop, Planner(bench)
    timetable = [planner.improve() for _ in range(2)][-1]
    passed = np.add.reduceat(timetable.amounts, shop.first_option[:-1]).cumsum(axis=1)
    assert passed[:, -1] == pytest.approx(shop.copies)
    assert (passed <= passed[shop.previous] + 1e-6)[shop.previous >= 0].all()


def test_the_timetable_starts_the_type_that_feeds_the_other_machine_first():
    """Johnson's rule: a short first step goes before a long one."""
    bench = started(instance_of([[{0: 9}, {1: 1}], [{0: 1}, {1: 9}]], [3, 3]))
    planner = Planner(bench)
    timetable = [planner.improve() for _ in range(ROUNDS)][-1]
    mean_time = (timetable.when * timetable.amounts).sum(axis=1) / 3
    assert mean_time[2] < mean_time[0]


@pytest.mark.parametrize(("copies", "opening"), [(10, "pace"), (10_000, "split")])
def test_a_poor_first_schedule_calls_for_a_timetable_only_where_routes_are_a_real_share_of_the_span(copies, opening):
    bench = Workbench(Problem(instance_of([[{0: 5}, {1: 7}, {0: 3}]], [copies])), Control())
    bench.best = bench.best._replace(placement=bench.best.placement._replace(makespan=2 * bench.lower_bound))
    assert Turns(Moves(bench, bench.bounds.amounts).all).next().name == opening


def test_levelling_shares_what_the_bottleneck_leaves():
    bench = started(instance_of([[{0: 10}], [{1: 4, 2: 4}]], [10, 10]))
    assert machine_loads(bench.shop, level(bench)) == pytest.approx([100, 20, 20])


def test_balancing_finds_the_even_split():
    """7 + 5 + 3 = 9 + 6."""
    bench = started(instance_of([[{0: time, 1: time}] for time in (7, 5, 3, 9, 6)], [1] * 5))
    shop = bench.shop
    options, loads = even_out(bench, shop.first_option[:-1].astype(np.int32), np.array([30, 0]))
    assert np.bincount(shop.machine[options], shop.time[options]).tolist() == loads.tolist() == [15, 15]


def test_a_move_that_gains_gets_most_turns_and_none_with_a_claim_is_forgotten():
    moves = [
        Move(name, print, lambda claim=claim: claim) for name, claim in [("gains", 0.2), ("idle", 0.2), ("off", 0)]
    ]
    turns = Turns(moves)
    for _ in range(100):
        move = turns.next()
        turns.record(move, gain=move.name == "gains", cost=1)
    assert moves[0].turns > 80 > moves[1].turns > moves[2].turns == 0
