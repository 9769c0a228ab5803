"""Run methods on a tiny instance, so that their kernels are loaded before the first real run.

`python -m app.solvers.warming_up` compiles every kernel, those for factories and replans too.
"""

from dataclasses import replace
from decimal import Decimal

from app.shop.model import Instance, Shop
from app.shop.orders import Moment, Order
from app.shop.replanning.binding import Terms
from app.shop.replanning.news import replanned
from app.shop.resources import Pool
from app.shop.risk import Sampling
from app.solvers.lots.replay.risk import risk_of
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


def compile_everything() -> None:
    """Also compile what only some runs need, and `warm_up` leaves until then, since it takes minutes."""
    warm_up()
    auto, floor = METHODS["auto"], _with_rules()
    machines = tuple(replace(each, operators=(("Hand", Decimal(1)),)) for each in floor.shop.machines)
    for instance in (floor, replace(floor, shop=replace(floor.shop, machines=machines, operators=(Pool("Hand", 2),)))):
        options = auto.options(max_iterations=2)
        first = solve(instance, auto, options, time_limit=600).schedule
        risk_of(instance, first, Sampling(samples=1))
        later = replanned(instance, first, instance, 1, Terms(freeze=10))
        solve(later, auto, options, time_limit=600)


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


if __name__ == "__main__":
    compile_everything()
