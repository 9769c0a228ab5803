"""An instance's summary: all that it and its runs show without unpacking it, and what turns their ticks into times."""

import sys
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from app.shop.clock import SECONDS, Clock
from app.shop.features import features_of
from app.shop.schedule import fluid_time
from app.shop.zones import zone_named
from app.store.packing import pack_notices
from app.store.records import NewInstance, Time

# What a summary of the first release lacks.
_PLAIN: dict[str, Any] = {"subdivision": 1, "start": None, "time_zone": None, "features": [], "replanned_at": None}


def summarise(new: NewInstance) -> dict[str, Any]:
    """Return the document for the column `summary`. Times are in ticks."""
    instance, shop = new.instance, new.instance.shop
    return {
        "name": instance.name,
        "shop_name": shop.name,
        "time_unit": shop.time_unit,
        "decimals": shop.decimals,
        "subdivision": shop.subdivision,
        "start": instance.start and instance.start.isoformat(),
        "time_zone": shop.time_zone,
        "features": features_of(instance).names,
        "replanned_at": instance.replan and int(instance.replan.at),
        "order_count": len(instance.orders),
        "added_copies": sum(order.quantity for order in instance.added_orders),
        "operation_count": instance.operation_count,
        "fluid_bound": new.fluid_bound,
        "warnings": pack_notices(instance.warnings),
        "shop_warnings": pack_notices(notice for notice in shop.warnings if notice not in instance.warnings),
    }


@dataclass(frozen=True)
class Summary:
    """A stored summary, of this release or an earlier one."""

    stored: dict[str, Any]

    def __getitem__(self, key: str) -> Any:
        return self.stored[key] if key in self.stored else _PLAIN[key]

    @property
    def ticks_per_unit(self) -> int:
        return int(10 ** self["decimals"] * self["subdivision"])

    @property
    def fluid_bound(self) -> float:
        return fluid_time(self["fluid_bound"], self["decimals"], self["subdivision"])

    @property
    def start(self) -> datetime | None:
        return self.date_at(0)

    def date_at(self, ticks: int) -> datetime | None:
        if self["start"] is None:
            return None
        start, zone = datetime.fromisoformat(self["start"]), zone_named(self["time_zone"])
        return Clock(start, zone, self.ticks_per_unit / SECONDS[self["time_unit"]]).date_at(ticks)

    def time(self, ticks: float) -> Time:
        """Return ticks in the shop's unit, as an int where that is whole. Only a weighted sum of ticks is a float."""
        per_unit = self.ticks_per_unit
        if ticks % per_unit == 0 and (isinstance(ticks, int) or ticks < 2**53):
            return int(ticks) // per_unit
        if isinstance(ticks, float):
            return fluid_time(ticks, self["decimals"], self["subdivision"])
        return ticks / per_unit if ticks < 10**sys.float_info.dig else (Decimal(ticks) / per_unit).normalize()

    def optional_time(self, ticks: float | None) -> Time | None:
        return None if ticks is None else self.time(ticks)
