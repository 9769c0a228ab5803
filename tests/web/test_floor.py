"""A plan with orders, dates, shifts and setups. `DOORS` says why its times are right."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from app.formats.writing.palette import colour
from tests.web.orders import (
    BRACKETS,
    DOORS,
    cells,
    document_of,
    drawn_in,
    fill_moment,
    open_run,
    planned,
    run_shown,
    settle,
)

SAW, BOOTH = "top", "bottom"


@pytest.fixture(scope="module")
def doors(server):
    return planned(server, DOORS, "edd")


def places(page):
    """Return a function from Monday's hour and a row to a place in the window. Doors are drawn from 06:30 to 34:30."""
    page.locator("canvas").scroll_into_view_if_needed()
    box = drawn_in(page, colour(0))
    per_hour = (box["right"] - box["left"]) / 28
    return lambda hour, row: (box["left"] + (hour - 6.5) * per_hour, box[row] + (4 if row == SAW else -4))


def replan(page):
    """Send the dialog. The plan is made by due date again, so that its times are known."""
    page.route(
        "**/replan", lambda route: route.continue_(post_data=route.request.post_data_json | {"method": "edd"}), times=1
    )
    page.get_by_role("dialog").get_by_role("button", name="Replan").click()
    expect(page.get_by_role("table", name="What changed")).to_be_visible()
    settle(page)


def test_it_leads_with_the_late_orders_and_what_they_waited_for(page, doors):
    open_run(page, doors)

    expect(page.get_by_role("region", name="Late orders")).to_contain_text("1 of 2SO-2 is 10 h 30 min late")
    expect(page.get_by_role("region", name="Everything is done on")).to_contain_text("Tue 5 Jan 10:30")
    expect(cells(page.get_by_role("table", name="Late orders").locator("tbody tr"))).to_have_text(
        [
            re.compile(r"SO-218 . Door"),
            "Mon 4 Jan",
            "Tue 5 Jan 10:30",
            "10 h 30 min",
            re.compile(r"its own work on Booth .*other work on (Saw|Booth)"),
        ]
    )
    page.get_by_role("button", name="SO-2").click()
    expect(page.get_by_role("table", name="Lots").locator("tbody tr")).to_contain_text(
        ["Op. 10: CutSaw18", "Op. 20: PaintBooth18"]
    )

    page.get_by_role("link", name="Work list of Booth").click()
    expect(cells(page.get_by_role("table", name="Work list").locator("tbody tr").first)).to_have_text(
        [
            "SO-1 Door",
            "Op. 20: Paint",
            "12",
            "Mon 4 Jan 08:1020 min",
            "Mon 4 Jan 08:30",
            "Mon 4 Jan 12:30",
            "Mon 4 Jan 13:00",
            "",
        ]
    )
    with page.expect_download() as started, page.expect_request("**/file?*machine=Booth*"):
        page.get_by_role("button", name="Excel").click()
    assert started.value.path().read_bytes().startswith(b"PK")


def test_the_chart_has_lots_changeovers_closed_time_and_due_dates(page, doors):
    open_run(page, doors)
    place, tooltip = places(page), page.get_by_role("tooltip")

    def level(hour, row):
        return page.locator("canvas").evaluate(
            """(canvas, [x, y]) => {
              const { left, top } = canvas.getBoundingClientRect();
              return canvas.getContext("2d").getImageData(x - left, y - top, 1, 1).data[0];
            }""",
            place(hour, row),
        )

    # The door's blue has no red, and the empty lane is nearly white.
    assert level(13.9, BOOTH) == 0 < level(20.5, BOOTH) < level(20.5, SAW) < level(13.5, SAW)
    page.mouse.move(*place(8.3, BOOTH))
    expect(tooltip).to_contain_text("Changeover of 20 min from Mon 4 Jan 08:10Mon 4 Jan 08:30 to 12:30")
    x, y = place(24, SAW)
    page.mouse.move(x, y - 18)
    expect(tooltip).to_have_text("SO-2. Due Mon 4 Jan: 10 h 30 min late")

    chart = page.get_by_role("application")
    for key in ("ArrowDown", "ArrowDown", "Shift+ArrowLeft", "Enter"):
        chart.press(key)
    expect(page.get_by_role("region", name="One order")).to_contain_text("done on Mon 4 Jan 12:30")
    chart.press("Escape")
    expect(page.get_by_role("region", name="One order")).to_be_hidden()


