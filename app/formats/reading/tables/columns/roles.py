"""What a column can be for and what a sheet can hold, by the names that the parameters `columns` and `sheets` use."""

from typing import Literal, NamedTuple, get_args

from app.formats.reading.messages import BadValueError, listed, quoted, suggestion
from app.formats.reading.tables.cells.units import UNITS
from app.shop.model import TimeUnit

Kind = Literal[
    "routing",
    "orders",
    "machines",
    "changeovers",
    "shifts",
    "holidays",
    "downtime",
    "overtime",
    "operators",
    "tools",
    "bom",
    "items",
    "stock",
    "receipts",
    "progress",
    "running",
    "pins",
    "settings",
]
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
    "except",
    "status",
    "efficiency",
    "scrap",
    "yield",
    "load_time",
    "job_card",
    "operators",
    "operator_count",
    "setup_operators",
    "tools",
    "size",
    "component",
    "component_quantity",
    "parent",
    "after",
    "firm",
    "split",
    "to_stock",
    "for_order",
    "customer",
    "reference",
    "capacity",
    "hours_per_day",
    "break",
    "operator",
    "count",
    "skills",
    "skill",
    "tool",
    "item",
    "stock",
    "lead_time",
    "receipt",
    "completed_at",
    "remaining",
]


class SheetInfo(NamedTuple):
    """A kind of sheet, as the reader, the template and a download all know it.

    `name` and `titles` are what we write, and `more` has the further roles that are only read. A sheet with `required`
    roles is a plain list of records, which `records.py` reads with no code of its own.
    """

    name: str
    titles: dict[Role, str]
    more: tuple[Role, ...] = ()
    required: tuple[Role, ...] = ()

    @property
    def roles(self) -> tuple[Role, ...]:
        return (*self.titles, *self.more, "ignore", "only", "except")


_NEEDS: dict[Role, str] = {"operators": "Operators", "setup_operators": "Setup operators"}
_ORDER_TERMS: dict[Role, str] = {
    "release": "Release",
    "due": "Due",
    "weight": "Weight",
    "completed": "Completed",
    "after": "After",
    "firm": "Firm",
    "split": "Split",
    "to_stock": "To stock",
    "customer": "Customer",
    "reference": "Reference",
}
_SPAN: dict[Role, str] = {"machine": "Machine", "operator": "Operator", "from": "From", "to": "To"}
_HOURS: tuple[Role, ...] = ("days", "weekday", "from", "to", "break_from", "break_to")
_OF_A_STEP: dict[Role, str] = {"order": "Order", "step": "Step"}

SHEETS: dict[Kind, SheetInfo] = {
    "routing": SheetInfo(
        "Routing",
        {
            "job_type": "Product",
            "step": "Step",
            "step_number": "Display number",
            "operation": "Operation",
            "machine": "Machine",
            "time": "Time",
            "setup": "Setup",
            "family": "Setup family",
            "wait": "Wait",
            "uninterrupted": "Uninterrupted",
            "transfer_batch": "Transfer batch",
            **_NEEDS,
            "tools": "Tools",
            "size": "Size in oven",
            "scrap": "Scrap %",
        },
        (
            *("order", "quantity", *_ORDER_TERMS, "parent", "status", "version", "job_card"),
            *("alternative_machine", "machine_time", "machine_count", "operator_count"),
            *("order_time", "rate", "load_time", "base_quantity", "fixed", "efficiency", "yield"),
            *("time_unit", "setup_unit", "wait_unit", "component", "component_quantity"),
        ),
    ),
    "orders": SheetInfo(
        "Orders",
        {
            "order": "Order",
            "job_type": "Product",
            "quantity": "Quantity",
            **_ORDER_TERMS,
            "for_order": "Added for",
            "status": "Status",
        },
        ("parent", "family", "scrap"),
    ),
    "machines": SheetInfo(
        "Machines",
        {
            "machine": "Machine",
            "group": "Group",
            "machine_count": "Count",
            "calendar": "Calendar",
            "set_up_for": "Set up for",
            "job_type": "Set up for product",
            "step": "Set up for step",
            **_NEEDS,
            "capacity": "Oven capacity",
            "efficiency": "Efficiency %",
            "status": "Status",
        },
        ("operator_count", "hours_per_day", *_HOURS),
    ),
    "changeovers": SheetInfo(
        "Changeovers", {"machine": "Machines", "from": "From", "to": "To", "time": "Time"}, ("time_unit", "to_family")
    ),
    "shifts": SheetInfo(
        "Shifts",
        {"calendar": "Calendar", "days": "Days", "from": "From", "to": "To", "operator": "Operator"},
        ("machine", "date", "time", "break", "status", *_HOURS),
    ),
    "holidays": SheetInfo("Holidays", {"date": "Date", "calendar": "Calendar"}, (*_SPAN, "status")),
    "downtime": SheetInfo("Downtime", _SPAN, ("date", "time", "status")),
    "overtime": SheetInfo("Overtime", _SPAN, ("date", "time", "status")),
    "operators": SheetInfo(
        "Operators",
        {"operator": "Operator", "count": "Count", "skills": "Skills", "calendar": "Calendar"},
        ("skill", "status", *_HOURS),
        required=("operator",),
    ),
    "tools": SheetInfo("Tools", {"tool": "Tool", "count": "Count"}, ("status",), required=("tool",)),
    "bom": SheetInfo(
        "Bill of materials",
        {"job_type": "Product", "step": "Step", "component": "Component", "quantity": "Quantity per"},
        ("base_quantity", "scrap", "status"),
        required=("job_type", "component"),
    ),
    "items": SheetInfo(
        "Items", {"item": "Item", "lead_time": "Lead time"}, ("family", "size", "stock", "scrap"), required=("item",)
    ),
    "stock": SheetInfo("Stock", {"item": "Item", "quantity": "On hand"}, required=("item", "quantity")),
    "receipts": SheetInfo(
        "Receipts",
        {"receipt": "Purchase order", "item": "Item", "quantity": "Quantity", "date": "Receipt date"},
        ("completed", "status"),
        required=("item", "quantity", "date"),
    ),
    "progress": SheetInfo(
        "Progress",
        {**_OF_A_STEP, "completed": "Completed", "completed_at": "Completed at"},
        ("status", "machine", "remaining"),
        required=("order", "step"),
    ),
    "running": SheetInfo(
        "Running",
        {**_OF_A_STEP, "machine": "Machine", "remaining": "Remaining", "quantity": "Quantity"},
        required=("order", "step", "machine"),
    ),
    "pins": SheetInfo("Pins", {**_OF_A_STEP, "machine": "Machine", "date": "Start"}, required=("order", "step")),
    "settings": SheetInfo("Settings", {"setting": "Setting", "value": "Value"}),
}

