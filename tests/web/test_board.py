"""A published plan: its board, its drafts and pins, the planner's questions, and the floor's pages and lists."""

import json
import re

import pytest
from playwright.sync_api import expect

from app.formats.writing.palette import colour
from tests.servers import serving
from tests.web.orders import DOORS, cells, drawn_in, drop_files, open_run, planned, press, run_shown, settle

NAME = "Hall 1 & 2"
MONDAY = "2077-01-04"

# `DOORS` with a second saw that is too slow to be chosen, in a week that has not begun.
CUT, PAINT = DOORS["shop"]["job_types"][0]["operations"]
DOOR = DOORS["shop"]["job_types"][0] | {"operations": [CUT | {"times": {"Saw": 10, "Old saw": 60}}, PAINT]}
NEXT_WEEK = {
    "shop": DOORS["shop"] | {"job_types": [DOOR]},
    "start": f"{MONDAY}T06:00",
    "orders": [order | {"due": order["due"].replace("2021", "2077")} for order in DOORS["orders"]],
}

# Ann sets the lathe up until 06:30 and turns six rods until 07:30. They take the furnace until 09:30, at 6 of 10.
# The bench then fits them until 10:00, with twelve seals that were bought.
FACTORY = {
    "shop": {
        "time_unit": "min",
        "operators": [{"name": "Ann", "skills": ["Turner"]}],
        "tools": [{"name": "Jig"}],
        "machine_properties": {"Lathe": {"operators": {"Turner": 1}}, "Furnace": {"capacity": 10}},
        "job_types": [
            {
                "name": "Rod",
                "transfer_batch": "order",
                "operations": [
                    {"name": "Turn", "times": {"Lathe": 10}, "setup": 30, "tools": ["Jig"]},
                    {"name": "Harden", "times": {"Furnace": 120}},
                ],
            },
            {"name": "Cylinder", "operations": [{"times": {"Bench": 5}, "consumes": {"Rod": 1, "Seal": 2}}]},
        ],
    },
    "start": f"{MONDAY}T06:00",
    "orders": [
        {"name": "SO-1", "job_type": "Cylinder", "quantity": 6, "due": f"{MONDAY}T09:00", "customer": "Agrimax"},
        {"name": "WO-1", "job_type": "Rod", "quantity": 6, "customer": "Agrimax"},
    ],
}


@pytest.fixture(scope="module")
def week(server):
    return planned(server, NEXT_WEEK, "edd")


@pytest.fixture(scope="module")
def factory(server):
    return planned(server, FACTORY, "edd")


def pins_shown(page, server):
    expect(page.get_by_role("region", name="Pin", exact=True)).to_contain_text("list change")
    settle(page)
    return server.client.get(f"/v1/instances/{run_shown(page, server)['instance_id']}").json()["pins"]


def first_cut(page):
    """Return a place in SO-1's first lot, and the pixels of an hour and of a row. Doors span 28 hours and 3 rows."""
    page.locator("canvas").scroll_into_view_if_needed()
    box = drawn_in(page, colour(0))
    hour = (box["right"] - box["left"]) / 28
    return box["left"] + hour, box["top"] + 8, hour, (box["bottom"] - box["top"]) / 2.76


