"""The process that solves large LPs and builds cycles for the server. It calls each function that it is sent."""

import traceback
from collections.abc import Callable, Sequence
from typing import Any, cast

from app.fluid.bounds.fluid import FloorFluid, solve_floor_fluid
from app.fluid.bounds.gains import Gains, machine_gains
from app.fluid.cycle import cycle_document, plan_cycle
from app.fluid.lp import Fluid, solve_fluid
from app.runs.parent import Parent
from app.shop.errors import InputError, Notice
from app.shop.features import PLAIN, features_of
from app.shop.flat import flatten
from app.shop.model import Instance
from app.shop.replanning.remainder import work_left


def fluid_of(instance: Instance) -> Fluid | FloorFluid:
    """Solve the paper's LP or, under any of the shop floor's rules, that of the remaining work on open time."""
    if features_of(instance) == PLAIN:
        return solve_fluid(flatten(instance))
    return solve_floor_fluid(work_left(instance))


def gains_of(instance: Instance) -> Gains:
    return machine_gains(work_left(instance))


def cycle_of(instance: Instance, growth: Sequence[int] | None, max_scale: int | None) -> dict[str, Any]:
    """Build the cycle of the paper's shop that is in an instance, and say which of the instance's rules it ignores."""
    document = cycle_document(plan_cycle(Instance(instance.shop, instance.multiplicities), growth, max_scale))
    ignored = [name.replace("_", " ") for name in features_of(instance).names]
    message = (
        f"The cycle is of the routes and quantities alone, and leaves out: {', '.join(ignored)}. "
        "It is no plan for the floor. Start a run for one."
    )
    warnings = [Notice("rules_left_out", "", message)] if ignored else []
    return document | {"left_out": features_of(instance).names, "warnings": warnings}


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
