"""Time zones come from the pinned package, whatever the system has."""

import pickle
import zoneinfo
from datetime import UTC, datetime
from importlib.resources import files

from app.shop.zones import clock_changes, zone_named


def test_a_system_with_other_rules_changes_nothing(tmp_path):
    """This system believes that Lima keeps Tokyo's time."""
    (tmp_path / "America").mkdir()
    (tmp_path / "America/Lima").write_bytes(files("tzdata.zoneinfo").joinpath("Asia/Tokyo").read_bytes())
    noon = datetime(2027, 1, 4, 12, tzinfo=UTC)
    zoneinfo.reset_tzpath([tmp_path])
    try:
        assert noon.astimezone(zoneinfo.ZoneInfo.no_cache("America/Lima")).hour == 21
        local = noon.astimezone(zone_named.__wrapped__("America/Lima"))
        assert local.hour == 7
        assert pickle.loads(pickle.dumps(local)).tzinfo is zone_named("America/Lima")
    finally:
        zoneinfo.reset_tzpath()


def test_the_clocks_change_in_berlin_on_the_last_sundays_of_march_and_october():
    first_day = (datetime(2027, 1, 1) - datetime(1970, 1, 1)).days
    at, offsets = clock_changes(zone_named("Europe/Berlin"), first_day, 365)
    assert [datetime.fromtimestamp(each, UTC).isoformat()[:16] for each in at] == [
        "2027-03-28T01:00",
        "2027-10-31T01:00",
    ]
    assert offsets.tolist() == [3600, 7200, 3600]
