"""Name the people and the tools for a solution. The model only counts them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.shop.assignments import NO_ASSIGNMENTS, Assignments
from app.shop.attendance import TOLERANCE, WHOLE
from app.solvers.cp_sat.floor.factory.scope import FactoryScope

# The search for people at one moment gives up after so many tries.
MOST_TRIES = 2_000

Row = tuple[int, str, int, float, int, int]  # as in `Assignments`, but with the role's name


class Need(NamedTuple):
    """One person's share, or one tool, at a machine for a stretch of time."""

    start: int
    end: int
    machine: int
    role: str
    share: float = 1.0


def assign(scope: FactoryScope, people: Sequence[Need], tools: Sequence[Need]) -> Assignments:
    """Return rows that meet these needs. A need that nothing is found for has none, so the check will refuse it."""
    rows, roles = [*_people(scope, people), *_tools(scope, tools)], scope.shop.instance.shop.roles
    if not rows:
        return NO_ASSIGNMENTS
    resource, role, *rest = zip(*rows, strict=True)
    return Assignments(*map(np.array, (resource, [roles.index(each) for each in role], *rest))) + NO_ASSIGNMENTS


def _tools(scope: FactoryScope, needs: Sequence[Need]) -> Iterator[Row]:
    """Needs that touch on one machine keep one tool. The rest is the colouring of intervals, by their starts."""
    instance, stays = scope.shop.instance, list[Need]()
    for need in sorted(needs, key=lambda need: (need.machine, need.role, need.start)):
        if stays and stays[-1][1:4] == (need.start, need.machine, need.role):
            need = need._replace(start=stays.pop().start)
        stays.append(need)
    free, place = defaultdict[int, int](int), {}
    if state := instance.resumption:
        place, rows = dict(state.tools_in_place), state.assignments[np.argsort(state.assignments.end)]
        for tool, machine, end in zip(rows.resource.tolist(), rows.machine.tolist(), rows.end.tolist(), strict=True):
            free[tool] = min(end, state.machine_free[machine])
            place |= {tool: machine} if end > state.now else {}
    pools = defaultdict(list)
    for index, resource in enumerate(instance.shop.resources):
        pools[resource.pool if resource.is_tool else None].append(index)
    for start, end, machine, role, _ in sorted(
        stays, key=lambda need: (need.start, need.machine not in place.values())
    ):
        if able := [tool for tool in pools[role] if free[tool] <= start]:
            tool = min(able, key=lambda tool: (place.get(tool) != machine, tool in place))
            free[tool], place[tool] = end, machine
            yield tool, role, machine, 1.0, start, end


def _people(scope: FactoryScope, needs: Sequence[Need]) -> Iterator[Row]:
    """Go from one change of needs or of shifts to the next. People stay where they are, as far as that can be."""
    instance, last = scope.shop.instance, max((need.end for need in needs), default=0)
    settled = instance.resumption.assignments if instance.resumption else NO_ASSIGNMENTS
    moments = {*settled.start.tolist(), *settled.end.tolist(), *(at for need in needs for at in need[:2])}
    for time in {*scope.duties, *scope.shop.hours}:
        moments.update(time.opens.tolist(), time.closes.tolist())
    able = {
        need.role: [at for at, each in enumerate(instance.shop.people) if need.role in each.roles] for need in needs
    }
    waiting, active, posts = (
        sorted(enumerate(needs), key=lambda pair: -pair[1].start),
        dict[int, Need](),
        dict[int, int](),
    )
    before: dict[int, int] = {}  # by machine: who was last there
    for start, end in pairwise(sorted(moment for moment in moments if moment <= last)):
        while waiting and waiting[-1][1].start <= start:
            active.update([waiting.pop()])
        active = {index: need for index, need in active.items() if need.end > start}
        hours, room = scope.shop.hours, defaultdict[int, float](lambda: 1 + TOLERANCE / WHOLE)
        for row in np.flatnonzero((settled.start <= start) & (settled.end > start)):
            room[int(settled.resource[row])] -= settled.share[row]
        choices = {
            index: sorted(
                (at for at in able[need.role] if scope.duties[at].worked(end) > scope.duties[at].worked(start)),
                key=lambda at, index=index, need=need: (at != posts.get(index), at != before.get(need.machine)),  # type: ignore[misc]
            )
            for index, need in active.items()
            if hours[need.machine].worked(end) > hours[need.machine].worked(start)
        }
        posts = _staff(needs, choices, room)
        for index, person in posts.items():
            before[needs[index].machine] = person
            yield person, needs[index].role, needs[index].machine, needs[index].share, start, end


def _staff(needs: Sequence[Need], choices: dict[int, list[int]], room: dict[int, float]) -> dict[int, int]:
    """Return a person for each need, by backtracking over its choices in their order, or nobody for any."""
    indices, posts, tries = list(choices), dict[int, int](), iter(range(MOST_TRIES))

    def fill(depth: int) -> bool:
        if depth == len(indices):
            return True
        index, share = indices[depth], needs[indices[depth]].share
        for person in choices[index]:
            if room[person] >= share and next(tries, None) is not None:
                room[person], posts[index] = room[person] - share, person
                if fill(depth + 1):
                    return True
                room[person] += share
        return False

    return posts if fill(0) else {}