def test_a_morning_from_the_published_plan_to_the_next(page, server, week):
    open_run(page, week)
    press(page, "Publish…")
    page.get_by_label("Name of the plan").fill(NAME)
    press(page, "Publish")
    expect(page.get_by_role("heading", level=1)).to_have_text(NAME)
    try:
        report = {"machine": "Booth", "from": f"{MONDAY}T10:00", "to": f"{MONDAY}T11:00"}
        server.client.post(f"/v1/plans/{NAME}/reports", json=report).raise_for_status()
        page.goto("/")
        expect(page.get_by_role("region", name="Late orders")).to_contain_text("SO-2 is 10 h 30 min late")
        # SO-1 has half an hour to spare after six and a half hours' work.
        expect(page.get_by_role("region", name="Orders at risk")).to_contain_text("SO-1")
        expect(page.get_by_role("table", name="Reports")).to_contain_text("Down Mon 4 Jan 10:00 to 11:00Booth")

        page.get_by_label("Time limit").fill("0.3")
        press(page, "Replan with them")
        expect(page.get_by_role("region", name="Replan")).to_contain_text("Booth is down")
        press(page, "Publish…")
        press(page, "Publish")
        expect(page.get_by_role("region", name="Reported")).to_contain_text("Nothing")

        page.get_by_label("Time limit").fill("0.3")
        rush = {"name": "SO-3", "job_type": "Door", "quantity": 1, "due": f"{MONDAY}T07:00", "weight": 100}
        drop_files(page, {"monday.json": json.dumps(NEXT_WEEK | {"orders": [*NEXT_WEEK["orders"], rush]})})
        expect(page.get_by_role("region", name="New input")).to_contain_text(f"A draft for {NAME}")
        expect(page.get_by_role("table", name="List changes")).to_contain_text("SawWrite inSO-3Op. 10: Cut")
        expect(page.get_by_role("region", name="List changes")).to_contain_text("less lateness")
        expect(page.get_by_role("region", name="Downtime")).to_contain_text("Booth until Mon 4 Jan 11:00")
        press(page, "Keep it, and replan")
        expect(page.get_by_role("region", name="Replan")).to_contain_text("Booth is down")
        draft = run_shown(page, server)

        press(page, "Publish…")
        expect(page.get_by_role("dialog")).to_contain_text("It replaces version 2")
        other = planned(server, week["instance_id"], "edd")
        server.client.put(f"/v1/plans/{NAME}", json={"run_id": other["id"]}).raise_for_status()
        press(page, "Publish")
        expect(page.get_by_role("alert")).to_contain_text("Someone else has just published")
        press(page, "Cancel")
        press(page, "Publish…")
        expect(page.get_by_role("dialog")).to_contain_text("was not made from what is published")
        press(page, "Publish")
        expect(page.get_by_text("Version 4, published")).to_be_visible()
        assert server.client.get(f"/v1/plans/{NAME}").json()["run_id"] == draft["id"]
    finally:
        server.client.delete(f"/v1/plans/{NAME}")


def test_a_lot_is_pinned_by_mouse_and_by_keys_and_that_is_undone(page, server, week):
    open_run(page, week)
    x, y, hour, _ = first_cut(page)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 3 * hour, y, steps=3)
    expect(page.get_by_role("tooltip")).to_contain_text(re.compile(r"SO-1 on Saw, from Mon.4.Jan 09:(25|30|35)"))
    page.mouse.up()
    (pin,) = pins_shown(page, server)
    assert (pin["order"], pin["step"], pin["machine"], pin["at"][:13]) == ("SO-1", 1, "Saw", f"{MONDAY}T09")
    expect(page.get_by_role("region", name="Pin", exact=True)).to_contain_text("Now late: SO-1")
    expect(page.get_by_role("list", name="Marks in the chart")).to_contain_text("Pinned")

    press(page, "Undo")
    expect(page).to_have_url(f"/#/runs/{week['id']}")
    settle(page)
    for key in ("ArrowDown", " ", "ArrowRight", "Escape", "ArrowUp", " ", "ArrowDown", "Enter"):
        page.get_by_role("application").press(key)
    assert pins_shown(page, server) == [{"order": "SO-2", "step": 1, "machine": "Old saw"}]


def test_a_finger_that_rests_on_a_lot_can_move_it(phone, server, week):
    def touch(kind, *places):
        points = [{"x": x, "y": y} for x, y in places]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    open_run(phone, week)
    screen = phone.context.new_cdp_session(phone)
    x, y, _, row = first_cut(phone)
    touch("touchStart", (x, y))
    expect(phone.get_by_role("tooltip")).to_contain_text("SO-1 on Saw")
    for share in (0.3, 0.6, 1):
        touch("touchMove", (x, y + share * row))
    touch("touchEnd")

    assert pins_shown(phone, server) == [{"order": "SO-1", "step": 1, "machine": "Old saw"}]


