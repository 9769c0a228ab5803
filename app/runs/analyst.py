"""The process that solves large LPs and builds cycles for the server. It calls each function that it is sent."""

import traceback
from collections.abc import Callable, Sequence
from typing import Any, cast

from app.fluid.cycle import cycle_document, plan_cycle
from app.fluid.lp import Fluid, solve_fluid
from app.runs.parent import Parent
from app.shop.errors import InputError
from app.shop.flat import flatten
from app.shop.model import Instance


def fluid_of(instance: Instance) -> Fluid:
    return solve_fluid(flatten(instance))


def cycle_of(instance: Instance, growth: Sequence[int] | None, max_scale: int | None) -> dict[str, Any]:
    return cycle_document(plan_cycle(instance, growth, max_scale))


def serve() -> None:
    parent = Parent()
    while True:
        try:
            parent.send(cast("Callable[[], object]", parent.receive())())
        except InputError as error:
            parent.send(error)
        except Exception:
            parent.send(RuntimeError(traceback.format_exc()))


if __name__ == "__main__":
    serve()
