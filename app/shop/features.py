"""What an instance has that the paper's shop has not.

A method, a move and a bound each declare the features that they are sound for, and are used only on instances that
have no other. The default is none, so a new feature is refused everywhere until somebody has thought about it.
"""

from enum import Flag, auto

from app.shop.model import Instance


class Feature(Flag):
    """One of the shop floor's rules, or a set of them."""

    CHANGEOVERS = auto()
    CALENDARS = auto()  # shifts or downtime
    RELEASES = auto()
    DUE_DATES = auto()
    WAITS = auto()
    TRANSFER_BATCHES = auto()
    COMPLETED_STEPS = auto()
    RESUMPTION = auto()  # a replan, or the work that remains in one
    OPERATORS = auto()
    TOOLS = auto()
    OVENS = auto()
    MATERIALS = auto()
    ORDER_PRECEDENCE = auto()  # an order's `after`
    PINS = auto()  # and orders that are firm, or may not be split

    def within(self, sound_for: "Feature") -> bool:
        """Tell whether all of these features are among those."""
        return self & sound_for == self

    @property
    def names(self) -> list[str]:
        """The names by which the API knows these features. They are public, and stored."""
        return ["fixed_past" if each is Feature.RESUMPTION else (each.name or "").lower() for each in self]

    @property
    def words(self) -> list[str]:
        """The features' names, as a message gives them."""
        return [(each.name or "").lower().replace("_", " ") for each in self]


PLAIN = Feature(0)
# Spelled out, so that a new feature does not join it unseen.
SHOP_FLOOR = (
    Feature.CHANGEOVERS
    | Feature.CALENDARS
    | Feature.RELEASES
    | Feature.DUE_DATES
    | Feature.WAITS
    | Feature.TRANSFER_BATCHES
    | Feature.COMPLETED_STEPS
    | Feature.RESUMPTION
)
WHOLE_FACTORY = (
    SHOP_FLOOR
    | Feature.OPERATORS
    | Feature.TOOLS
    | Feature.OVENS
    | Feature.MATERIALS
    | Feature.ORDER_PRECEDENCE
    | Feature.PINS
)


def features_of(instance: Instance) -> Feature:
    """Return the features that bear on a schedule. A name, a start date or a setup of zero is none."""
    shop, cohorts = instance.shop, instance.cohorts
    steps = [step for index in {cohort.job_type for cohort in cohorts} for step in shop.job_types[index].steps]
    setups = any(ticks for step in steps for _, ticks in step.setups)
    found = {
        Feature.CHANGEOVERS: setups or any(rule.time for rule in shop.changeovers),
        Feature.CALENDARS: bool(shop.calendars or instance.downtime),
        Feature.RELEASES: any(cohort.ready for cohort in cohorts),
        Feature.DUE_DATES: any(order.due for order in instance.orders),
        Feature.WAITS: any(step.wait for step in steps),
        Feature.TRANSFER_BATCHES: any(cohort.batch_size > 1 for cohort in cohorts),
        Feature.COMPLETED_STEPS: any(any(order.completed) for order in instance.orders),
        Feature.RESUMPTION: bool(instance.resumption or instance.replan or instance.standing),
        Feature.OPERATORS: bool(shop.operators)
        and any(shop.work_needs(step, at) or shop.changeover_needs(step, at) for step in steps for at, _ in step.times),
        Feature.TOOLS: any(step.tools for step in steps),
        Feature.OVENS: any(machine.capacity for machine in shop.machines)
        and any(shop.machines[at].capacity for step in steps for at, _ in step.times),
        Feature.MATERIALS: any(step.consumes for step in steps),
        Feature.ORDER_PRECEDENCE: any(order.after for order in instance.orders),
        Feature.PINS: bool(instance.pins) or any(order.firm or not order.split for order in instance.orders),
    }
    return Feature(sum(feature.value for feature, present in found.items() if present))