def test_the_chart_and_the_lists_have_people_tools_loads_and_components(page, factory):
    open_run(page, factory)
    chart, tooltip = page.get_by_role("application"), page.get_by_role("tooltip")
    for words in ("Turn on Lathe", "Load 1, 60% full", "on Bench", "Ann at LatheAs TurnerMon 4 Jan 06:00", "Jig at"):
        chart.press("ArrowDown")
        expect(tooltip).to_contain_text(words)
    press(page, "SO-1")
    expect(page.get_by_role("table", name="Components").locator("tbody tr")).to_contain_text(
        ["RodSO-16WO-1Mon 4 Jan 06:30 to 09:30", "SealSO-112To be bought"]
    )

    page.get_by_role("link", name="Load").click()
    page.get_by_role("tab", name="Machines").click()
    expect(page.get_by_role("row", name="Lathe")).to_contain_text("1.5 of")
    page.go_back()
    page.get_by_role("link", name="Purchases").click()
    expect(page.get_by_role("table", name="Purchases")).to_contain_text("Seal12Mon 4 Jan 09:30")
    page.get_by_label("List", exact=True).select_option(label="Ann")
    expect(cells(page.get_by_role("table", name="Work list").locator("tbody tr"))).to_contain_text(
        ["WO-1 RodAgrimax", "LatheTurner", "TurnNext: Step 2: Harden on Furnace", "6", "06:00", "07:30", "Tool: Jig"]
    )

    page.get_by_label("List", exact=True).select_option(label="All machines")
    page.emulate_media(media="print")
    # A table's head is what a browser repeats on each page.
    expect(page.locator("thead h2")).to_have_text(["Lathe", "Furnace", "Bench"])
    expect(page.locator(".sheet").nth(1)).to_have_css("break-before", "page")
    expect(page.locator(".sheet").nth(1)).to_contain_text("60% full")


def test_a_late_order_has_causes_and_remedies_and_a_new_one_a_date(page, week):
    open_run(page, week)
    press(page, "SO-2")
    order = page.get_by_role("region", name="One order")
    expect(order.get_by_role("table", name="Causes")).to_contain_text(re.compile(r"other work on (Saw|Booth)SO-1"))
    press(order, "What would help it?")
    order.get_by_role("row", name=re.compile("overtime", re.IGNORECASE)).get_by_role("button").first.click()
    expect(page.get_by_role("table", name="What changed").get_by_role("row", name="SO-2")).to_contain_text("earlier")

    open_run(page, week)
    press(page, "Promise…")
    page.get_by_role("dialog").get_by_label("Quantity").fill("3")
    page.get_by_role("dialog").get_by_label("Time limit").fill("0.3")
    press(page, "Find the date")
    expect(page.get_by_role("region", name="Promise")).to_contain_text(
        re.compile(r"promised for(Mon.4|Tue.5).Jan 2077")
    )


def test_the_floor_reports_with_its_own_key_and_follows_the_plan(page, tmp_path):
    with serving(tmp_path, api_keys="the-planners-own-key", reporting_api_keys="the-floors-own-key") as server:
        run = planned(server, NEXT_WEEK, "edd")
        server.client.put("/v1/plans/main", json={"run_id": run["id"]}).raise_for_status()
        page.clock.install()
        page.goto(f"{server.url}/#/plans/main/floor")
        page.get_by_label("Key", exact=True).fill("the-floors-own-key")
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Saw", exact=True).click()
        first, second = (page.get_by_role("region", name=name) for name in ("SO-1", "SO-2"))
        expect(first).to_contain_text("12 × DoorOp. 10: Cut · Mon 4 Jan 06:30 to 08:30")
        press(first, "Done")
        expect(first).to_be_hidden()
        press(second, "Count")
        page.get_by_label("How many of these 18").fill("7")
        press(page, "Report")
        expect(second).to_contain_text("7 made")
        press(page, "Machine down")
        press(page, "Report")
        expect(page.get_by_text("Reported down")).to_be_visible()

        down, *counts = server.client.get("/v1/plans/main/reports").json()["data"]
        assert [(each["order"], each["step"], each["completed"]) for each in counts] == [
            ("SO-2", 1, 7),
            ("SO-1", 1, 12),
        ]
        assert down["machine"] == "Saw"

        run = planned(server, NEXT_WEEK | {"orders": [{"name": "SO-3", "job_type": "Door", "quantity": 9}]}, "edd")
        server.client.put("/v1/plans/main", json={"run_id": run["id"]}).raise_for_status()
        page.clock.fast_forward(5000)
        expect(page.get_by_role("region", name="SO-3")).to_be_visible()
