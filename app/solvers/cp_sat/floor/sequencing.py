"""The sequence of batch steps on a machine, as a circuit."""

from collections.abc import Collection, Iterator, Mapping

from ortools.sat.python.cp_model import IntVar, LiteralT

from app.solvers.cp_sat.floor.batches import NONE
from app.solvers.cp_sat.floor.positions import Builder
from app.solvers.cp_sat.floor.scope import FloorScope


def add_circuit(
    build: Builder,
    scope: FloorScope,
    machine: int,
    chosen: Mapping[int, IntVar],
    known: Collection[tuple[int, int]] = (),
) -> Iterator[tuple[int, int, IntVar]]:
    """Give each batch step that is chosen a direct predecessor, or NONE. Yield each such arc, with its literal."""
    node = {index: number for number, index in enumerate([NONE, *chosen])}
    arcs: list[tuple[int, int, LiteralT]] = [(node[at], node[at], ~literal) for at, literal in chosen.items()]
    for before in node:
        for after in node:
            if _may_follow(scope, machine, before, after):
                arcs.append((node[before], node[after], literal := build.literal((before, after) in known)))
                if after != NONE:
                    yield before, after, literal
                elif before == NONE:
                    build.cp.add_bool_and([~each for each in chosen.values()]).only_enforce_if(literal)
    build.cp.add_circuit(arcs)


def _may_follow(scope: FloorScope, machine: int, before: int, after: int) -> bool:
    """Rule out what the windows forbid, and any jump within a line of twins that have only this machine."""
    if NONE in (before, after):
        return True
    first, second = scope.shop.steps[before], scope.shop.steps[after]
    busy = first.size * first.times[machine] + second.size * second.times[machine]
    if before == after or scope.windows[before][0] + busy > scope.windows[after][1]:
        return False
    same_line = scope.shop.line[before] == scope.shop.line[after]
    return not (same_line and busy and len(first.times) == 1) or second.twin == before
