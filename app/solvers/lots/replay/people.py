"""A schedule's assignments as precedences: each person keeps their list of tasks, and a task waits for the one before.

Handing people out afresh would be chaotic: a few minutes change who takes which lot, and that moves orders by days.
An *event* is twice a visit's number for the end of its changeover, and one more for the end of its work.
"""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints, groups
from app.shop.assignments import Assignments
from app.shop.calendars import FOR_EVER, OpenTime
from app.shop.hours import OpenTimes
from app.shop.resources import SHARE_TOLERANCE
from app.solvers.lots.plan.records import NONE, Records, record_type
from app.solvers.lots.plan.tables import LotShop

# The events that a visit's changeover and its work wait for, or NONE.
WAITS = record_type(indices="before_changeover before_work")
# A changeover that somebody goes on from. In the plan it ends `at`, `elapsed` open ticks after it could begin, which is
# at the end of the visit `on_machine` or when its person came.
CHANGEOVER = record_type(times="at elapsed", indices="visit on_machine")


class Lists(NamedTuple):
    waits: Records  # by visit
    changeovers: Records  # in order of `at`
    events: Ints  # when each comes in the plan


def hours_of(shop: LotShop, hours: Records) -> tuple[OpenTimes, Ints]:
    """Return the open times that rows of `HOURS` have, and which of them each row has."""
    firsts, one, which = np.unique(hours["first_span"], return_index=True, return_inverse=True)
    spans = (shop.spans[first : last + 1] for first, last in zip(firsts, hours["last_span"][one], strict=True))
    return OpenTimes([OpenTime.of(each["opens"], each["closes"]) for each in spans]), which


def lists_of(shop: LotShop, option: Ints, planned: Records, rows: Assignments) -> Lists:
    """Return the precedences of people's `rows`. A hand-over within an operation is none."""
    assert shop.factory
    count, modes, machine = len(option), shop.factory.modes[option], shop.options["machine"][option].astype(np.int64)
    waits, events = np.full(count, NONE, WAITS), np.repeat(planned["end"], 2)
    begins, ends, on_machine = np.full(len(rows), NONE), np.full(len(rows), NONE), np.full(count, NONE)
    turns = np.flatnonzero(modes["takes_turn"] & ~planned["joins"])
    visits_on = {at: turns[own] for at, own in groups(machine[turns])}
    for at, own in groups(rows.machine):
        if (visits := visits_on.get(at)) is not None:
            on_machine[visits[1:]] = visits[:-1]
            free = np.r_[shop.machines["free_at"][at], planned["end"][visits[:-1]]]
            begins[own], ends[own] = _events_at(rows[own], visits, planned[visits], free)
    is_changeover = (ends != NONE) & (ends % 2 == 0)
    ends[is_changeover & (modes["capacity"][ends // 2] > 0)] = NONE  # a loading moves with its copies, and is brief
    gone_on = np.flatnonzero(is_changeover & (ends != NONE))
    events[ends[gone_on]] = 0
    np.maximum.at(events, ends[gone_on], rows.end[gone_on])

    first = np.full(2 * count + 1, FOR_EVER)  # a changeover too may be handed over, and only its first people count
    np.minimum.at(first, np.r_[begins, ends[gone_on]], np.r_[rows.start, rows.start[gone_on]])
    begins[rows.start > first[begins]] = NONE
    before = _rows_before(rows)
    arcs = np.flatnonzero((before != NONE) & (begins != NONE) & (ends[before] != NONE))
    arcs = arcs[(events[ends[before[arcs]]] <= rows.start[arcs]) & (ends[before[arcs]] // 2 != begins[arcs] // 2)]
    arcs = arcs[np.argsort(rows.end[before[arcs]], kind="stable")]  # of a crew's, the last to come counts
    for name, kind in (("before_changeover", 0), ("before_work", 1)):
        own = arcs[begins[arcs] % 2 == kind]
        waits[name][begins[own] // 2] = ends[before[own]]

    visit = np.unique(ends[gone_on] // 2)
    visit = visit[np.argsort(events[2 * visit], kind="stable")]
    changeovers, came = np.zeros(len(visit), CHANGEOVER), waits["before_changeover"][visit]
    changeovers["visit"], changeovers["on_machine"], changeovers["at"] = visit, on_machine[visit], events[2 * visit]
    if len(visit):
        since = np.where(
            on_machine[visit] == NONE, shop.machines["free_at"][machine[visit]], planned["end"][on_machine[visit]]
        )
        times, which = hours_of(shop, shop.factory.attendances[modes["changeover"][visit]])
        elapsed = times.between(which, np.maximum(since, np.where(came == NONE, 0, events[came])), events[2 * visit])
        changeovers["elapsed"] = np.maximum(elapsed, 0)
    return Lists(waits, changeovers, events)


def _events_at(rows: Assignments, visits: Ints, planned: Records, free: Ints) -> tuple[Ints, Ints]:
    """Return the event of the changeover or work with which each row on one machine begins, and ends, or NONE."""
    at = np.minimum(np.searchsorted(planned["start"], rows.start), len(visits) - 1)
    is_before = (free[at] <= rows.start) & (rows.start <= planned["start"][at])
    begins = np.where(is_before, 2 * visits[at] + (rows.start == planned["start"][at]), NONE)
    at = np.minimum(np.searchsorted(planned["end"], rows.end), len(visits) - 1)
    in_changeover = (free[at] < rows.end) & (rows.end <= planned["start"][at])
    ends = np.where(rows.end == planned["end"][at], 2 * visits[at] + 1, np.where(in_changeover, 2 * visits[at], NONE))
    return begins, ends


def _rows_before(rows: Assignments) -> Ints:
    """Return for each row its person's last one to end before it, unless they could have done both at once."""
    before = np.full(len(rows), NONE)
    for _, own in groups(rows.resource):
        by_start, by_end = own[np.argsort(rows.start[own])], own[np.argsort(rows.end[own])]
        begun, ended = (
            np.searchsorted(each, rows.start[own], "right") for each in (rows.start[by_start], rows.end[by_end])
        )
        taken = np.r_[0, np.cumsum(rows.share[by_start])][begun] - np.r_[0, np.cumsum(rows.share[by_end])][ended]
        last = by_end[ended - 1]
        before[own] = np.where((ended > 0) & (taken + rows.share[last] > 1 + float(SHARE_TOLERANCE)), last, NONE)
    return before
