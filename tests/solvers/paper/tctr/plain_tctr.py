"""TCTR, formula by formula from the paper's supplement, with no pruning and no arrays."""

import math
from collections import Counter, deque

from tests.solvers.plain_insertion import Machines


def batches(demand, adaptive=True):
    """Return (z, trial value) in the order of the candidate index."""
    v = sorted(count for count in demand if count)
    top = v[-1]

    def layer(trials, cap, total):
        found = [(tuple(n and max(1, min(cap, round(n / q))) for n in demand), q) for q in sorted(trials)]
        return [(z, q) for z, q in found if sum(z) <= total]

    grid = {1, v[0], top, *(v[round((len(v) - 1) * f)] for f in (0.25, 0.5, 0.75))}
    grid |= {max(1, top // d) for d in (2, 4, 8)} | {n for n in v if n >= max(1, top // 4)}
    found = layer(grid, 12, 50)
    if adaptive:
        cap = min(24, max(4, math.ceil(math.log2(1 + sum(demand)) + 2)))
        trials = {max(1, way(top / d)) for d in range(1, cap + 1) for way in (math.floor, round, math.ceil)}
        found += layer(trials, cap, max(len(v), 4 * cap))
    first = {}
    for z, q in found:
        first.setdefault(z, q)
    return list(first.items()) or [(tuple(min(1, n) for n in demand), top)]


def streams(routes, counts):
    """Yield (order, rotation, symbols), from `counts[i, h, machine]`."""
    packed, phase, on_machine, copies = [], Counter(), Counter(), Counter()
    for (i, h, m), count in sorted(counts.items()):
        for _ in range(count):
            packed.append((i, h, m, copies[i, h], phase[m], phase[m] + routes[i][h][m], on_machine[m]))
            copies[i, h] += 1
            phase[m] += routes[i][h][m]
            on_machine[m] += 1
    keys = {
        "diagonal": lambda i, h, m, k, start, end, d: (k + h, h, start, m, i),
        "template-start": lambda i, h, m, k, start, end, d: (start, end, m, d, i, h, k),
        "copy-stage": lambda i, h, m, k, start, end, d: (k, h, start, m, i),
    }
    for order, key in keys.items():
        symbols = [entry[:3] for _, entry in sorted((key(*entry), entry) for entry in packed)]
        for rotation in sorted({round(j * len(symbols) / 8) % len(symbols) for j in range(8)}):
            yield order, rotation, symbols[rotation:] + symbols[:rotation]


def replay(routes, demand, machine_count, symbols, ect=False, append=False):
    machines = Machines(machine_count)
    queues = [[deque([0] * n), *(deque() for _ in route)] for route, n in zip(routes, demand, strict=True)]
    while any(queue for route in queues for queue in route[:-1]):
        for i, h, m in symbols:
            if queues[i][h]:
                queues[i][h + 1].append(
                    machines.place(routes[i][h], queues[i][h].popleft(), None if ect else m, append)
                )
    return machines.makespan


def tctr(routes, demand, machine_count, template_of, stage):
    """Return the makespan, batch, order and rotation. `stage` counts from 0, for core replay, to 4."""
    ranked = []
    for index, (z, q) in enumerate(batches(demand, adaptive=stage >= 3)):
        for place, (order, rotation, symbols) in enumerate(streams(routes, template_of(z))):
            if stage >= 2 or place == 0:
                makespan = replay(routes, demand, machine_count, symbols, append=stage == 0)
                ranked.append((makespan, sum(z), q, index, place, list(z), order, rotation, symbols))
    makespan, *_, batch, order, rotation, symbols = min(ranked)
    if stage == 4:
        makespan = min(makespan, replay(routes, demand, machine_count, symbols, ect=True))
    return makespan, batch, order, rotation
