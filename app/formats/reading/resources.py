"""A shop's people, tools and machines' properties, from JSON, and what its steps may ask of them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from app.formats.reading.definitions.records import Record, Scope
from app.formats.reading.definitions.resources import MACHINE_PROPERTIES, OPERATOR, TOOL
from app.formats.reading.definitions.shops import SHOP
from app.formats.reading.fields import inside, look_up, read_each, read_map, read_name, without_nulls
from app.formats.reading.messages import Findings, Place, listed, loosely, quoted
from app.shop.errors import InputError
from app.shop.limits import MAX_PEOPLE, MAX_TOOLS
from app.shop.model import Shop, Step
from app.shop.resources import Machine, Pool, machines_named

Pools = tuple[Pool, ...]


def read_pools(fields: dict[str, Any], place: Place, scope: Scope) -> tuple[Pools, Pools]:
    """Return the fields `operators` and `tools` of a shop, or raise their faults."""

    def pools(key: str, record: Record) -> Pools:
        def read(value: object, at: Place) -> Pool:
            if isinstance(value, dict) and "name" in value:
                at = Place(at.location, f"{key[:-1]} {quoted(read_name(value['name'], inside(at, 'name')))}")
            return Pool(**record.read(record.open(value, at), at, scope))

        return read_each(SHOP.entries(key, fields, place), inside(place, key), key[:-1], read, scope.findings)

    operators, tools = pools("operators", OPERATOR), pools("tools", TOOL)
    scope.findings.raise_faults()
    admit_pools(operators, tools, place)
    return operators, tools


def admit_pools(operators: Pools, tools: Pools, place: Place) -> None:
    """Refuse too many people or tools, and a name that could mean two of them."""
    findings, taken = Findings(), dict[str, str]()
    skills = {skill: f"a skill of {quoted(pool.name)}" for pool in operators for skill in pool.skills}
    for key, pools, most, noun in (
        ("operators", operators, MAX_PEOPLE, "people"),
        ("tools", tools, MAX_TOOLS, "tools"),
    ):
        within = inside(place, key)
        if (count := sum(pool.count for pool in pools)) > most:
            raise within.error(f"too_many_{noun}", f"the shop has {count:,} {noun}, and may have {most:,}")
        for index, pool in enumerate(pools):
            own = dict.fromkeys(pool.members, f"one of the {key} {quoted(pool.name)}") | {
                pool.name: f"one of the {key}"
            }
            if clash := next((name for name in own if name in taken), None):
                at = Place(f"{within.location}[{index}].name", f"{key[:-1]} {quoted(pool.name)}")
                findings.refuse(at.error("duplicate_name", f"{quoted(clash)} is the name of {taken[clash]} already"))
            taken |= own
        taken = skills | taken
    findings.raise_faults()


def with_pools(scope: Scope, operators: Pools, tools: Pools) -> Scope:
    """Return the scope in which these people's roles and these tools are known."""
    people = dict.fromkeys(name for pool in operators for name in (pool.name, *pool.members))
    roles = dict.fromkeys(role for pool in operators for role in (*pool.skills, pool.name)) | people
    return scope._replace(people=people, roles=roles, tools=dict.fromkeys(pool.name for pool in tools))


def read_properties(fields: dict[str, Any], place: Place, scope: Scope) -> tuple[Machine, ...]:
    """Return the machines with their `machine_properties`. Faults in single ones go to the findings."""
    machines, within = list(machines_named(scope.machines)), inside(place, "machine_properties")
    for name, value in without_nulls(read_map(fields, "machine_properties", place, "machine to properties")).items():
        at = Place(inside(within, name).location, f"machine {quoted(name)}")
        try:
            machine = look_up(name, at._replace(words='in "machine_properties"'), scope.machines, "machine")
            properties = MACHINE_PROPERTIES.read(MACHINE_PROPERTIES.open(value, at), at, scope)
            machines[machine] = replace(machines[machine], **properties)
        except InputError as error:
            scope.findings.refuse(error)
    return tuple(machines)


def warn_of_skills(shop: Shop, place: Place, findings: Findings) -> None:
    """Warn of a skill that nothing needs, and that looks like a role which something does."""
    owners: list[Machine | Step] = (
        [*shop.machines, *(step for each in shop.job_types for step in each.steps)] if shop.operators else []
    )
    needed = {role for each in owners for role, _ in (*(each.operators or ()), *(each.setup_operators or ()))}
    alike = {loosely(role): role for role in sorted(needed)}
    for index, pool in enumerate(shop.operators):
        for skill in pool.skills:
            if skill not in needed and (meant := alike.get(loosely(skill))) and meant not in (pool.name, *pool.skills):
                at = Place(f"{inside(place, 'operators').location}[{index}].skills", f"operator {quoted(pool.name)}")
                findings.warn(
                    at, "skill_unused", f"nothing needs the skill {quoted(skill)}. Did you mean {quoted(meant)}?"
                )


def admit_oven_steps(shop: Shop, steps: Iterable[tuple[Step, Place]]) -> None:
    """Refuse a step that takes no time on an oven, or that has only ovens and fits in none."""
    findings = Findings()
    for step, place in steps if any(machine.capacity for machine in shop.machines) else ():
        ovens = [(shop.machines[at], ticks) for at, ticks in step.times if shop.machines[at].capacity]
        for oven in (oven for oven, ticks in ovens if not ticks):
            text = f"the time on {quoted(oven.name)} is 0, and a load of an oven must take some time"
            findings.refuse(inside(inside(place, "times"), oven.name).error("invalid_value", text))
        if not any(shop.copies_at_once(step, at) for at, _ in step.times):
            names, most = listed([oven.name for oven, _ in ovens], "or"), max(oven.capacity or 0 for oven, _ in ovens)
            text = f"a copy has the size {step.size:,f}, and does not fit in {names}, with a capacity of {most:,f}"
            findings.refuse(inside(place, "size").error("copy_too_large", text + " at most" * (len(ovens) > 1)))
    findings.raise_faults()