State = Literal["open", "running", "done", "cancelled"]
Argument = Literal["unit", "choice", "value"]


class RoleInfo(NamedTuple):
    """`argument` says what may follow the role's name and a colon: a unit, one of `choices`, or a cell's value."""

    label: str
    argument: Argument | None = None
    choices: tuple[str, ...] = ()
    kinds: tuple[Kind, ...] = ()


_SHARE = ("percent", "fraction")
_ROLES: dict[Role, RoleInfo] = {
    "ignore": RoleInfo("Left out"),
    "job_type": RoleInfo("Product", "choice", ("sequence", "alternatives", "grouped", "routed_only")),
    "order": RoleInfo("Order", "choice", ("one_product", "several_products")),
    "quantity": RoleInfo("Quantity"),
    "step": RoleInfo("Step", "choice", ("alternatives", "sequence", "machines_only")),
    "step_number": RoleInfo("Step's number, for display only"),
    "operation": RoleInfo("Step's name"),
    "machine": RoleInfo("Machine", "choice", ("list", "single")),
    "alternative_machine": RoleInfo("Alternative machine, with the same time"),
    "machine_time": RoleInfo("Time on the machine of this title", "unit"),
    "machine_count": RoleInfo("Number of like machines"),
    "time": RoleInfo("Time for one piece, or a row's duration", "unit"),
    "order_time": RoleInfo("Time for the whole order", "unit"),
    "load_time": RoleInfo("Time for one load of an oven", "unit"),
    "rate": RoleInfo("Pieces in a unit of time", "unit"),
    "base_quantity": RoleInfo("Pieces that the time, or the amount, is for"),
    "fixed": RoleInfo("Tick box: the time is for a lot of any size"),
    "time_unit": RoleInfo("Unit of the row's time"),
    "version": RoleInfo("Version of the route to use", "value"),
    "only": RoleInfo("Keep only the rows with this value", "value"),
    "except": RoleInfo("Leave out the rows with this value", "value"),
    "status": RoleInfo("Status: open, running, done or cancelled", "value"),
    "job_card": RoleInfo("Job card: the pieces completed on a step's cards add up"),
    "efficiency": RoleInfo("Efficiency, which divides times", "choice", _SHARE),
    "scrap": RoleInfo("Share that is scrapped, which raises quantities", "choice", _SHARE),
    "yield": RoleInfo("Share that is not scrapped", "choice", _SHARE),
    "setup": RoleInfo("Setup time", "unit"),
    "setup_unit": RoleInfo("Unit of the row's setup time"),
    "wait": RoleInfo("Wait after the step", "unit"),
    "wait_unit": RoleInfo("Unit of the row's wait"),
    "family": RoleInfo("Setup family"),
    "uninterrupted": RoleInfo("Tick box: the step may not pause"),
    "transfer_batch": RoleInfo("Transfer batch"),
    "operators": RoleInfo("Skills that the work needs"),
    "operator_count": RoleInfo("Number of people that the work needs"),
    "setup_operators": RoleInfo("Skills that the changeover needs"),
    "tools": RoleInfo("Tools that the step needs"),
    "size": RoleInfo("Room that one piece takes in an oven"),
    "component": RoleInfo("Item that is consumed"),
    "component_quantity": RoleInfo("Amount of the component for one piece"),
    "due": RoleInfo("Due", "unit"),
    "release": RoleInfo("Release: the earliest start", "unit"),
    "weight": RoleInfo("Weight of being late"),
    "completed": RoleInfo("Pieces completed, or received"),
    "completed_at": RoleInfo("When the last of them ended", "unit"),
    "remaining": RoleInfo("Time that the running operation still needs", "unit"),
    "parent": RoleInfo("Order that waits for this one"),
    "after": RoleInfo("Orders that must be done first"),
    "firm": RoleInfo("Tick box: the due date is a deadline"),
    "split": RoleInfo("Tick box: a step may be split into lots"),
    "to_stock": RoleInfo("Tick box: what it makes may be consumed"),
    "for_order": RoleInfo("Order for which netting added this one"),
    "customer": RoleInfo("Customer"),
    "reference": RoleInfo("Reference, for display only"),
    "group": RoleInfo("Group of machines"),
    "calendar": RoleInfo("Calendar"),
    "set_up_for": RoleInfo("Family that the machine is set up for"),
    "capacity": RoleInfo("Capacity of an oven"),
    "hours_per_day": RoleInfo("Working time in a day", "unit"),
    "from": RoleInfo("From", "unit"),
    "to": RoleInfo("To", "unit"),
    "break_from": RoleInfo("Break from", "unit"),
    "break_to": RoleInfo("Break to", "unit"),
    "break": RoleInfo("Marks the rows that are breaks", "value"),
    "to_family": RoleInfo("Time to change to the family of this title", "unit"),
    "days": RoleInfo("Days of the week"),
    "weekday": RoleInfo("Hours, or a tick, for the day of this title"),
    "date": RoleInfo("Date", "unit"),
    "operator": RoleInfo("Person, or a group of like people"),
    "skills": RoleInfo("Skills that the person has"),
    "skill": RoleInfo("Tick box: the person has the skill of this title"),
    "tool": RoleInfo("Tool"),
    "count": RoleInfo("Number of like people or tools"),
    "item": RoleInfo("Item"),
    "stock": RoleInfo("Quantity on hand"),
    "lead_time": RoleInfo("Time that it takes to buy", "unit"),
    "receipt": RoleInfo("Purchase order"),
    "setting": RoleInfo("Setting"),
    "value": RoleInfo("Its value"),
}
ROLES = {
    role: info._replace(kinds=tuple(kind for kind in KINDS if role in SHEETS[kind].roles))
    for role, info in _ROLES.items()
}


