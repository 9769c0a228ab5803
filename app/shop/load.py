"""How loaded each machine, work centre and role is, day by day or week by week."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from typing import Literal

import numpy as np

from app.shop.arrays import Floats, Ints, groups
from app.shop.assignments import Assignments
from app.shop.calendars import ALWAYS_OPEN, duty_times
from app.shop.clock import SECONDS, Clock
from app.shop.hours import Hours
from app.shop.model import Instance, Shop, Step
from app.shop.resources import Machine
from app.shop.sequences import Sequences
from app.shop.tasks import Tasks
from app.shop.usage import Usage

Bucket = Literal["day", "week"]

_DAYS: dict[Bucket, int] = {"day": 1, "week": 7}
_LABEL = re.compile(r"[ _#.-]?\d{1,4}$|[ _-][A-Za-z]$")


@dataclass(frozen=True, eq=False)
class Load:
    """Ticks in each bucket, summed over the `members`: machines, people or tools."""

    name: str
    members: list[str]
    open: Floats
    busy: Floats
    changeover_time: Floats


def bucket_edges(instance: Instance, bucket: Bucket, start: int, end: int) -> Ints:
    """Return the ticks at which the buckets that hold these two moments, and those between, begin and end.

    Days begin at local midnight and weeks on Monday, but the first at time 0. With no `start`, both count from time 0.
    The shop must have a time unit.
    """
    shop, days, end = instance.shop, _DAYS[bucket], max(end, start + 1)
    length = days * 86_400 * shop.ticks_per_unit / SECONDS[shop.time_unit or "s"]
    if clock := Clock.of(instance):
        first = clock.date_at(start).date()
        midnight = datetime.combine(first - timedelta(days=first.weekday() % days), time())
        dates = (midnight + timedelta(days=days * number) for number in range(math.ceil((end - start) / length) + 3))
        edges = np.array([max(0, math.ceil(clock.ticks_at(each))) for each in dates], np.int64)
    else:
        edges = np.array([math.ceil(length * at) for at in range(start // length, end // length + 2)], np.int64)
    return np.unique(edges[: np.searchsorted(edges, end) + 1])


def machine_loads(sequences: Sequences, edges: Ints) -> list[Load]:
    """Return the load of each machine between these moments."""
    names, usage = sequences.instance.shop.machine_names, Usage(sequences)
    machine, moment = np.repeat(np.arange(len(names)), len(edges)), np.tile(edges, len(names))
    tallies = Hours(sequences.instance, int(edges[-1])).worked, usage.busy, usage.changing_over
    columns = (np.diff(tally(machine, moment).reshape(len(names), -1)).astype(np.float64) for tally in tallies)
    return [Load(name, [name], *rows) for name, *rows in zip(names, *columns, strict=True)]


def work_centre_loads(shop: Shop, machines: list[Load]) -> list[Load]:
    """Return the sums of the machines' loads, by work centre."""
    loads = []
    for members in work_centres(shop):
        names = [shop.machine_names[machine] for machine in members]
        sums = np.sum([(machines[at].open, machines[at].busy, machines[at].changeover_time) for at in members], axis=0)
        loads.append(Load(_shared_name(names), names, *sums))
    taken = Counter(each.name for each in loads)
    return [each if taken[each.name] == 1 else replace(each, name=", ".join(each.members)) for each in loads]


def work_centres(shop: Shop) -> list[list[int]]:
    """Return the machines that a planner would take as one work centre.

    Steps link the machines that can do them. Linked machines are one where some step can use them all, and otherwise
    those are that can do the very same steps.
    """
    choices = list({tuple(at for at, _ in step.times) for job_type in shop.job_types for step in job_type.steps})
    can_do: list[list[int]] = [[] for _ in shop.machines]
    for number, choice in enumerate(choices):
        for machine in choice:
            can_do[machine].append(number)
    centre_of: dict[int, object] = {}
    for first in range(len(shop.machines)):
        if first in centre_of:
            continue
        linked, seen, frontier = {first}, set[int](), [first]
        while frontier:
            for number in set(can_do[frontier.pop()]) - seen:
                seen.add(number)
                frontier += set(choices[number]) - linked
                linked.update(choices[number])
        whole = not seen or any(len(choices[number]) == len(linked) for number in seen)
        centre_of |= {machine: first if whole else tuple(can_do[machine]) for machine in linked}
    centres = defaultdict[object, list[int]](list)
    for machine in range(len(shop.machines)):
        centres[centre_of[machine]].append(machine)
    return list(centres.values())


def role_loads(instance: Instance, rows: Assignments, tasks: Tasks, edges: Ints) -> list[Load]:
    """Return the load of each role that the shop's steps or machines ask for, the tools' entries included.

    All of the time of a person with several roles is open to each. A tool that is only left on a machine is not busy.
    """
    shop = instance.shop
    steps = [step for job_type in shop.job_types for step in job_type.steps]
    asked = {tool for step in steps for tool in step.tools}
    askers: list[Step | Machine] = [*steps, *shop.machines]
    asked |= {role for each in askers for needs in (each.operators, each.setup_operators) for role, _ in needs or ()}
    duties = [*duty_times(instance, int(edges[-1])), *[ALWAYS_OPEN] * (len(shop.resources) - len(shop.people))]
    open_ticks, holders = {duty: np.diff(duty.worked(edges)) for duty in set(duties)}, defaultdict(list)
    for resource, duty in zip(shop.resources, duties, strict=True):
        for role in resource.roles:
            holders[role].append((resource.name, open_ticks[duty]))
    tasks, loads = tasks.once_a_load(), []
    by_role = dict(groups(rows.role[tasks.row]))
    for number, role in enumerate(shop.roles):
        if role in asked:
            own, (names, on_duty) = tasks[by_role.get(number, tasks.row[:0])], zip(*holders[role], strict=True)
            busy, changeovers = (
                shares_in_buckets(part.start, part.end, rows.share[part.row], edges)
                for part in (own[~own.is_changeover], own[own.is_changeover])
            )
            loads.append(Load(role, list(names), np.array(on_duty, np.float64).sum(axis=0), busy, changeovers))
    return loads


def shares_in_buckets(start: Ints, end: Ints, share: Floats, edges: Ints) -> Floats:
    """Return the sum of these spans' shares times their ticks in each bucket."""
    moments, change = np.clip(np.concatenate((start, end)), edges[0], edges[-1]), np.concatenate((share, -share))
    bucket = np.minimum(np.searchsorted(edges, moments, "right") - 1, len(edges) - 2)
    within = np.bincount(bucket, change * (edges[bucket + 1] - moments), len(edges) - 1)
    from_before = np.append(0, np.cumsum(np.bincount(bucket, change, len(edges) - 1))[:-1]).round(9)
    return np.asarray(within + from_before * np.diff(edges), np.float64)


def _shared_name(names: list[str]) -> str:
    """Return "Lathe" for "Lathe 1" and "Lathe B", and a list for names that differ by more than such a label."""
    stem, *others = {_LABEL.sub("", name) for name in names}
    return stem if len(names) > 1 and len(stem) > 1 and not others else ", ".join(names)
