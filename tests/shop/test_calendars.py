from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from app.shop.calendars import FOR_EVER, OpenTime, open_times
from app.shop.clock import Clock, refine, shift_times, tick_for
from app.shop.model import Calendar, MachineSpan, Shift
from app.shop.orders import Moment
from tests.shops import instance_of

EVERY_DAY = tuple(range(7))


def dated(shifts, start, zone="Europe/Berlin", unit="min", closed=(), **fields):
    plain = instance_of([[{0: 3}]], [1])
    shop = replace(plain.shop, time_unit=unit, time_zone=zone, calendars=(Calendar("C", shifts, None, closed),))
    return replace(plain, shop=shop, start=start.replace(tzinfo=ZoneInfo(zone)), **fields)


def spans(time, count):
    return list(zip(time.opens[:count].tolist(), time.closes[:count].tolist(), strict=True))


@pytest.mark.parametrize(("evening", "hours"), [(date(2027, 3, 27), 7), (date(2027, 10, 30), 9), (date(2027, 6, 1), 8)])
def test_a_night_follows_the_wall_clock(evening, hours):
    instance = dated((Shift(EVERY_DAY, 22 * 60, 6 * 60),), datetime(evening.year, evening.month, evening.day, 22))
    assert spans(open_times(instance)[0], 1) == [(0, 60 * hours)]


@pytest.mark.parametrize("seed", range(12))
def test_open_minutes_are_those_that_datetime_gives(seed):
    rng = np.random.default_rng(seed)
    zone = ["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "Pacific/Kiritimati"][seed % 4]
    start, length = datetime(2027, 3, 25, int(rng.integers(24)), 10), 14 * 1440
    shifts = tuple(
        Shift(tuple(rng.permutation(7)[:5].tolist()), 30 * int(rng.integers(48)), 30 * int(rng.integers(49)))
        for _ in range(2)
    )
    extra, lost = (sorted(rng.integers(-500, length, 2).tolist()) for _ in range(2))
    overtime, downtime = ((MachineSpan(0, Moment(a), Moment(b)),) for a, b in (extra, lost))
    instance = dated(shifts, start, zone, closed=(date(2027, 3, 29),), overtime=overtime, downtime=downtime)

    def minute(wall):
        elapsed = wall.replace(tzinfo=ZoneInfo(zone)).astimezone(UTC) - instance.start.astimezone(UTC)
        return max(0, elapsed // timedelta(minutes=1))

    expected = np.zeros(length, bool)
    for day in (datetime(2027, 3, 23) + timedelta(days=n) for n in range(18)):
        for shift in shifts:
            if day.weekday() in shift.days and day.date() != date(2027, 3, 29):
                ends = day + timedelta(days=shift.ends <= shift.begins, minutes=shift.ends)
                expected[minute(day + timedelta(minutes=shift.begins)) : minute(ends)] = True
    expected[max(0, extra[0]) : max(0, extra[1])] = True
    expected[max(0, lost[0]) : max(0, lost[1])] = False

    time = open_times(instance, length)[0]
    assert np.diff(time.worked(np.arange(length + 1))).tolist() == expected.tolist()
    assert (time.opens[1:] > time.closes[:-1]).all()


def test_work_ends_at_a_close_and_goes_on_at_the_next_opening():
    time = OpenTime(np.array([10, 50]), np.array([20, 55]))
    assert time.end_after([0, 1, 10, 11, 15, 16]).tolist() == [0, 11, 20, 51, 55, FOR_EVER]
    assert time.start_after([0, 1, 10, 14, 15]).tolist() == [10, 11, 50, 54, FOR_EVER]


def test_a_machine_that_never_opens_has_no_span():
    time = open_times(dated((), datetime(2027, 1, 4)))[0]
    assert (len(time.opens), time.worked(100), time.end_after(1)) == (0, 0, FOR_EVER)


def test_a_tick_in_hours_is_exact_for_twenty_past():
    instance = dated((Shift(EVERY_DAY, 380, 840),), datetime(2027, 1, 4, 6), "UTC", "h")
    finer = refine(instance, *tick_for(instance.shop, shift_times(instance.shop, instance.start)))
    assert finer.shop.ticks_per_unit == 3
    assert finer.shop.job_types[0].steps[0].times == ((0, 9),)
    assert spans(open_times(finer)[0], 2) == [(1, 24), (73, 96)]
    assert str(finer.shop.to_decimal(2)) == "0.666667"
    assert Clock.of(finer).date_at(1) == datetime(2027, 1, 4, 6, 20, tzinfo=UTC)
    assert Clock.of(finer).ticks_at(datetime(2027, 1, 4, 6, 30)) == Fraction(3, 2)


@pytest.mark.parametrize("seed", range(20))
def test_the_arithmetic_of_open_time_agrees_with_counting_ticks(seed):
    ticks = np.random.default_rng(seed).random((3, 40)) < 0.65
    a, b, c = (OpenTime.of(np.flatnonzero(row), np.flatnonzero(row) + 1) for row in ticks)

    def is_open(time):
        assert (time.opens < time.closes).all()
        assert (time.closes[:-1] < time.opens[1:]).all()
        return np.diff(time.worked(np.arange(41))).astype(bool).tolist()

    assert is_open(a | b) == (ticks[0] | ticks[1]).tolist()
    assert is_open(a & b) == (ticks[0] & ticks[1]).tolist()
    assert is_open(a - b) == (ticks[0] & ~ticks[1]).tolist()
    assert is_open(OpenTime.at_least(2, [a, b, c])) == (ticks.sum(axis=0) >= 2).tolist()
    for convert in (a.worked, a.start_after, a.end_after):
        assert [convert(value) for value in range(-1, 45)] == convert(np.arange(-1, 45)).tolist()
    row = [*ticks[0].tolist(), False, False, False]
    for ready in range(40):
        whole = [(at, at + 3) for at in range(ready, 40) if all(row[at : at + 3])]
        edges = [(at, at) for at in range(ready, 41) if row[at] or row[at - 1]]
        later = [at for at in range(ready, 40) if row[at]]
        never = (FOR_EVER, FOR_EVER)
        assert a.run(ready, 3, uninterrupted=True) == next(iter(whole), never)
        assert a.run(ready, 0) == next(iter(edges), never)
        assert a.run(ready, 3) == ((later[0], later[2] + 1) if len(later) > 2 else never)
