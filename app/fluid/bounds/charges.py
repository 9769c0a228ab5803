"""The least that a machine must spend on changeovers, whatever its sequence.

Nothing here assumes the triangle inequality: each figure is about the one changeover that enters a family.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import filterfalse, islice
from operator import itemgetter
from typing import NamedTuple

from app.shop.changeovers import Change, Changeovers
from app.shop.model import Family, Instance


class FamilyCharge(NamedTuple):
    """The changeovers into one family on one machine, in open ticks."""

    fixed: int  # the cheapest from another family that the machine may run, or 0 if there is none
    cheapest: int  # the same, or from what the machine is set up for at first if that is less
    lead: int  # how long after the machine comes free an operation of the family can start


def family_charges(
    instance: Instance, changeovers: Changeovers, turns: Mapping[int, Sequence[tuple[int, int]]]
) -> dict[int, dict[Family, FamilyCharge]]:
    """Return the charges on each machine, given every (job type, step) that may take a turn on it."""
    pairs = _Pairs()
    return {machine: _charges_on(instance, changeovers, pairs, machine, steps) for machine, steps in turns.items()}


def _charges_on(
    instance: Instance, changeovers: Changeovers, pairs: "_Pairs", machine: int, steps: Sequence[tuple[int, int]]
) -> dict[Family, FamilyCharge]:
    setups: dict[Family, int] = {}
    for job_type, step in steps:
        family, setup = instance.shop.family_of(job_type, step), changeovers.setup(machine, job_type, step)
        setup *= not instance.shop.machines[machine].capacity  # an oven's loading is part of each load
        setups[family] = min(setup, setups.get(family, setup))
    begun = instance.resumption.changeovers_begun if instance.resumption else ()
    done = {family: ticks for at, family, ticks in begun if at == machine}
    at_first = changeovers.first_family(machine)
    direct = {
        family: max(0, setup + changeovers.rule_time(machine, at_first, family) - done.get(family, 0))
        for family, setup in setups.items()
    }
    if at_first in direct:
        direct[at_first] = 0
    if len(setups) <= 1:
        return {family: FamilyCharge(0, cheapest=ticks, lead=ticks) for family, ticks in direct.items()}
    soonest, charges = min(direct.values()), {}
    for family, rule_time in _cheapest_rules(changeovers, pairs, machine, setups).items():
        fixed = setups[family] + rule_time
        charges[family] = FamilyCharge(
            fixed, cheapest=min(direct[family], fixed), lead=min(direct[family], soonest + fixed)
        )
    return charges


class _Pairs:
    """The rules that name both families, by the family after and then by ascending time. Most machines share them."""

    def __init__(self) -> None:
        self._rules: Mapping[Change, int] = {}
        self._into: dict[Family, dict[Family, int]] = defaultdict(dict)

    def into(self, rules: Mapping[Change, int]) -> dict[Family, dict[Family, int]]:
        if rules is not self._rules:
            self._rules, self._into = rules, defaultdict(dict)
            for (source, target), time in sorted(rules.items(), key=itemgetter(1)):
                if source and target and source != target:
                    self._into[target][source] = time
        return self._into


def _cheapest_rules(
    changeovers: Changeovers, pairs: _Pairs, machine: int, families: Mapping[Family, int]
) -> dict[Family, int]:
    """Return the least rule time into each family from any other, without trying every pair."""
    if not (rules := changeovers.rules_on(machine)):
        return dict.fromkeys(families, 0)
    # Among sources with no rule for the very pair, the cheapest is the one that is cheapest to leave.
    usual, into, cheapest = rules.get((None, None), 0), pairs.into(rules), {}
    by_leaving = sorted(families, key=lambda each: rules.get((each, None), usual) if isinstance(each, str) else usual)
    for family in families:
        named = into[family]
        sources = islice(filter(families.__contains__, named), 1)
        others = islice((each for each in filterfalse(named.__contains__, by_leaving) if each != family), 1)
        cheapest[family] = min(changeovers.rule_time(machine, source, family) for source in (*sources, *others))
    return cheapest
