"""Small shops for tests, and their optima by brute force."""

from functools import cache

import numpy as np

from app.shop.model import Instance, Shop


def instance_of(routes, multiplicities, machines=0):
    """Return an instance from `routes[type][step] = {machine: time}`."""
    return Instance(Shop.numbered(routes, machines), tuple(multiplicities))


def controlled(copies=160):
    """The paper's controlled case (section 6.2). At 160 copies its fluid bound is 1260 and its optimum 1263."""
    return instance_of([[{0: 10, 1: 4}, {0: 5, 1: 3}, {0: 9, 1: 7}]], [copies])


def random_instance(seed, *, types=3, steps=4, machines=3, copies=6, longest=9, zeros=0.1):
    """Return a seeded instance of at most these sizes, with revisits, idle machines and types not ordered."""
    rng = np.random.default_rng(seed)
    machine_count = int(rng.integers(1, machines + 1))

    def step():
        eligible = rng.choice(machine_count, rng.integers(1, machine_count + 1), replace=False)
        return {int(m): 0 if rng.random() < zeros else int(rng.integers(1, longest + 1)) for m in eligible}

    routes = [[step() for _ in range(rng.integers(1, steps + 1))] for _ in range(rng.integers(1, types + 1))]
    counts = [0 if rng.random() < 0.1 else int(rng.integers(1, copies + 1)) for _ in routes]
    return instance_of(routes, counts, machine_count)


def tiny_instance(seed, *, operations=7, **sizes):
    """Return a seeded instance that is small enough for `brute_force`."""
    for attempt in range(1000):
        instance = random_instance([seed, attempt], **{"steps": 3, "copies": 3, **sizes})
        if operations // 2 <= instance.operation_count <= operations:
            return instance
    raise AssertionError("These sizes give no instance that small")


def brute_force(instance):
    """Return the optimal makespan in ticks, by trying every order of operations and every machine."""
    routes = [job_type.steps for job_type in instance.shop.job_types]

    @cache
    def best(jobs, free):
        makespans = []
        for job in set(jobs):
            job_type, position, ready = job
            others = list(jobs)
            others.remove(job)
            for machine, time in routes[job_type][position].times:
                end = max(ready, free[machine]) + time if time else ready
                now_free = (*free[:machine], end, *free[machine + 1 :]) if time else free
                rest = [(job_type, position + 1, end)] if position + 1 < len(routes[job_type]) else []
                makespans.append(best(tuple(sorted(others + rest)), now_free))
        return min(makespans, default=max(free))

    jobs = tuple((index, 0, 0) for index, copies in enumerate(instance.multiplicities) for _ in range(copies))
    return best(jobs, (0,) * len(instance.shop.machines))
