"""Netting, as in MRP: the orders to add and the items to buy, so that supply covers what the orders consume."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import count
from types import MappingProxyType

from app.shop.bills import levels_of
from app.shop.errors import InputError
from app.shop.limits import MAX_ADDED_ORDERS, MAX_AMOUNT, MAX_DECIMALS, MAX_NAME_LENGTH, MAX_NETTED_PAIRS
from app.shop.model import Instance, Receipt
from app.shop.orders import Moment, Order

# Amounts are whole numbers of this part of an item.
_ONE = int(10**MAX_DECIMALS)
# How many copies have yet to go through each range of steps: (the first, the one after the last).
Work = Counter[tuple[int, int]]


def netted(instance: Instance, *, now: int = 0, least: Mapping[str, int] = MappingProxyType({})) -> Instance:
    """Return the instance with orders added and items bought for what it lacks, or raise an InputError past a limit.

    The `added_orders` and `purchases` that it has already keep their places and count as supply. An added order that
    `least` names is netted again, under the same name, to that quantity or more. A further purchase comes at its lead
    time from `now`.
    """
    if not any(step.consumes for job_type in instance.shop.job_types for step in job_type.steps):
        return instance
    netting = _Netting(instance, least)
    netting.refuse_explosion()
    for item in netting.made:
        netting.make(item)
    lead_times, purchases = dict(instance.shop.lead_times), list(instance.purchases)
    for item in netting.uses:
        if (short := netting.shortage(item)) > 0:
            purchases.append(Receipt(item, Decimal(short) / _ONE, Moment(now + lead_times.get(item, 0))))
    added = netting.entries[len(instance.orders) - len(instance.added_orders) :]
    return replace(instance, added_orders=tuple(entry.order for entry in added), purchases=tuple(purchases))


def short_items(instance: Instance) -> list[str]:
    """Return the items of which the instance, as it stands, consumes more than it has or gets."""
    netting = _Netting(instance, {})
    return [item for item in netting.uses if netting.shortage(item) > 0]


@dataclass(slots=True)
class _Entry:
    """An order while it is netted. `rank` is the due date and then the index of its topmost order."""

    order: Order
    work: Work
    rank: tuple[float, int]
    makes: int = 0  # the copies that it has yet to bring into stock


class _Netting:
    def __init__(self, instance: Instance, least: Mapping[str, int]) -> None:
        self._job_types, self._least = instance.shop.job_types, least
        # By item, and then by the job type that consumes it: (step, amount).
        self.uses = defaultdict[str, dict[int, list[tuple[int, int]]]](dict)
        for index, job_type in enumerate(self._job_types):
            for number, step in enumerate(job_type.steps):
                for item, amount in step.consumes:
                    self.uses[item].setdefault(index, []).append((number, _parts(amount)))
        self._index = {job_type.name: index for index, job_type in enumerate(self._job_types)}
        levels = levels_of(instance.shop)
        self.made = sorted((name for name in self._index if name in self.uses), key=levels.__getitem__)

        self._supply = Counter({item: _parts(amount) for item, amount in instance.opening_stock.items()})
        for receipt in (*instance.receipts, *instance.purchases):
            self._supply[receipt.item] += _parts(receipt.quantity)
        self.entries: list[_Entry] = []
        self._named: dict[str, _Entry] = {}
        self._of_type = defaultdict[int, list[_Entry]](list)
        self._work = defaultdict[int, Work](Counter)
        self._added, self._pairs = len(instance.added_orders), 0
        for order, rank in zip(instance.orders, _ranks(instance.orders), strict=True):
            self._enter(order, rank)
        for cohort in instance.cohorts:
            steps = cohort.first_step, cohort.first_step + cohort.steps
            self._book(self.entries[cohort.order], steps, cohort.copies, makes=not cohort.scrapped)
        for order in instance.added_orders:
            self._grow(self._named[order.name], least.get(order.name, order.quantity) - order.quantity)

    def shortage(self, item: str) -> int:
        """Return what the orders so far consume of an item, less all of its supply, or 0 if they consume none."""
        need = sum(_need(self._work[job_type], uses) for job_type, uses in self.uses[item].items())
        if max(need, self._supply[item]) > MAX_AMOUNT * _ONE:
            what = "The orders consume" if need > self._supply[item] else "The stock, receipts and orders come to"
            text = f'{what} more than {MAX_AMOUNT:,} of "{item}", the limit. Check the amounts, or use a larger unit.'
            raise InputError.at("too_much_material", "", text)
        return need and need - self._supply[item]

    def refuse_explosion(self) -> None:
        """Count the orders that are sure to be added, without making any.

        Where each copy takes a whole item or more, one item of supply saves one order at most from going short.
        """
        fresh = Counter(each.order.job_type for each in self.entries if each.makes and not any(each.order.completed))
        sure = pairs = 0
        for item in self.made:
            users = (job_type for job_type, uses in self.uses[item].items() if sum(each for _, each in uses) >= _ONE)
            short = max(0, sum(map(fresh.__getitem__, users)) - max(0, self._supply[item]) // _ONE)
            fresh[self._index[item]] += short
            if (sure := sure + short) > MAX_ADDED_ORDERS:
                raise _too_many_orders(item)
            if self.shortage(item) > 0:
                pairs = _admitted_pairs(pairs + sum(len(self._of_type[job_type]) for job_type in self.uses[item]))

    def make(self, item: str) -> None:
        """Add an order for each that would go short. An order that was added before serves its own order first."""
        if self.shortage(item) <= 0:
            return
        uses, makers = self.uses[item], self._of_type[self._index[item]]
        users = sorted((entry for job_type in uses for entry in self._of_type[job_type]), key=lambda entry: entry.rank)
        self._pairs = _admitted_pairs(self._pairs + len(users))
        needs = {entry.order.name: _need(entry.work, uses[entry.order.job_type]) for entry in users}
        users = [entry for entry in users if needs[entry.order.name]]
        free, flexible = self._supply[item], {}
        for maker in makers:
            if (user := maker.order.for_order) in needs:
                reserved = min(needs[user], maker.makes * _ONE)
                needs[user], free = needs[user] - reserved, free - reserved
                if maker.order.name in self._least and maker.order.to_stock:
                    flexible[user] = maker
        for entry in users:
            free -= needs[entry.order.name]
            if free < 0:
                copies = -(free // _ONE)
                self._grow(flexible.get(entry.order.name) or self._add(entry, item), copies)
                free += copies * _ONE

    def _add(self, user: _Entry, item: str) -> _Entry:
        self._added += 1
        if self._added > MAX_ADDED_ORDERS:
            raise _too_many_orders(item)
        name = next(name for name in _names(user.order.name, item, len(self.entries)) if name not in self._named)
        return self._enter(Order(name, self._index[item], 0, for_order=user.order.name), user.rank)

    def _enter(self, order: Order, rank: tuple[float, int]) -> _Entry:
        self._named[order.name] = entry = _Entry(order, Counter(), rank)
        self.entries.append(entry)
        self._of_type[order.job_type].append(entry)
        return entry

    def _grow(self, entry: _Entry, copies: int) -> None:
        entry.order = replace(entry.order, quantity=entry.order.quantity + copies)
        self._book(entry, (0, len(self._job_types[entry.order.job_type].steps)), copies)

    def _book(self, entry: _Entry, steps: tuple[int, int], copies: int, *, makes: bool = True) -> None:
        entry.work[steps] += copies
        self._work[entry.order.job_type][steps] += copies
        if makes and entry.order.to_stock:
            entry.makes += copies
            self._supply[self._job_types[entry.order.job_type].name] += copies * _ONE


def _parts(amount: Decimal) -> int:
    return int(Fraction(amount) * _ONE)


def _need(work: Work, uses: list[tuple[int, int]]) -> int:
    return sum(copies * each for (first, end), copies in work.items() for step, each in uses if first <= step < end)


def _ranks(orders: tuple[Order, ...]) -> list[tuple[float, int]]:
    """An order with no due date ranks as the most urgent one that it was added for, or that has it in `after`."""
    index = {order.name: at for at, order in enumerate(orders)}
    children = [[index[name] for name in order.after if name in index] for order in orders]
    for at, order in enumerate(orders):
        if order.for_order in index:
            children[index[order.for_order]].append(at)
    own = [(order.due.ticks if order.due else math.inf, at) for at, order in enumerate(orders)]
    ranks: dict[int, tuple[float, int]] = {}
    for rank in sorted(own):
        reached = [rank[1]]
        while reached:
            if (at := reached.pop()) not in ranks:
                ranks[at] = rank
                reached += (child for child in children[at] if not orders[child].due)
    return [ranks[at] for at in range(len(orders))]


def _names(user: str, item: str, number: int) -> Iterator[str]:
    """Yield "SO-1/Rod", "SO-1/Rod (2)" and so on. A name that would be too long loses its middle, and is numbered."""
    name, room = f"{user}/{item}", (MAX_NAME_LENGTH - 20) // 2
    if len(name) > 2 * room:
        yield from (f"{name[:room]}…{name[-room:]} ({suffix})" for suffix in count(number))
    yield name
    yield from (f"{name} ({suffix})" for suffix in count(2))


def _admitted_pairs(pairs: int) -> int:
    if pairs > MAX_NETTED_PAIRS:
        text = f"There are more than {MAX_NETTED_PAIRS:,} pairs of an order and a part that is short, the limit."
        raise InputError.at("too_many_added_orders", "", f"{text} Give the parts orders of their own.")
    return pairs


def _too_many_orders(item: str) -> InputError:
    text = (
        f'The bill of materials calls for more than {MAX_ADDED_ORDERS:,} added orders, the limit, by the time "{item}"'
    )
    return InputError.at("too_many_added_orders", "", f"{text} is reached. Give the common parts orders of their own.")
