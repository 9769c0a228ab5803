"""The feasibility check. It works from the shop itself, and shares no code with the solvers."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.check import machines, orders, ovens, people, replans, routes
from app.shop.check.subject import Kind, Subject, Violation
from app.shop.layout import places_of
from app.shop.model import Instance
from app.shop.schedule import Identity, Schedule

__all__ = ["MOST_OF_A_KIND", "Kind", "Violation", "check_operations", "check_schedule", "in_columns"]

MOST_OF_A_KIND = 100

# Each yields the violations of one kind.
_RULES = (
    routes.wrong_machines,
    routes.wrong_times,
    routes.precedence,
    machines.overlaps,
    routes.releases,
    routes.waits,
    routes.transfer_batches,
    machines.closed_time,
    machines.interruptions,
    machines.changeovers,
    people.wrong_assignments,
    people.off_duty,
    people.overbooked,
    people.unattended,
    people.missing_tools,
    ovens.mixed_loads,
    ovens.overfull_loads,
    ovens.early_loading,
    orders.shortages,
    orders.out_of_turn,
    orders.broken_pins,
    orders.split_orders,
    replans.fixed_past,
    replans.past_assignments,
    replans.under_way,
    replans.started_batches,
    replans.starts_in_the_past,
    replans.frozen,
)


def check_schedule(instance: Instance, schedule: Schedule, present: Flags | None = None) -> list[Violation]:
    """Return the schedule's violations, at most MOST_OF_A_KIND of each kind. None means that it is feasible.

    With `present`, only those operations are checked, and their materials are not.
    """
    if {len(schedule.machine), len(schedule.start), len(schedule.end)} != {instance.operation_count}:
        raise ValueError("A schedule needs one entry in each column for every operation")
    return _violations(Subject(instance, schedule, np.ones(len(schedule), np.bool_) if present is None else present))


def check_operations(instance: Instance, which: Identity, given: Schedule) -> list[Violation]:
    """Check operations that come in any order, some perhaps missing or doubled. Each must exist in the instance."""
    schedule, counts = in_columns(instance, which, given)
    subject = Subject(instance, schedule, counts > 0)
    missing = (subject.violation("missing", place, "is missing") for place in np.flatnonzero(counts == 0))
    doubled = (
        subject.violation("doubled", place, f"is given {counts[place]} times") for place in np.flatnonzero(counts > 1)
    )
    return _violations(subject, missing, doubled)


def in_columns(instance: Instance, which: Identity, given: Schedule) -> tuple[Schedule, Ints]:
    """Put operations in their places. Also return how often each is given: the first counts, and none leaves zeros."""
    places = places_of(instance, which.order, which.copy, which.step)
    columns = np.zeros((3, instance.operation_count), np.int64)
    distinct, first_given = np.unique(places, return_index=True)
    columns[:, distinct] = given.machine[first_given], given.start[first_given], given.end[first_given]
    return Schedule(*columns, assignments=given.assignments), np.bincount(places, minlength=instance.operation_count)


def _violations(subject: Subject, *found: Iterator[Violation]) -> list[Violation]:
    kinds = *found, *(rule(subject) for rule in _RULES)
    return list(chain.from_iterable(islice(kind, MOST_OF_A_KIND) for kind in kinds))
