"""Time zones as the server knows them, so that the page shows the same dates whatever its browser knows.

These routes are the page's own, so they are not part of the interface and may change with it.
"""

from datetime import date

from fastapi import APIRouter

from app.api.answers import Answer
from app.formats.reading.calendars import read_time_zone
from app.formats.reading.messages import Place
from app.shop.zones import clock_changes, zone_named, zone_names

router = APIRouter(prefix="/v1/zones", include_in_schema=False)

_DAYS = (date(2101, 1, 1) - date(1970, 1, 1)).days


@router.get("")
def list_zones() -> Answer:
    """The names of all zones."""
    return Answer({"zones": sorted(zone_names())})


@router.get("/offsets")
def get_offsets(zone: str) -> Answer:
    """The seconds since 1970 `at` which the offset changes, up to 2100, and the offset before each and after all."""
    at, offset = clock_changes(zone_named(read_time_zone(zone, Place("zone"))), 0, _DAYS)
    return Answer({"zone": zone, "at": at.tolist(), "offset": offset.tolist()})
