"""The people and tools that the work needs. To the bounds a tool is a person with one role, who is always on duty."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from app.shop.attendance import TOLERANCE, WHOLE
from app.shop.model import Shop, Step
from app.shop.resources import Needs

# Past so many different sums of shares, some are taken to use all of the tolerance.
MOST_SUMS = 2_000


class Turn(NamedTuple):
    """A step that may take a turn on a machine."""

    group: int
    machine: int
    step: Step
    time: int
    may_change_over: bool


class Staff:
    """What each option needs of each role, in matrices with a row for each role and a column for each option.

    `work` is the need during its work and `loading` during its own changeover. `entering` is the least that any step
    needs for the changeover into the option's family on its machine. `stated_loading` and `stated_entering` are the
    same, but only of the people that `setup_operators` names.
    """

    def __init__(self, shop: Shop, options: Sequence[Turn], others: Sequence[Turn]) -> None:
        """`others` are the turns of steps that the bounds leave out. They too may bring a machine into a family."""
        self.shop, turns = shop, [*options, *others]
        self.work_needs = [shop.work_needs(turn.step, turn.machine) if turn.time else () for turn in turns]
        changeovers = [
            shop.changeover_needs(turn.step, turn.machine) if turn.may_change_over else None for turn in turns
        ]
        # By machine: each set of people with whom it does anything.
        self.crews: dict[int, set[Needs]] = defaultdict(set)
        self.machines: dict[str, set[int]] = defaultdict(set)  # by role: where it is needed
        for turn, work, changeover in zip(turns, self.work_needs, changeovers, strict=True):
            self.crews[turn.machine] |= {work, work if changeover is None else changeover}
            for role in (*turn.step.tools, *(role for role, _ in (*work, *(changeover or ())))):
                self.machines[role].add(turn.machine)
        self.members: dict[str, list[int]] = defaultdict(list)  # by role: its people or tools, in `shop.resources`
        for index, resource in enumerate(shop.resources):
            for role in self.machines.keys() & resource.roles:
                self.members[role].append(index)
        self.roles = [role for role in shop.roles if role in self.members]
        row = {role: index for index, role in enumerate(self.roles)}
        fill = _greatest_fill({share for crews in self.crews.values() for needs in crews for _, share in needs})

        @cache
        def amounts(people: Needs, tools: tuple[str, ...]) -> dict[int, float]:
            given = {role: float(amount / fill) for role, amount in people} | dict.fromkeys(tools, 1.0)
            return {row[role]: amount for role, amount in given.items() if role in row}

        def matrices(of: Callable[[Turn, Needs], dict[int, float]]) -> tuple[csr_array, csr_array]:
            own = [of(turn, needs or ()) for turn, needs in zip(turns, changeovers, strict=True)]
            least: dict[int, dict[int, float]] = {}
            for turn, needs in zip(turns, own, strict=True):
                if (known := least.setdefault(turn.group, needs)) is not needs:
                    least[turn.group] = {role: min(known[role], needs[role]) for role in known.keys() & needs}
            return self._matrix(own[: len(options)]), self._matrix([least[turn.group] for turn in options])

        def stated(turn: Turn, needs: Needs) -> dict[int, float]:
            is_stated = turn.step.setup_operators or shop.machines[turn.machine].setup_operators
            return amounts(needs if is_stated else (), ())

        pairs = zip(options, self.work_needs, strict=False)
        self.work = self._matrix([amounts(needs, turn.step.tools) for turn, needs in pairs])
        self.loading, self.entering = matrices(lambda turn, needs: amounts(needs, turn.step.tools))
        self.stated_loading, self.stated_entering = matrices(stated)

    def _matrix(self, columns: Sequence[dict[int, float]]) -> csr_array:
        cells = [(role, option, amount) for option, own in enumerate(columns) for role, amount in own.items()]
        roles, options, values = np.array(cells).reshape(-1, 3).T
        places = roles.astype(np.int64), options.astype(np.int64)
        return csr_array((values, places), shape=(len(self.roles), len(columns)))


def _greatest_fill(needs: Iterable[Decimal]) -> Decimal:
    """Return the most that one person's shares can sum to: 1, unless the check's tolerance lets them pass that."""
    shares: Collection[Decimal] = [need for need in needs if 0 < need < 1]
    limit, sums, newest = 1 + Decimal(TOLERANCE) / WHOLE, {Decimal(1)}, {Decimal(0)}
    while newest and len(sums) * len(shares) <= MOST_SUMS:
        newest = {known + share for known in newest for share in shares if known + share <= limit} - sums
        sums |= newest
    return limit if newest else max(sums)
