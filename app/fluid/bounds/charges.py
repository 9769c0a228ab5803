"""The least that a machine must spend on changeovers, whatever its sequence.

Nothing here assumes the triangle inequality: each figure is about the one changeover that enters a family.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from app.shop.changeovers import Changeovers
from app.shop.model import Family, Instance


class FamilyCharge(NamedTuple):
    """The changeovers into one family on one machine, in open ticks."""

    fixed: int  # the cheapest from another family that the machine may run, or 0 if there is none
    cheapest: int  # the same, or from what the machine is set up for at first if that is less
    lead: int  # how long after the machine comes free an operation of the family can start


def family_charges(
    instance: Instance, changeovers: Changeovers, machine: int, steps: Sequence[tuple[int, int]]
) -> dict[Family, FamilyCharge]:
    """Return the charges on a machine, given every (job type, step) that may take a turn on it."""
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
    for family, rule_time in _cheapest_rules(changeovers, machine, setups).items():
        fixed = setups[family] + rule_time
        charges[family] = FamilyCharge(
            fixed, cheapest=min(direct[family], fixed), lead=min(direct[family], soonest + fixed)
        )
    return charges


def _cheapest_rules(changeovers: Changeovers, machine: int, families: Mapping[Family, int]) -> dict[Family, int]:
    """Return the least rule time into each family from any other, without trying every pair."""
    if not (rules := changeovers.rules_on(machine)):
        return dict.fromkeys(families, 0)
    named_pairs: dict[Family, dict[Family, int]] = defaultdict(dict)
    for (source, target), time in rules.items():
        if source and target and source != target and source in families:
            named_pairs[target][source] = time
    # Among sources with no rule for the very pair, the cheapest is the one that is cheapest to leave.
    usual = rules.get((None, None), 0)
    by_leaving = sorted(families, key=lambda each: rules.get((each, None), usual) if isinstance(each, str) else usual)
    cheapest = {}
    for family in families:
        times = list(named_pairs[family].values())
        if other := next((each for each in by_leaving if each != family and each not in named_pairs[family]), None):
            times.append(changeovers.rule_time(machine, other, family))
        cheapest[family] = min(times)
    return cheapest