def test_a_breakdown_and_then_a_rush_order_are_replanned_from_the_chart(page, server, doors):
    """An hour without the booth puts both orders back by an hour, and SO-1 past its 13:00."""
    open_run(page, doors)
    page.mouse.click(*places(page)(10, BOOTH), button="right")
    page.get_by_role("menuitem", name="This machine is down").click()
    dialog = page.get_by_role("dialog")
    expect(dialog.get_by_label("Machine", exact=True)).to_have_value("Booth")
    dialog.get_by_role("button", name="Replan").click()
    expect(dialog.get_by_role("alert")).to_contain_text("Down until is not complete")
    fill_moment(dialog, "Down from", "2021-01-04T10:00")
    fill_moment(dialog, "Down until", "2021-01-04T11:00")
    replan(page)

    expect(page.get_by_role("region", name="Orders", exact=True)).to_contain_text(
        "2 orders: 1 now late, 1 later still."
    )
    expect(page.get_by_role("table", name="What changed").locator("tbody tr")).to_contain_text(
        ["SO-11 h laterMon 4 Jan 12:30Mon 4 Jan 13:30On time30 min", "SO-21 h laterTue 5 Jan 10:30Tue 5 Jan 11:30"]
    )
    # Of 29 hours in the chart, those before 10:00 have lost their colour.
    box, canvas = drawn_in(page, colour(0)), page.locator("canvas").bounding_box()
    assert (box["right"] - box["left"]) / canvas["width"] == pytest.approx(25.5 / 29.5 * 0.88, abs=0.03)

    page.get_by_role("tab", name="Late orders").click()
    expect(page.get_by_role("table", name="Late orders")).to_contain_text("downtime of Booth (1 h)")

    page.get_by_role("button", name="Add an order").click()
    dialog.get_by_label("Name").fill("SO-1")
    dialog.get_by_label("Quantity").fill("3")
    dialog.get_by_role("button", name="Replan").click()
    expect(dialog.get_by_role("alert")).to_contain_text('There is an order "SO-1" already')
    dialog.get_by_label("Name").fill("<b>Rush</b>")
    replan(page)
    expect(page.get_by_role("table", name="What changed")).to_contain_text("<b>Rush</b>New")
    assert document_of(server, run_shown(page, server))["orders"][2]["quantity"] == 3


def test_progress_is_reported_against_the_plans_own_counts(page, server, doors):
    """By 10:00 four of SO-1's doors should be painted. If none is, all twelve take until 14:00."""
    open_run(page, doors)
    page.get_by_role("application").press("m")
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    dialog = page.get_by_role("dialog", name="Report progress")
    fill_moment(dialog, "Replan from", "2021-01-04T10:00")
    painted = dialog.get_by_label("Copies of SO-1 past Op. 20")
    expect(painted).to_have_value("4")
    expect(dialog.get_by_label("Copies of SO-1 past Op. 10")).to_have_value("12")
    painted.fill("0")
    replan(page)

    changed = page.get_by_role("table", name="What changed").get_by_role("row", name="SO-1")
    expect(changed).to_contain_text("1 h 30 min laterMon 4 Jan 12:30Mon 4 Jan 14:00")


