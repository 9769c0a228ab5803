"""How long a state must still take. All of it is in whole numbers, so that no rounding can overstate a bound."""

from typing import NamedTuple

from app.shop.arrays import Floats
from app.shop.flat import NO_STEP
from app.solvers.paper.event_dp.model import EventModel, State

# Any weights give a valid bound, so the shadow prices may be rounded to whole multiples of one over this.
PRICE_RESOLUTION = 2**40
# Later than any time in a schedule.
NEVER = 2**62


class _Step(NamedTuple):
    """What the bounds need to know of a step."""

    starts_route: bool
    shortest: int
    tail: int
    least_cost: int  # its priced time, on the machine where that is least
    only_type: int | None  # the machine type that must do it, if there is no choice


class RemainingTimeBound:
    """Three lower bounds on the time from a state to the end.

    - Routes: every job must still pass through the rest of its route.
    - Machine types: the work that only one type can do must reach it, be done, and go on to the end of its route.
    - Prices: the machines cannot do more priced work in a unit of time than the sum of their prices.
    """

    def __init__(self, model: EventModel, prices: Floats) -> None:
        shop = model.shop
        self.counts = model.initial.idle
        self.price = [round(max(0.0, prices[machines].mean()) * PRICE_RESOLUTION) for machines in model.machines]
        self.capacity = max(1, sum(price * count for price, count in zip(self.price, self.counts, strict=True)))
        self.steps = [
            _Step(
                previous == NO_STEP,
                min(times.values()),
                tail,
                min(self.price[machine_type] * time for machine_type, time in times.items()),
                next(iter(times)) if len(times) == 1 else None,
            )
            for times, previous, tail in zip(model.times, shop.previous.tolist(), shop.tail.tolist(), strict=True)
        ]

    def time_left(self, state: State) -> tuple[int, float]:
        """Return the largest of the bounds, and the priced one before rounding, which tells close states apart."""
        bound = priced_work = 0
        busy = [0] * len(self.counts)  # by machine type: the time left of what it is doing
        in_progress: dict[int, list[int]] = {}  # by step: those times, least first
        for time_left, machine_type, step in state.running:
            busy[machine_type] += time_left
            priced_work += self.price[machine_type] * time_left
            bound = max(bound, time_left + self.steps[step].tail)
            in_progress.setdefault(step, []).append(time_left)

        # Along a route, `unstarted` jobs have yet to start the step, and none of them can before `arrival`.
        own_work: dict[int, tuple[int, int, int]] = {}  # by machine type: its work, least arrival and least tail
        unstarted, arrival = 0, NEVER
        for step, (starts_route, shortest, tail, least_cost, only_type) in enumerate(self.steps):
            if starts_route:
                unstarted, arrival = 0, NEVER
            if waiting := state.waiting[step]:
                unstarted, arrival = unstarted + waiting, 0
                bound = max(bound, shortest + tail)
            if unstarted:
                priced_work += unstarted * least_cost
                if only_type is not None:
                    work, first, last = own_work.get(only_type, (0, NEVER, NEVER))
                    own_work[only_type] = work + unstarted * shortest, min(first, arrival), min(last, tail)
                arrival += shortest
            if ends := in_progress.get(step):
                unstarted, arrival = unstarted + len(ends), min(arrival, ends[0])

        for machine_type, (work, first, last) in own_work.items():
            count = self.counts[machine_type]
            # A lone machine ends what it is doing before it starts more. One of several may run on past the rest.
            begins = max(first, busy[machine_type]) if count == 1 else first
            bound = max(bound, begins - (-work // count) + last)
        return max(bound, -(-priced_work // self.capacity)), priced_work / self.capacity
