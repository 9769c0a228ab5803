"""What a column can be for and what a sheet can hold, by the names that the parameters `columns` and `sheets` use."""

from typing import Literal, NamedTuple, get_args

from app.formats.reading.messages import BadValueError, listed, quoted, suggestion
from app.formats.reading.tables.cells.units import UNITS
from app.shop.model import TimeUnit

Kind = Literal["routing", "orders", "machines", "changeovers", "shifts", "holidays", "downtime", "overtime", "settings"]
KINDS: tuple[Kind, ...] = get_args(Kind)

Role = Literal[
    "ignore",
    "job_type",
    "order",
    "quantity",
    "step",
    "step_number",
    "operation",
    "machine",
    "alternative_machine",
    "machine_time",
    "machine_count",
    "time",
    "order_time",
    "rate",
    "base_quantity",
    "fixed",
    "time_unit",
    "version",
    "only",
    "setup",
    "setup_unit",
    "wait",
    "wait_unit",
    "family",
    "uninterrupted",
    "transfer_batch",
    "due",
    "release",
    "weight",
    "completed",
    "group",
    "calendar",
    "set_up_for",
    "from",
    "to",
    "break_from",
    "break_to",
    "to_family",
    "days",
    "weekday",
    "date",
    "setting",
    "value",
]


class RoleInfo(NamedTuple):
    """`argument` says what may follow the role's name and a colon: a unit, one of `choices`, or a cell's value."""

    label: str
    kinds: tuple[Kind, ...] = ("routing",)
    argument: Literal["unit", "choice", "value"] | None = None
    choices: tuple[str, ...] = ()


_ORDERS: tuple[Kind, ...] = ("routing", "orders")
_SPANS: tuple[Kind, ...] = ("downtime", "overtime", "holidays")

ROLES: dict[Role, RoleInfo] = {
    "ignore": RoleInfo("Left out", KINDS),
    "job_type": RoleInfo("Product", (*_ORDERS, "machines"), "choice", ("sequence", "alternatives", "grouped")),
    "order": RoleInfo("Order", _ORDERS),
    "quantity": RoleInfo("Quantity to make", _ORDERS),
    "step": RoleInfo("Step", ("routing", "machines"), "choice", ("alternatives", "sequence", "machines_only")),
    "step_number": RoleInfo("Step's number, for display only"),
    "operation": RoleInfo("Step's name"),
    "machine": RoleInfo(
        "Machine", ("routing", "machines", "changeovers", "shifts", *_SPANS), "choice", ("list", "single")
    ),
    "alternative_machine": RoleInfo("Alternative machine, with the same time"),
    "machine_time": RoleInfo("Time on the machine of this title", argument="unit"),
    "machine_count": RoleInfo("Number of like machines", ("routing", "machines")),
    "time": RoleInfo(
        "Time for one piece, or a row's duration", ("routing", "changeovers", "downtime", "overtime"), "unit"
    ),
    "order_time": RoleInfo("Time for the whole order", argument="unit"),
    "rate": RoleInfo("Pieces in a unit of time", argument="unit"),
    "base_quantity": RoleInfo("Pieces that the time is for"),
    "fixed": RoleInfo("Tick box: the time is for a lot of any size"),
    "time_unit": RoleInfo("Unit of the row's time", ("routing", "changeovers")),
    "version": RoleInfo("Version of the route to use", argument="value"),
    "only": RoleInfo("Keep only the rows with this value", KINDS, "value"),
    "setup": RoleInfo("Setup time", argument="unit"),
    "setup_unit": RoleInfo("Unit of the row's setup time"),
    "wait": RoleInfo("Wait after the step", argument="unit"),
    "wait_unit": RoleInfo("Unit of the row's wait"),
    "family": RoleInfo("Setup family"),
    "uninterrupted": RoleInfo("Tick box: the step may not pause"),
    "transfer_batch": RoleInfo("Transfer batch"),
    "due": RoleInfo("Due", _ORDERS, "unit"),
    "release": RoleInfo("Release: the earliest start", _ORDERS, "unit"),
    "weight": RoleInfo("Weight of being late", _ORDERS),
    "completed": RoleInfo("Pieces completed", _ORDERS),
    "group": RoleInfo("Group of machines", ("machines",)),
    "calendar": RoleInfo("Calendar", ("machines", "shifts", "holidays")),
    "set_up_for": RoleInfo("Family that the machine is set up for", ("machines",)),
    "from": RoleInfo("From", ("changeovers", "shifts", *_SPANS), "unit"),
    "to": RoleInfo("To", ("changeovers", "shifts", *_SPANS), "unit"),
    "break_from": RoleInfo("Break from", ("shifts",)),
    "break_to": RoleInfo("Break to", ("shifts",)),
    "to_family": RoleInfo("Time to change to the family of this title", ("changeovers",), "unit"),
    "days": RoleInfo("Days of the week", ("shifts",)),
    "weekday": RoleInfo("Hours, or a tick, for the day of this title", ("shifts",)),
    "date": RoleInfo("Date", _SPANS),
    "setting": RoleInfo("Setting", ("settings",)),
    "value": RoleInfo("Its value", ("settings",)),
}


class Setting(NamedTuple):
    """A role with its argument, written as "time:h"."""

    role: Role
    argument: str | None = None

    def __str__(self) -> str:
        return self.role if self.argument is None else f"{self.role}:{self.argument}"

    @property
    def unit(self) -> TimeUnit | None:
        return UNITS.get(self.argument or "") if ROLES[self.role].argument == "unit" else None


def parse_setting(text: str) -> Setting:
    name, colon, argument = (part.strip() for part in text.partition(":"))
    if name not in ROLES:
        raise BadValueError(f"cannot have the role {quoted(name)}. {suggestion(name, ROLES)}")
    role = name
    info = ROLES[role]
    if info.argument == "value":
        if not colon and role == "only":
            raise BadValueError('needs the value of the rows to keep, as in "only:Released"')
        return Setting(role, argument if colon else None)
    if not argument:
        return Setting(role)
    if info.argument == "unit" and argument.lower() in UNITS:
        return Setting(role, UNITS[argument.lower()])
    if argument not in info.choices:
        allowed = get_args(TimeUnit) if info.argument == "unit" else info.choices
        raise BadValueError(f"has {quoted(text)}, but {quoted(role)} takes {listed(allowed, 'or') or 'nothing more'}")
    return Setting(role, argument)
