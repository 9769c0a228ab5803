"""A schedule, with all that is written beside it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.causes.paths import CriticalPaths
from app.shop.clock import Clock
from app.shop.errors import Notice
from app.shop.features import PLAIN, SHOP_FLOOR, Feature, features_of
from app.shop.figures import Figures, figures_of
from app.shop.layout import Layout
from app.shop.list_changes import ChangedLine, changed_lines, list_changes
from app.shop.lots import Lots, lots_of, moved
from app.shop.model import Instance, Shop
from app.shop.schedule import Schedule, fluid_gap_percent
from app.shop.sequences import Sequences
from app.shop.tasks import Tasks, tasks_of

T = TypeVar("T")

# A chart asks about the same schedule many times a second. What is worked out from one lives as long as it does.
_KNOWN: WeakKeyDictionary[Schedule, tuple[Instance, dict[str, Any]]] = WeakKeyDictionary()
_MOST_WITH_KEPT_PATHS = 500_000  # operations, at some 150 bytes each


@dataclass(frozen=True, eq=False)
class Report:
    """The two bounds are in the shop's own unit. `warnings` are the run's, which may repeat the instance's."""

    instance: Instance
    schedule: Schedule
    fluid_bound: float
    lower_bound: int | float | Decimal | None = None
    method: str | None = None
    run_id: str | None = None
    run_name: str | None = None
    planned_at: datetime | None = None
    warnings: Sequence[Notice] = ()

    @property
    def shop(self) -> Shop:
        return self.instance.shop

    @property
    def name(self) -> str | None:
        return self.instance.name or self.shop.name

    @cached_property
    def clock(self) -> Clock | None:
        return Clock.of(self.instance)

    @cached_property
    def is_plain(self) -> bool:
        """Whether the instance is only job types and multiplicities, with no orders, dates or further rules."""
        instance = self.instance
        return instance.given_orders is None and instance.start is None and features_of(instance) == PLAIN

    @cached_property
    def is_factory(self) -> bool:
        """Whether the instance has people, tools, ovens, materials or orders that follow others."""
        return bool(self.shop.resources) or not features_of(self.instance).within(SHOP_FLOOR | Feature.PINS)

    @cached_property
    def notices(self) -> list[Notice]:
        """The instance's warnings and the run's, each once."""
        return list(dict.fromkeys((*self.instance.warnings, *self.warnings)))

    @cached_property
    def doubts(self) -> list[str]:
        """The warnings of something that was left unread, and may change the plan. On paper they come first."""
        return list(dict.fromkeys(each.message for each in self.notices if each.code == "may_change_plan"))

    @property
    def fluid_gap_percent(self) -> float:
        return fluid_gap_percent(self.shop.to_time(self.schedule.makespan), self.fluid_bound)

    @property
    def figures(self) -> Figures:
        return self._remembered("figures", lambda: figures_of(self.instance, self.schedule))

    @cached_property
    def lots(self) -> Lots:
        def compute() -> Lots:
            return lots_of(Sequences(Layout(self.instance), self.schedule))

        # A plain plan can have millions, and its chart does without them.
        return compute() if self.is_plain else self._remembered("lots", compute)

    @property
    def tasks(self) -> Tasks:
        """What the assignments do for each of the lots."""
        return self._remembered("tasks", lambda: tasks_of(self.shop, self.lots, self.schedule.assignments))

    @cached_property
    def critical_paths(self) -> CriticalPaths:
        """Why each order ends when it does."""

        def compute() -> CriticalPaths:
            # With a copy, since what is remembered of a schedule must not keep it alive.
            return CriticalPaths(Sequences(Layout(self.instance), replace(self.schedule)))

        return self._remembered("paths", compute) if len(self.schedule) <= _MOST_WITH_KEPT_PATHS else compute()

    @cached_property
    def in_use(self) -> list[float]:
        """The ticks for which lots and changeovers need each person and tool. A tool may be assigned for longer."""
        count = len(self.shop.resources)
        return list(self.tasks.in_use(self.schedule.assignments, count).tolist()) if count else []

    @property
    def moved(self) -> Flags | None:
        """Whether each lot has moved, in a replan."""
        if not (replan := self.instance.replan):
            return None
        return self._remembered("moved", lambda: moved(self.lots, Layout(self.instance), replan))

    @property
    def list_changes(self) -> tuple[int, list[ChangedLine]]:
        """How many lines of the near work lists have changed, and which."""

        def compute() -> tuple[int, list[ChangedLine]]:
            sequences = Sequences(Layout(self.instance), self.schedule)
            return list_changes(sequences), list(changed_lines(sequences))

        return self._remembered("list_changes", compute)

    @cached_property
    def cohort_types(self) -> Ints:
        return np.array([cohort.job_type for cohort in self.instance.cohorts], np.int64)

    def cohort_counts(self, places: Ints) -> Ints:
        """Return how many of these places, which are in order, belong to each cohort."""
        return np.diff(np.searchsorted(places, self.instance.first_operations))

    def _remembered(self, name: str, compute: Callable[[], T]) -> T:
        entry = _KNOWN.get(self.schedule)
        if entry is None or entry[0] is not self.instance:
            entry = _KNOWN[self.schedule] = self.instance, {}
        if name not in entry[1]:
            entry[1][name] = compute()
        return cast("T", entry[1][name])
