"""How long a machine takes to change from one family to another."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np

from app.shop.arrays import Ints
from app.shop.model import ChangeoverRule, Family, Instance

# The names of the family before and after, where None matches any.
Change = tuple[str | None, str | None]


class _RuleTables:
    """Changeover rules by change. Machines that the same rules name are a *group*, and share one table."""

    def __init__(self, rules: tuple[ChangeoverRule, ...]) -> None:
        self.rules, by_scope = rules, defaultdict[tuple[int, ...] | None, dict[Change, int]](dict)
        for rule in rules:
            by_scope[rule.machines][rule.from_family, rule.to_family] = rule.time
        self.general, scopes = by_scope.pop(None, {}), defaultdict[int, list[int]](list)
        for number, machines in enumerate(by_scope):
            for machine in machines or ():
                scopes[machine].append(number)
        groups: dict[tuple[int, ...], int] = {(): 0}
        self.group = {machine: groups.setdefault(tuple(own), len(groups)) for machine, own in scopes.items()}
        tables = list(by_scope.values())
        self.own = [{change: time for at in own for change, time in tables[at].items()} for own in groups]
        self.named = [{name for change in table for name in change if name} for table in self.own]
        self.named[0] = {name for change in self.general for name in change if name}


# A full matrix has tens of thousands of rules, and one run asks for its changeovers dozens of times.
_latest = [_RuleTables(())]


class Changeovers:
    """An instance's changeover times. Job types and steps count from 0."""

    def __init__(self, instance: Instance) -> None:
        self._shop = shop = instance.shop
        if (tables := _latest[0]).rules is not shop.changeovers:
            tables = _latest[0] = _RuleTables(shop.changeovers)
        self._tables, self._general = tables, tables.general
        self.set_up_for = {
            machine: family if isinstance(family, str) else shop.family_of(*family)
            for machine, family in instance.set_up_for
        }
        self._costly_targets: dict[int, set[str | None]] = {}

    def first_family(self, machine: int) -> Family | None:
        """Return what the machine is set up for at the start, if anything."""
        return self.set_up_for.get(machine)

    @property
    def named_families(self) -> set[str]:
        """The families that some rule names. The rules treat all others alike."""
        return set[str]().union(*self._tables.named)

    def named_on(self, machine: int) -> set[str]:
        """Return the families that the rules on one machine name."""
        return self._tables.named[0] | self._tables.named[self.rule_group(machine)]

    def rule_group(self, machine: int) -> int:
        """Return a number that machines share if the same rules name them. It is 0 for those that none names."""
        return self._tables.group.get(machine, 0)

    def rules_on(self, machine: int) -> dict[Change, int]:
        """Return the rules that hold on a machine. One that names it replaces the same rule for all machines."""
        own = self._tables.own[self.rule_group(machine)]
        return self._general | own if own and self._general else own or self._general

    def rule_matrix(self, machine: int, families: Sequence[str]) -> Ints:
        """Return `rule_time` from each row's family to each column's. Line 0 is for all others, and these follow."""
        line: dict[str | None, int] = {name: at for at, name in enumerate(families, 1)}
        matrix, rules = np.zeros((len(line) + 1,) * 2, np.int64), self.rules_on(machine)
        # Better rules are written later: neither family, then `from`, then `to`, then both.
        matrix[:] = rules.get((None, None), 0)
        for name, at in line.items():
            matrix[at] = rules.get((name, None), matrix[at])
        for name, at in line.items():
            matrix[:, at] = rules.get((None, name), matrix[:, at])
        for source, target in rules if len(rules) < len(line) ** 2 else product(line, line):
            if source in line and target in line and (source, target) in rules:
                matrix[line[source], line[target]] = rules[source, target]
        return matrix

    def time(self, machine: int, before: Family | None, job_type: int, step: int) -> int:
        """Return the changeover before a step, on a machine that is set up for `before` or, with None, for nothing."""
        after = self._shop.family_of(job_type, step)
        if before == after:
            return 0
        return self.setup(machine, job_type, step) + self.rule_time(machine, before, after)

    def setup(self, machine: int, job_type: int, step: int) -> int:
        """Return the step's own setup on a machine, without any rule's time."""
        return next((ticks for at, ticks in self._shop.job_types[job_type].steps[step].setups if at == machine), 0)

    def rule_time(self, machine: int, before: Family | None, after: Family) -> int:
        """Return the time of the best rule that matches a change: by both families, `to`, `from`, or neither."""
        source, target = (family if isinstance(family, str) else None for family in (before, after))
        own = self._tables.own[self._tables.group.get(machine, 0)]
        into = ((source, target), (None, target)) if target else ()
        for change in (*into, (source, None), (None, None)):
            if (time := own.get(change, self._general.get(change))) is not None:
                return time
        return 0

    def takes_turn(self, machine: int, job_type: int, step: int) -> bool:
        """Tell whether the step occupies the machine: it has a time there, a setup, or a rule with a time into it.

        One that does not is done in no time, whether the machine is busy or closed, and leaves its family as it is.
        """
        given = self._shop.job_types[job_type].steps[step]
        if any(ticks for at, ticks in (*given.times, *given.setups) if at == machine):
            return True
        if (group := self.rule_group(machine)) not in self._costly_targets:
            self._costly_targets[group] = {target for (_, target), time in self.rules_on(machine).items() if time}
        return not self._costly_targets[group].isdisjoint((None, given.family))
