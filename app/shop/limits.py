"""How large an input may be."""

from dataclasses import dataclass

MAX_TIME = 10**12
MAX_DECIMALS = 6
# Up to here every whole number is exact as a float, which the LPs and every JSON client rely on.
MAX_HORIZON = 2**53

MAX_NAME_LENGTH = 1_000

MAX_ORDERS = 100_000
MAX_WEIGHT = 10**9
MAX_RULES = 500_000  # of changeovers, where one counts once for each machine that it names
MAX_FAMILIES = 2_000  # that rules name
MAX_CALENDARS = 1_000
MAX_SHIFTS = 100  # of one calendar
MAX_CLOSED_DATES = 500_000  # of all calendars
MAX_SPANS = 100_000  # of downtime, and as many of overtime
MAX_PINS = 100_000
MAX_AFTER = 500_000  # names in the `after` of all orders

MAX_PEOPLE = 2_000
MAX_SKILLS = 500  # of one person
MAX_ROLES_NEEDED = 8  # at once, by one step
MAX_TOOLS = 10_000
MAX_TOOLS_NEEDED = 100  # by one step

MAX_AMOUNT = 10**12  # a size or a capacity, and all that there is or is needed of one item
MAX_ITEMS = 100_000  # that steps consume, and as many with stock and with lead times
MAX_CONSUMED = 1_000  # items, by one step
MAX_RECEIPTS = 100_000
MAX_LEVELS = 500  # of a bill of materials
MAX_ADDED_ORDERS = 50_000
MAX_NETTED_PAIRS = 1_000_000  # of an order and a job type that it consumes and that is short


@dataclass(frozen=True)
class Limits:
    """The limits that an operator may change. Each is a setting."""

    max_body_bytes: int = 128 * 2**20
    max_machines: int = 5_000
    max_pairs: int = 500_000
    max_copies: int = 10**12
    max_operations: int = 10_000_000
    max_time_limit: float = 3_600
