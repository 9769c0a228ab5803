"""Changing an instance on the page: its orders, setups and shifts."""

from playwright.sync_api import expect

from tests.shops import instance_of
from tests.web.orders import (
    BRACKETS,
    DOORS,
    body_of,
    document_of,
    open_run,
    planned,
    run_shown,
    run_with,
    settle,
    stored,
)


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


def test_a_plain_instance_is_given_shifts_orders_and_setups(page, server):
    """The mill is down until 07:00 and set up until 07:15. Three brackets then take it until 08:45."""
    page.goto(f"/#/instances/{stored(server, BRACKETS)}?tab=shifts")
    page.get_by_role("button", name="Add calendar").click()
    page.get_by_label("The plan starts").fill("2021-01-04T06:00")
    page.get_by_label("A day on which it is closed").fill("2021-01-06")
    page.get_by_role("button", name="Add day").click()
    open_tab(page, "Downtime")
    page.get_by_role("button", name="Add downtime").click()
    page.get_by_label("Machine with downtime").select_option("Mill")
    for edge in ("Start", "End"):
        page.get_by_label(f"{edge} of downtime", exact=True).fill("2021-01-04")
    page.get_by_label("End of downtime, time of day").fill("07:00")
    page.get_by_role("tab", name="Downtime").press("Home")
    page.get_by_role("button", name="Use orders with due dates").click()
    page.get_by_label("Due date of Bracket", exact=True).fill("2021-01-04")
    page.get_by_label("Due date of Bracket, time of day").fill("08:00")
    open_tab(page, "Routes and setups")
    page.get_by_label("Setup of Bracket, Step 2: Face on Mill").fill("1,500")
    run_with(page, "edd")
    expect(page.get_by_role("alert")).to_contain_text('Setup of Bracket, Step 2: Face on Mill is "1,500"')
    page.get_by_label("Setup of Bracket, Step 2: Face on Mill").fill("15,0")
    page.get_by_label("Name of the run").fill("With shifts")
    run_with(page, "edd")

    expect(page.get_by_role("region", name="Late orders")).to_contain_text("Bracket is 45 min late")
    expect(page.get_by_role("heading", level=1)).to_have_text("With shifts")
    shop = document_of(server, run_shown(page, server))["shop"]
    assert (shop["time_zone"], shop["calendars"][0]["closed"]) == ("America/Denver", ["2021-01-06"])


def test_looking_at_every_editor_changes_nothing_and_one_edit_only_that(page, server):
    name = '<img src=x onerror="throw 1">'
    step = {"number": name, "times": {"__proto__": 5, name: 6}, "setup": {name: 3}, "family": name, "wait": 2}
    shifts = [{"days": ["mon"], "from": "06:00", "to": "24:00"}]
    order = {"name": name, "job_type": name, "quantity": 4, "release": 30, "due": "2021-01-04T12:00Z", "completed": [1]}
    body = DOORS | {"orders": [order], "set_up_for": {"__proto__": name}}
    body["downtime"] = [{"machine": name, "from": 5, "to": "2021-01-04"}]
    body["shop"] = DOORS["shop"] | {
        "job_types": [{"name": name, "operations": [step]}],
        "changeovers": [{"machines": [name], "to": name, "time": 7}],
        "calendars": [{"name": name, "shifts": shifts}],
    }
    instance_id = stored(server, body)
    page.goto(f"/#/instances/{instance_id}")
    expect(page.get_by_label(f"Due date of {name}, time of day")).to_have_value("13:00")
    for tab in page.get_by_role("tab").all():
        tab.click()
    expect(page.get_by_role("button", name="Discard changes")).to_be_hidden()

    open_tab(page, "Routes and setups")
    page.get_by_label(f"Setup of {name}, Op. {name} on __proto__").fill("9")
    page.get_by_role("link", name="Past runs").click()
    page.go_back()
    expect(page.get_by_role("button", name="Discard changes")).to_be_visible()
    run_with(page, "edd")
    settle(page)

    expected = document_of(server, {"instance_id": instance_id})
    expected["shop"]["job_types"][0]["operations"][0]["setup"]["__proto__"] = 9
    assert document_of(server, run_shown(page, server)) == expected
    expect(page.locator("main img")).to_have_count(0)


def test_a_plan_that_changes_product_often_asks_for_setup_times(page, server):
    """FIFO takes two job types in turn where each copy comes back to the same machine."""
    open_run(page, planned(server, body_of(instance_of([[{0: 1}, {1: 2}], [{2: 1}, {1: 2}]], [20, 20]))))
    page.get_by_role("link", name="Enter setup times").click()
    page.get_by_label("Machine whose setups to set").select_option("M2")
    page.get_by_label("Setup for all its steps").fill("10")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Set in 2 rows")).to_be_visible()
    run_with(page, "edd")

    expect(page.get_by_role("region", name="Changeovers")).to_contain_text("Setting up takes 20,")
    expect(page.get_by_role("region", name="No setup times")).to_be_hidden()
