"""How large an input may be."""

from dataclasses import dataclass

MAX_TIME = 10**12
MAX_DECIMALS = 6
# Up to here every whole number is exact as a float, which the LPs and every JSON client rely on.
MAX_HORIZON = 2**53


@dataclass(frozen=True)
class Limits:
    """The limits that an operator may change. Each is a setting."""

    max_body_bytes: int = 128 * 2**20
    max_machines: int = 5_000
    max_pairs: int = 500_000
    max_copies: int = 10**12
    max_operations: int = 10_000_000
    max_time_limit: float = 3_600
