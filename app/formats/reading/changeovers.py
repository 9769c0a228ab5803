"""A shop's changeover rules and what an instance's machines are set up for, from JSON."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from app.formats.reading.definitions.instances import STEP_OF_JOB_TYPE
from app.formats.reading.definitions.records import Scope
from app.formats.reading.definitions.shops import CHANGEOVER, SHOP
from app.formats.reading.fields import (
    entry,
    indices,
    inside,
    look_up,
    read_count,
    read_each,
    read_map,
    read_name,
    without_nulls,
)
from app.formats.reading.messages import MOST_WARNINGS_OF_A_KIND, Findings, Place, counted, nearest, quoted, shown
from app.shop.errors import InputError, Notice
from app.shop.limits import MAX_FAMILIES, MAX_RULES
from app.shop.model import ChangeoverRule, Family, Shop

SetUpFor = tuple[tuple[int, Family], ...]


def read_rules(fields: dict[str, Any], place: Place, scope: Scope) -> tuple[ChangeoverRule, ...]:
    """Return the field `changeovers` of a shop, with times in PARTS. Faults in single rules go to the findings."""
    entries, within = SHOP.entries("changeovers", fields, place), inside(place, "changeovers")
    _admit_size([each for each in entries if isinstance(each, dict)], within)
    return read_each(entries, within, "changeover", _RuleReader(scope).read, scope.findings)


def _admit_size(rules: list[dict[str, Any]], place: Place) -> None:
    if sum(len(rule["machines"]) if isinstance(rule.get("machines"), list) else 1 for rule in rules) > MAX_RULES:
        text = f"there are more than {MAX_RULES:,} changeover rules, the limit, counting each once for each machine"
        raise place.error("too_many_rules", text)
    families = {rule[key] for rule in rules for key in ("from", "to") if isinstance(rule.get(key), str)}
    if len(families) > MAX_FAMILIES:
        text = f"the changeover rules name {len(families):,} families, and may name {MAX_FAMILIES:,}"
        raise place.error("too_many_families", f'{text}. Give a time that depends only on the next step as its "setup"')


class _RuleReader:
    """Reads one rule after another, and refuses one that gives an earlier one's change another time."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._earlier: dict[tuple[int | None, str | None, str | None], tuple[int, object, str]] = {}

    def read(self, value: object, place: Place) -> ChangeoverRule:
        fields = CHANGEOVER.open(value, place)
        rule = ChangeoverRule(**CHANGEOVER.read(fields, place, self._scope))
        time, before, after = rule.time, rule.from_family, rule.to_family
        for machine in rule.machines or (None,):
            parts, given, other = self._earlier.setdefault(
                (machine, before, after), (time, fields["time"], place.words)
            )
            if parts != time:
                on = "" if machine is None else f" on {quoted(list(self._scope.machines)[machine])}"
                text = f"this takes {shown(fields['time'])}, and {other} takes {shown(given)} for the same change{on}"
                raise inside(place, "time").error("conflicting_changeovers", text)
        if time and before is not None and before == after:
            text = f"there is no changeover within the family {quoted(before)}, so this rule is never used"
            self._scope.findings.warn(place, "rule_unused", text)
        return rule


def read_set_up_for(fields: dict[str, Any], place: Place, shop: Shop, findings: Findings) -> SetUpFor:
    """Return the field `set_up_for` of an instance, in order of machine."""
    given, within = read_map(fields, "set_up_for", place, "machine to family"), inside(place, "set_up_for")
    if not given:
        return ()
    machines, job_types = indices(shop.machine_names), indices([each.name for each in shop.job_types])
    known = dict.fromkeys([*_of_steps(shop), *_of_rules(shop)])
    states: dict[int, Family] = {}
    for name, state in without_nulls(given).items():
        at = Place(inside(within, name).location, f'in "set_up_for", machine {quoted(name)}')
        try:
            machine = look_up(name, at._replace(words='in "set_up_for"'), machines, "machine")
            if isinstance(state, dict):
                states[machine] = read_step(STEP_OF_JOB_TYPE.open(state, at), at, shop, job_types)
            else:
                states[machine] = family = read_name(state, at, "the family")
                if family not in known and not findings.has_enough("unknown_family"):
                    text = f"no step and no changeover names the family {quoted(family)}, so any step changes over"
                    if near := nearest(family, known, cutoff=0.75):
                        findings.warn(at, "unknown_family", f"{text}. Did you mean {quoted(near)}?")
        except InputError as error:
            findings.refuse(error)
    return tuple(sorted(states.items()))


def read_step(fields: dict[str, Any], place: Place, shop: Shop, job_types: dict[str, int]) -> tuple[int, int]:
    """Return the job type and the step, both from 0, that the fields `job_type` and `step` name."""
    job_type = look_up(fields["job_type"], inside(place, "job_type"), job_types, "job type")
    subject, steps = f"the step of job type {quoted(fields['job_type'])}", len(shop.job_types[job_type].steps)
    return job_type, read_count(fields["step"], inside(place, "step"), subject, steps, least=1) - 1


def warn_of_families(shop: Shop, set_up_for: SetUpFor, place: Place) -> Shop:
    """Return the shop with a warning for each family in a rule that neither a step nor `set_up_for` names.

    These replace any that it had, since an instance's `set_up_for` may name a family that the shop alone does not.
    """
    if not shop.changeovers:
        return shop
    known = dict.fromkeys([*_of_steps(shop), *(family for _, family in set_up_for if isinstance(family, str))])
    unknown = [(family, *where) for family, where in _of_rules(shop).items() if family not in known]
    notices = [notice for notice in shop.warnings if notice.code != "unknown_family"]
    for family, index, key in islice(unknown, MOST_WARNINGS_OF_A_KIND):
        near = nearest(family, known, cutoff=0)
        hint = f"The nearest name is {quoted(near)}." if near else 'No step has a "family".'
        at = inside(entry(inside(place, "changeovers"), index, "changeover"), key)
        notices.append(at.notice("unknown_family", f"no step has the family {quoted(family)}. {hint}"))
    if (more := len(unknown) - MOST_WARNINGS_OF_A_KIND) > 0:
        notices.append(Notice("unknown_family", "", f"The same holds in {counted(more, 'more place')}."))
    return replace(shop, warnings=tuple(notices))


def _of_steps(shop: Shop) -> Iterator[str]:
    return (step.family for job_type in shop.job_types for step in job_type.steps if step.family)


def _of_rules(shop: Shop) -> dict[str, tuple[int, str]]:
    """Return each family that the rules name, with the rule and the field that name it first."""
    named: dict[str, tuple[int, str]] = {}
    for index, rule in enumerate(shop.changeovers):
        for key, family in (("from", rule.from_family), ("to", rule.to_family)):
            if family and family not in named:
                named[family] = index, key
    return named
