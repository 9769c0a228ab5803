"""The state of the floor while a plan is timed. It lies in one buffer, so that a search can save and restore it.

An *event* is twice a visit's number for its start, and one more for its end. Whatever can hold up later work records
the event that it came from, which is how critical paths are traced.
"""

from typing import Any, NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.solvers.kernels.compiling import inlined
from app.solvers.kernels.heaps import Heaps
from app.solvers.lots.plan.factory import UNIT, Factory
from app.solvers.lots.plan.records import NONE, Records, record_type
from app.solvers.lots.plan.staffing import BOOKING, BOOKINGS, DIARY, HELD_SEAT, Roster, book_rows
from app.solvers.lots.plan.tables import LotShop

# `last_option` and `event` are of the last of the `turns` that it has had. An oven's last load has `room` left for
# copies that are there by `load_closes`. A machine that has begun a `bundle` still `owes` it so many copies.
MACHINE_NOW = record_type(
    floats="room",
    times="free_at load_closes load_start load_time owes",
    indices="last_option event span turns bundle",
)
# A piece is some batches of a sublot that are timed as one, or else a supply. It is `ready` for its next step. Once it
# is in stock, so much of it is `left`.
PIECE = record_type(floats="left", times="ready", indices="event")
# `copies` have yet to end their last step.
ORDER_NOW = record_type(times="done copies", indices="event")
# `broken` says that the plan cannot be followed.
TOTALS = record_type(times="makespan changeovers pin_misses owed", flags="broken")


class FloorState(NamedTuple):
    """What the visits so far have left for the next."""

    totals: Records  # one record
    machines: Records
    pieces: Records
    orders: Records
    units: Records
    stock: Heaps  # for each item, its pieces that are not used up, by when they are ready
    roster: Roster


def new_state(shop: LotShop, cohort: Ints, pieces: Ints) -> tuple[FloorState, Ints]:
    """Return the state at the start, and its buffer, for sublots of these cohorts in up to so many pieces."""
    factory, own = shop.factory, int(pieces.sum())
    people, supplies, units = (
        map(len, (factory.staff.people, factory.supplies, factory.units)) if factory else (0, 0, 0)
    )
    first = _room_for_stock(factory, cohort, pieces) if factory else np.zeros(1, np.int64)
    buffer, (totals, machines, piece, orders, unit, size, key, item, diaries, bookings) = _carved(
        (TOTALS, 1),
        (MACHINE_NOW, len(shop.machines)),
        (PIECE, own + supplies),
        (ORDER_NOW, len(shop.orders)),
        (UNIT, units),
        (np.int64, len(first) - 1),
        (np.float64, first[-1]),
        (np.int64, first[-1]),
        (DIARY, people),
        (BOOKING, people * BOOKINGS),
    )
    machines["free_at"], machines["last_option"], machines["room"] = shop.machines["free_at"], NONE, -1.0
    orders["done"], diaries["bookings"], diaries["last_machine"] = shop.orders["settled"], 1, NONE
    cohorts = shop.cohorts[shop.cohorts["stages"] > 0]
    np.add.at(orders["copies"], cohorts["order"], cohorts["batches"] * cohorts["size"] + cohorts["rest"])
    for records in (machines, piece, orders, bookings):
        records["event"] = NONE
    crew = np.zeros(int(factory.attendances["seats"].max(initial=0)) if factory else 0, HELD_SEAT)
    stock, roster = Heaps(first=first, size=size, key=key, item=item), Roster(diaries, bookings, crew)
    state = FloorState(totals, machines=machines, pieces=piece, orders=orders, units=unit, stock=stock, roster=roster)
    if factory:
        _stock_up(factory, state, own)
        unit[:] = factory.units
        if len(factory.booked):
            book_rows(shop.spans, factory.staff, roster, factory.booked)
    return state, buffer


@inlined
def copy_state(source: Ints, target: Ints) -> None:
    """Overwrite one buffer with another."""
    for word in range(np.uint64(len(target))):
        target[word] = source[word]


def _carved(*parts: tuple[Any, int]) -> tuple[Ints, list[Any]]:
    """Return a buffer of zeros, and an array in it for each type and length."""
    words = np.cumsum([0, *(-(-np.dtype(dtype).itemsize * int(count) // 8) for dtype, count in parts)])
    buffer = np.zeros(words[-1], np.int64)
    return buffer, [np.ndarray(count, dtype, buffer, 8 * at) for (dtype, count), at in zip(parts, words, strict=False)]


def _room_for_stock(factory: Factory, cohort: Ints, pieces: Ints) -> Ints:
    item = np.r_[factory.links["item"][cohort], factory.supplies["item"]]
    counts = np.r_[pieces, np.ones(len(factory.supplies))]
    return np.cumsum(np.bincount(item[item != NONE] + 1, counts[item != NONE], factory.items + 1)).astype(np.int64)


def _stock_up(factory: Factory, state: FloorState, first_piece: int) -> None:
    supplies, stock, rank = factory.supplies, state.stock, np.arange(len(factory.supplies))
    state.pieces["ready"][first_piece:], state.pieces["left"][first_piece:] = supplies["at"], supplies["amount"]
    place = stock.first[supplies["item"]] + rank - np.searchsorted(supplies["item"], supplies["item"])
    stock.key[place], stock.item[place] = supplies["at"], first_piece + rank  # a sorted list is a heap
    stock.size[:] = np.bincount(supplies["item"], minlength=factory.items)
