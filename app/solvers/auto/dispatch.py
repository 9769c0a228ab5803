"""Dispatch by quotas: simulate the shop without delay, with every machine working through its quotas evenly."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Floats, Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.kernels.chance import Dice, below, uniform
from app.solvers.kernels.compiling import inlined, kernel
from app.solvers.kernels.floor import Floor, call, dismiss, finish, new_floor, next_ending, start
from app.solvers.kernels.heaps import Heaps, drop_least, new_heaps, push, replace_least

NO_OPTION = -1
# An idle machine looks through at most so many of its options for work to borrow.
MOST_LOOKS = 256
# A change of lead is worth from one copy up to so many.
MOST_COPIES_AHEAD = 20.0


class Orders(NamedTuple):
    """What the dispatcher is told."""

    quota: Ints  # by option: how many copies of the step that machine does
    lead: Floats  # by step: the share of its quota by which it should run ahead
    may_borrow: Flags  # by option


class _Ledger(NamedTuple):
    unstarted: Ints  # by step. In half an order, more copies than that may come to wait for it
    left: Ints  # by option: what remains of its quota
    key: Floats  # by option: the share of its quota that is done, less its step's lead
    is_listed: Flags  # by option: whether it is in its machine's heap
    listed: Heaps  # by machine: options by key. An entry may be out of date, and is put right when it comes up


@kernel
def dispatch(shop: FlatShop, orders: Orders, limit: int) -> tuple[Ints, Ints]:
    """Start up to `limit` operations. Return their options in order, and when each machine is then free.

    A free machine takes, of the steps with a waiting copy and quota left on it, the one with the least key. If there
    is none, it borrows an operation from another machine's quota, where the orders allow.
    """
    options = len(shop.step)
    copies, key = np.zeros(len(shop.copies), np.int64), np.empty(options)
    for option in range(options):
        copies[shop.step[option]] += orders.quota[option]
        key[option] = -orders.lead[shop.step[option]]
    floor = new_floor(shop, copies)
    ledger = _Ledger(copies, orders.quota.copy(), key, np.zeros(options, np.bool_), new_heaps(shop.first_offer))
    for step in range(len(copies)):
        if floor.waiting[step]:
            _announce(shop, orders, floor, ledger, step)

    sequence, started, now = np.empty(min(limit, copies.sum()), np.int32), 0, 0
    while started < len(sequence):
        for borrowing in range(2):
            for place in range(floor.call_count[0]):
                machine = floor.called[place]
                if floor.running[machine] != NO_STEP or started == len(sequence):
                    continue
                if borrowing:
                    option = _borrow(shop, orders, floor, ledger, machine)
                else:
                    option = _own(shop, floor, ledger, machine)
                if option != NO_OPTION:
                    charged = _lender(shop, ledger, shop.step[option]) if borrowing else option
                    ledger.unstarted[shop.step[option]] -= 1
                    ledger.left[charged] -= 1
                    ledger.key[charged] += 1 / orders.quota[charged]
                    start(shop, floor, option, now)
                    sequence[started] = option
                    started += 1
        dismiss(floor)
        now = next_ending(floor)
        while now >= 0 and next_ending(floor) == now:
            step = finish(shop, floor)
            if step != NO_STEP and floor.waiting[step] == 1:
                _announce(shop, orders, floor, ledger, step)
    return sequence, floor.free


@kernel
def tune_leads(
    shop: FlatShop, orders: Orders, prices: Floats, worth: Floats, span: int, tries: int, dice: Dice
) -> None:
    """Climb, in place, to leads that waste less priced time in the first `span` operations."""
    lead, kept = orders.lead, orders.lead.copy()
    least, sequence = np.inf, np.zeros(0, np.int32)
    for _ in range(tries):
        if len(sequence):
            # Move an early step, and mostly all of its route before or after it.
            step = shop.step[sequence[int(len(sequence) * uniform(dice) ** 2)]]
            change = (2 * uniform(dice) - 1) * 2 * MOST_COPIES_AHEAD ** uniform(dice) / shop.copies[step]
            links, alone = shop.following if below(dice, 3) == 0 else shop.previous, below(dice, 3) == 0
            while step != NO_STEP:
                lead[step] += change
                step = NO_STEP if alone else links[step]
        tried, free = dispatch(shop, orders, span)
        waste = 0.0
        for machine in range(shop.machine_count):
            waste += prices[machine] * free[machine]
        for option in tried:
            waste -= worth[shop.step[option]]
        better = waste <= least + 1e-9 * abs(least)
        if better:
            least, sequence = waste, tried
        for step in range(len(lead)):
            lead[step] = kept[step] = lead[step] if better else kept[step]


@inlined
def _announce(shop: FlatShop, orders: Orders, floor: Floor, ledger: _Ledger, step: int) -> None:
    """Tell the machines of a step that a copy now waits for it."""
    for option in range(shop.first_option[step], shop.first_option[step + 1]):
        if ledger.left[option] and not ledger.is_listed[option]:
            ledger.is_listed[option] = True
            push(ledger.listed, shop.machine[option], ledger.key[option], option)
        if ledger.left[option] or orders.may_borrow[option]:
            call(floor, shop.machine[option])


@inlined
def _own(shop: FlatShop, floor: Floor, ledger: _Ledger, machine: int) -> int:
    listed, top = ledger.listed, ledger.listed.first[machine]
    while listed.size[machine]:
        option = listed.item[top]
        if not ledger.left[option] or not floor.waiting[shop.step[option]]:
            ledger.is_listed[option] = False
            drop_least(listed, machine)
        elif listed.key[top] != ledger.key[option]:
            replace_least(listed, machine, ledger.key[option], option)
        else:
            return int(option)
    return NO_OPTION


@inlined
def _borrow(shop: FlatShop, orders: Orders, floor: Floor, ledger: _Ledger, machine: int) -> int:
    """Return the option with the longest queue among those that the machine may borrow."""
    chosen, most, first = NO_OPTION, -np.inf, shop.first_offer[machine]
    for offer in range(first, min(shop.first_offer[machine + 1], first + MOST_LOOKS)):
        option = shop.offered[offer]
        step = shop.step[option]
        queue = floor.waiting[step] + orders.lead[step]
        if orders.may_borrow[option] and floor.waiting[step] and ledger.unstarted[step] and queue > most:
            chosen, most = option, queue
    return chosen


@inlined
def _lender(shop: FlatShop, ledger: _Ledger, step: int) -> int:
    """Return the step's option with the most quota left."""
    lender = shop.first_option[step]
    for option in range(lender + 1, shop.first_option[step + 1]):
        if ledger.left[option] > ledger.left[lender]:
            lender = option
    return int(lender)
