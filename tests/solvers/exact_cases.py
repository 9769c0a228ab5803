"""What the tests of the exact methods share: tiny shops on every kind of clock, and poor schedules of them."""

from dataclasses import replace

import numpy as np
import pytest

from app.shop.flat import flatten
from app.solvers.placement import Placement
from tests.shops import instance_of, tiny_instance

# Each turns a time of 1 to 9 into ticks. Seven of the longest come near the horizon of 2^53.
CLOCKS = {
    "whole": lambda time, rng: time,
    "alike": lambda time, rng: 1 + time % 2,
    "zeros": lambda time, rng: time * (rng.random() > 0.25),
    "decimal": lambda time, rng: 25 * time + rng.integers(25),
    "coarse": lambda time, rng: time * 10**14,
    "past-32-bits": lambda time, rng: rng.integers(1, 2**33),
    "one-tick-apart": lambda time, rng: time * 14 * 10**13 + rng.integers(3),
    "mixed": lambda time, rng: 10 ** rng.uniform(0, 15),
}


def on_clock(clock, seed):
    rng, tiny = np.random.default_rng(seed), tiny_instance([seed, *clock.encode()], zeros=0)
    routes = [
        [{machine: int(CLOCKS[clock](time, rng)) for machine, time in step.times} for step in job_type.steps]
        for job_type in tiny.shop.job_types
    ]
    instance = instance_of(routes, tiny.multiplicities)
    return replace(instance, shop=replace(instance.shop, decimals={"decimal": 2, "whole": 0}.get(clock, 6)))


TINY = [
    pytest.param(instance, id=f"{clock}-{seed}")
    for clock in CLOCKS
    for seed in range(6)
    if flatten(instance := on_clock(clock, seed)).step_count
]


def serial_placement(shop):
    """Return the operations one after another, each on its step's first machine."""
    option = np.repeat(shop.first_option[:-1], shop.copies)
    end = shop.time[option].cumsum()
    return Placement(int(end[-1]), option, end)


def random_walk(model, seed):
    """Yield admissible actions of an event model, at random, until the order is done."""
    rng, state = np.random.default_rng(seed), model.initial
    while actions := model.actions(state):
        yield (action := actions[rng.integers(len(actions))])
        state, _ = model.transition(state, action)