# The roles that several columns of one table may have.
REPEATABLE: frozenset[Role] = frozenset(
    (
        *("ignore", "only", "except", "status", "version", "machine", "alternative_machine", "machine_time", "time"),
        *("rate", "setup", "wait", "family", "tools", "skills", "skill", "from", "to", "to_family", "weekday", "break"),
    )
)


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
        if not colon and role in ("only", "except"):
            raise BadValueError('needs the value of the rows, as in "only:Released" or "except:Closed"')
        if role == "status" and (wrong := set(stated_states(argument).values()) - set(get_args(State))):
            raise BadValueError(f'has the state {quoted(min(wrong))}. Write such as "status:REL=open|TECO=done"')
        return Setting(role, argument if colon else None)
    if not argument:
        return Setting(role)
    if info.argument == "unit" and argument.lower() in UNITS:
        return Setting(role, UNITS[argument.lower()])
    if argument not in info.choices:
        allowed = get_args(TimeUnit) if info.argument == "unit" else info.choices
        raise BadValueError(f"has {quoted(text)}, but {quoted(role)} takes {listed(allowed, 'or') or 'nothing more'}")
    return Setting(role, argument)


def stated_states(argument: str | None) -> dict[str, str]:
    """Return the state of each value, in lower case, that a setting such as "status:REL=open|TECO=done" names."""
    pairs = (part.rpartition("=") for part in (argument or "").split("|") if part)
    return {value.strip().casefold(): state.strip() for value, _, state in pairs}
