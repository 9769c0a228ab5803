from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from app.fluid.bounds.fluid import solve_floor_fluid
from app.fluid.bounds.gains import machine_gains
from app.fluid.lp import solve_fluid
from app.shop.calendars import open_times
from app.shop.flat import flatten
from app.shop.model import MachineSpan
from app.shop.orders import Moment
from tests.floors import random_floor
from tests.shops import instance_of, random_instance


def holds(instance, moment):
    """Tell, by an LP of its own, whether the open time up to this moment holds the work."""
    shop = flatten(instance)
    ticks = np.arange(int(moment) + 2)
    room = [np.interp(moment, ticks, time.worked(ticks)) for time in open_times(instance, len(ticks))]
    loads = (shop.machine == np.arange(shop.machine_count)[:, None]) * shop.time
    steps = shop.step == np.arange(shop.step_count)[:, None]
    return linprog(np.zeros(len(shop.time)), loads, room, steps, shop.copies).success


def test_the_bound_is_the_first_moment_by_which_the_open_time_holds_the_work():
    for seed in range(25):
        instance = random_floor(seed, rules=["shifts", "downtime", "overtime", "setups", "releases"])
        fluid = solve_floor_fluid(instance)
        assert holds(instance, fluid.bound + 1e-6), seed
        assert not holds(instance, fluid.bound - 1e-3), seed
        assert np.all(fluid.loads <= fluid.open_time + 1e-6), seed
        assert fluid.utilisation[fluid.bottlenecks] == pytest.approx(1), seed


def test_on_a_plain_instance_it_is_the_papers_bound():
    for seed in range(25):
        instance = random_instance(seed, machines=5)
        assert solve_floor_fluid(instance).bound == pytest.approx(solve_fluid(flatten(instance)).bound, rel=1e-12)


def test_a_huge_time_that_stands_for_cannot_is_never_used():
    fluid = solve_floor_fluid(instance_of([[{0: 2, 1: 10**12}]], [100]))
    assert (fluid.bound, fluid.utilisation.tolist()) == (pytest.approx(200), [1, 0])
    assert (fluid.shares, fluid.bottlenecks) == ({(0, 0): {0: 1}}, [0])


def test_one_more_machine_gains_only_as_far_as_the_next_bottleneck():
    """The loads are 1000, 990 on each of a pair, and 100. Halving the first leaves 990."""
    gains = machine_gains(instance_of([[{0: 10}, {1: 99, 2: 99}, {3: 1}], [{0: 80}]], [20, 10]))
    rows = [(each.machines, each.utilisation, each.fluid_bound) for each in gains.work_centres]
    assert gains.fluid_bound == 1000
    assert rows == [((0,), 1, 990), ((1, 2), pytest.approx(0.99), 1000), ((3,), 0.02, 1000)]


def test_the_new_machine_is_like_the_one_that_gains_most():
    """At rates 1/2 and 1/6, 120 copies take 180. A second fast machine makes that 120 / (7/6)."""
    (gain,) = machine_gains(instance_of([[{0: 6, 1: 2}]], [120])).work_centres
    assert (gain.machines, gain.like, gain.fluid_bound) == ((0, 1), 1, pytest.approx(720 / 7))


def test_the_new_machine_does_not_share_the_downtime():
    """Alone, 100 of work waits for 40 of downtime. The twin does 40 meanwhile, and they share the other 60."""
    instance = replace(instance_of([[{0: 1}]], [100]), downtime=(MachineSpan(0, Moment(0), Moment(40)),))
    gains = machine_gains(instance)
    assert (gains.fluid_bound, gains.work_centres[0].fluid_bound) == (140, 70)


def test_with_no_work_there_is_nothing_to_gain():
    gains = machine_gains(instance_of([[{0: 1}]], [0]))
    assert (gains.fluid_bound, gains.work_centres) == (0, ())
