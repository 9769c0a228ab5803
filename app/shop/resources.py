"""What work needs: machines, the people who attend them, and tools."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

# So many people of each role, in order of role. Up to 1 it is a share of one person, and above 1 a crew.
Needs = tuple[tuple[str, Decimal], ...]
# By so much a sum of shares may miss, so that 0.333333 is a third.
SHARE_TOLERANCE = Decimal("0.001")


@dataclass(frozen=True, slots=True)
class Machine:
    """A machine. Its needs hold for the steps that state none of their own. One with a `capacity` is an oven."""

    name: str
    operators: Needs | None = None
    setup_operators: Needs | None = None
    capacity: Decimal | None = None


def machines_named(names: Iterable[str]) -> tuple[Machine, ...]:
    """Return machines that have nothing but their names."""
    return tuple(map(Machine, names))


@dataclass(frozen=True, slots=True)
class Pool:
    """An entry of a shop's `operators` or `tools`: one person or tool, or `count` like ones. Tools have no skills."""

    name: str
    count: int = 1
    skills: tuple[str, ...] = ()

    @property
    def members(self) -> list[str]:
        """Their names: the entry's own for one, and otherwise "Setter 1", "Setter 2" and so on."""
        return [self.name] if self.count == 1 else [f"{self.name} {number}" for number in range(1, self.count + 1)]


@dataclass(frozen=True, slots=True)
class Resource:
    """One person or one tool. A person's `roles` are their name, pool and skills. A tool's is its pool."""

    name: str
    pool: str
    roles: tuple[str, ...]
    is_tool: bool = False


def resources_of(operators: tuple[Pool, ...], tools: tuple[Pool, ...]) -> tuple[Resource, ...]:
    """Return every person, and then every tool."""
    people = [
        Resource(name, pool.name, tuple(dict.fromkeys((name, pool.name, *pool.skills))))
        for pool in operators
        for name in pool.members
    ]
    return (*people, *(Resource(name, pool.name, (pool.name,), True) for pool in tools for name in pool.members))