def test_what_if_shows_both_plans_side_by_side(page, doors):
    """With a second shift in the booth, SO-2's six hours end at 18:30."""
    open_run(page, doors)
    page.get_by_role("button", name="What if").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("What if").select_option(label="there were another shift")
    dialog.get_by_label("Monday").check()
    dialog.get_by_label("From", exact=True).fill("14:00")
    dialog.get_by_label("To", exact=True).fill("22:00")
    dialog.get_by_role("button", name="Plan and compare").click()

    expect(page.get_by_role("row", name="Late orders").get_by_role("cell")).to_have_text(["1", "0"])
    expect(page.get_by_role("region", name="Figures")).to_contain_text("different inputs, so none is simply the best")
    expect(page.get_by_role("row", name="SO-2")).to_contain_text("16 h earlierTue 5 Jan 10:30Mon 4 Jan 18:30")
    expect(page.get_by_role("application")).to_have_count(2)


def test_a_plan_without_dates_is_replanned_and_tried_with_another_time(page, server):
    """The mill loses 20 minutes after its first bracket. At 10 minutes each, it then ends the other two at 80."""
    open_run(page, planned(server, BRACKETS))
    page.get_by_role("button", name="A machine is down").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Machine", exact=True).select_option("Mill")
    dialog.get_by_label("Down from").fill("40")
    dialog.get_by_label("Down until").fill("60")
    replan(page)
    expect(page.get_by_role("table", name="What changed")).to_contain_text("Bracket20 min later100 min120 min")

    page.get_by_role("button", name="What if").click()
    dialog.get_by_label("What if").select_option(label="a step took another time")
    dialog.get_by_label("Step", exact=True).select_option(label="Step 2: Face on Mill")
    dialog.get_by_label("Time for one copy").fill("10")
    dialog.get_by_role("button", name="Plan and compare").click()
    expect(page.get_by_role("table", name="What changed")).to_contain_text("Bracket40 min earlier120 min80 min")


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Australia/Lord_Howe", "America/Santiago", "Asia/Kathmandu"])
def test_dates_are_those_of_the_shops_clock_all_year(page, zone):
    """Python's own rules give the values. These zones change by an hour, by half of one, at midnight and never."""
    start = datetime(2021, 1, 4, 6, tzinfo=ZoneInfo(zone))
    hours = [step / 2 for step in range(2 * 24 * 365)]
    clocks = [(start.astimezone(UTC) + timedelta(hours=hour)).astimezone(start.tzinfo) for hour in hours]
    page.goto("/#/new")
    moments, back = page.evaluate(
        """async ([start, zone, count]) => {
          await (await import("./static/api.js")).loadZone(zone);
          const timeline = new (await import("./static/timeline.js")).Timeline("h", start, zone);
          const moments = Array.from({ length: count }, (_, step) => timeline.momentAt(step / 2));
          return [moments.join(), moments.map((moment) => timeline.timeOf(moment)).join()];
        }""",
        [start.isoformat(), zone, len(hours)],
    )

    assert moments.split(",") == [f"{clock:%Y-%m-%dT%H:%M}" for clock in clocks]
    first_of_two = [(clock.replace(fold=0).timestamp() - start.timestamp()) / 3600 for clock in clocks]
    assert [float(hour) for hour in back.split(",")] == first_of_two


def test_the_axis_has_the_repeated_hour_twice_and_days_of_their_true_length(page):
    """Berlin's clocks went back at 03:00 on 31 October 2021."""
    page.goto("/#/new")
    hours, days = page.evaluate(
        """async () => {
          const { marksOf, scaleFor } = await import("./static/gantt/ticks.js");
          const { Timeline } = await import("./static/timeline.js");
          await (await import("./static/api.js")).loadZone("Europe/Berlin");
          const timeline = new Timeline("h", "2021-10-31T01:00", "Europe/Berlin");
          const marks = (pixels, end) => marksOf(scaleFor(timeline, pixels), timeline, 0.2, end);
          return [marks(60, 2.5), marks(3, 30)].map((all) => all.map(({ time, labels }) => [time, labels[0]]));
        }"""
    )

    assert hours == [[0, "01:00"], [1, "02:00"], [2, "02:00"], [3, "03:00"]]
    assert days == [[-1, "Sun 31"], [24, "Mon 1"], [48, "Tue 2"]]
