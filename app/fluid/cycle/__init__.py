"""The exact cycle (the paper's section 4): a repeating schedule that runs at the fluid rate."""

from app.fluid.cycle.document import cycle_document
from app.fluid.cycle.growth import parse_growth
from app.fluid.cycle.plan import CyclePlan, plan_cycle

__all__ = ["CyclePlan", "cycle_document", "parse_growth", "plan_cycle"]
