"""Run methods on a tiny instance, so that their kernels are loaded before the first real run."""

from dataclasses import replace

from app.shop.model import Instance, Shop
from app.shop.orders import Moment, Order
from app.solvers.method import AnyMethod
from app.solvers.paper.dispatching import FIFO
from app.solvers.problem import Problem
from app.solvers.registry import METHODS
from app.solvers.solving import solve

WARM_UP_SECONDS = 0.02

_SHOP = Shop.numbered([[{0: 7, 1: 9}, {1: 5, 2: 4}, {0: 3}], [{2: 8, 1: 6}, {0: 4, 2: 11}]])


def warm_up(*methods: AnyMethod, plain: bool = True, floor: bool = True) -> None:
    """Ready these methods, or all, for `plain` instances, for those with the shop `floor`'s rules, or for both."""
    for method in (methods or METHODS.values()) if plain else ():
        _warm_plain(method)
    for method in (methods or METHODS.values()) if floor else ():
        if not plain and not method.solve_floor:
            _warm_plain(method)
        counted = {"max_iterations": 2} if "max_iterations" in method.options.model_fields else {}
        solve(_with_rules(), method, method.options(**counted), time_limit=600 if counted else WARM_UP_SECONDS)


def _warm_plain(method: AnyMethod) -> None:
    instance = Instance(_SHOP, (3, 2))
    solve(instance, FIFO)  # every method's result is assembled by a kernel
    if method.warm_up:
        method.warm_up(Problem(instance))
    else:
        solve(instance, method, time_limit=WARM_UP_SECONDS)


def _with_rules() -> Instance:
    """Return an instance with setups and due dates, whose bounds are too low to end a search."""
    job_types = tuple(
        replace(each, steps=tuple(replace(step, setups=step.times) for step in each.steps)) for each in _SHOP.job_types
    )
    orders = (Order("A", 0, 3, due=Moment(20)), Order("B", 1, 2, due=Moment(20)))
    return Instance(replace(_SHOP, job_types=job_types), (3, 2), given_orders=orders)
