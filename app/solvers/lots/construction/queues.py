"""What the two dispatchers share: a priority rule, and the machines' queues."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats, Ints
from app.solvers.kernels.compiling import inlined
from app.solvers.lots.plan.records import NONE
from app.solvers.lots.plan.tables import LotShop

# A machine looks at no more than this many of the sublots that wait for it, those that came first, so that a decision
# takes bounded time. Sublots that come together stand in order of priority.
MOST_CANDIDATES = 2_000


class Rule(NamedTuple):
    """A node's priority is `base`, less `slack_rate` for each tick until its `latest_start`, less `setup_rate` for each
    tick of changeover. With logarithms that is ATCS, and with both rates zero it is any fixed ranking.

    The chosen sublot goes to the machine that ends it first or, with `fixed_machines`, to that of its node's option.
    """

    base: Floats  # this and the next by node
    latest_start: Floats
    slack_rate: float = 0.0
    setup_rate: float = 0.0
    fixed_machines: bool = False
    # In a factory. A tick of waiting for a tool counts as so many of changeover, and one of work or changeover as so
    # many of a later end. A priority gains `fill_rate` times the logarithm of how full an oven would be.
    tool_aversion: float = 10.0
    load_aversion: float = 1.0
    fill_rate: float = 1.0


class Queues(NamedTuple):
    """A linked list of waiting nodes for each machine. An entry is one of a node's options."""

    head: Ints  # this and the next by machine
    tail: Ints
    following: Ints  # these three by entry
    node: Ints
    option: Ints


def new_queues(shop: LotShop, options: Ints) -> Queues:
    """Return empty queues with room for nodes that have these options."""
    entries, machines = int(shop.steps["options"][shop.options["step"][options]].sum()), len(shop.machines)
    return Queues(
        head=np.full(machines, NONE),
        tail=np.full(machines, NONE),
        following=np.empty(entries, np.int64),
        node=np.empty(entries, np.int64),
        option=np.empty(entries, np.int64),
    )


@inlined
def choices(shop: LotShop, option: int, fixed: bool) -> tuple[int, int]:
    """Return the range of options that a node with this one may take."""
    step = shop.steps[shop.options[option].step]
    low = np.int64(option if fixed else step.first_option)
    return int(low), int(low + (1 if fixed else step.options))


@inlined
def join(queues: Queues, machine: int, entry: int, node: int, option: int) -> None:
    """Put a node last in a machine's queue, as this entry."""
    queues.node[entry], queues.option[entry], queues.following[entry] = node, option, NONE
    if queues.head[machine] == NONE:
        queues.head[machine] = entry
    else:
        queues.following[queues.tail[machine]] = entry
    queues.tail[machine] = entry


@inlined
def leave(queues: Queues, machine: int, before: int, following: int) -> None:
    """Drop the entry between these two from a machine's queue."""
    if before == NONE:
        queues.head[machine] = following
    else:
        queues.following[before] = following
    if following == NONE:
        queues.tail[machine] = before
