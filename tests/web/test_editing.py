"""Changing an instance on the page: its orders, setups and shifts."""

from playwright.sync_api import expect

from tests.shops import instance_of
from tests.web.orders import (
    BRACKETS,
    DOORS,
    body_of,
    document_of,
    fill_moment,
    open_run,
    planned,
    press,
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
    fill_moment(page, "The plan starts", "2021-01-04T06:00")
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


def test_nothing_that_is_typed_is_ignored_or_lost(page, server):
    window = {"name": "Window", "operations": [{"times": {"Saw": 5}}]}
    shop = DOORS["shop"] | {"job_types": [*DOORS["shop"]["job_types"], window]}
    orders = [DOORS["orders"][0] | {"completed": [5, 0]}]
    page.goto(f"/#/instances/{stored(server, DOORS | {'shop': shop, 'orders': orders})}")
    page.get_by_text("Under way").click()
    page.get_by_label("Job type of SO-1").select_option("Window")
    expect(page.get_by_label("Copies of SO-1 past Step 1")).to_have_value("")
    page.get_by_label("Job type of SO-1").select_option("Door")
    expect(page.get_by_label("Copies of SO-1 past Op. 10")).to_have_value("5")
    page.get_by_label("Due date of SO-1", exact=True).press("Backspace")
    open_tab(page, "Shifts")
    page.get_by_label("A day on which it is closed").fill("2021-01-06")
    open_tab(page, "Routes and setups")
    page.get_by_label("Setup for all its steps").fill("7")
    open_tab(page, "Downtime")
    press(page, "Add downtime")
    page.get_by_label("Start of downtime", exact=True).fill("2021-01-05")
    page.get_by_label("End of downtime", exact=True).fill("2021-01-04")
    page.get_by_role("link", name="Past runs").click()
    page.reload()
    page.go_back()

    def refused_at(label, words):
        run_with(page, "edd")
        expect(page.get_by_role("alert")).to_contain_text(words)
        expect(page.get_by_label(label, exact=True)).to_be_focused()
        return page.get_by_label(label, exact=True)

    refused_at("Setup for all its steps", "typed, but not yet set")
    press(page, "Set setups")
    refused_at("Due date of SO-1", "is not complete").fill("2021-01-07")
    refused_at("End of downtime", "the end must come after the start").fill("2021-01-05")
    run_with(page, "edd")
    settle(page)

    document = document_of(server, run_shown(page, server))
    assert document["orders"] == [orders[0] | {"due": "2021-01-07T13:00"}]
    assert document["shop"]["calendars"][0]["closed"] == ["2021-01-06"]
    assert document["shop"]["job_types"][1]["operations"][0]["setup"] == 7
    page.go_back()
    expect(page.get_by_label("Due date of SO-1", exact=True)).to_have_value("2021-01-07")


def test_every_date_that_the_server_takes_is_shown_and_its_refusal_leads_to_the_field(page, server):
    """All of these are 14:00 in Berlin, but for 8:00 and the midnight at the end of the 7th."""
    dues = ["2021-01-08T14:00+01", "2021-01-08 8:00", "2021-01-08t13:00:00,0z", "2021-01-08 15:00 +0200"]
    dues += ["2021-01-07T24:00"] * 10
    orders = [{"name": f"SO-{at}", "job_type": "Door", "quantity": 1, "due": due} for at, due in enumerate(dues)]
    page.goto(f"/#/instances/{stored(server, DOORS | {'orders': orders, 'start': '2021-01-04 6:00'})}")
    for at, clock in enumerate(["14:00", "08:00", "14:00", "14:00", "00:00"]):
        expect(page.get_by_label(f"Due date of SO-{at}", exact=True)).to_have_value("2021-01-08")
        expect(page.get_by_label(f"Due date of SO-{at}, time of day")).to_have_value(clock)

    press(page, "Next")
    page.get_by_text("More").last.click()
    page.get_by_label("Copies of SO-13 past Op. 10").fill("2")
    open_tab(page, "Shifts")
    run_with(page, "edd")

    expect(page.get_by_label("Copies of SO-13 past Op. 10")).to_be_focused()
    expect(page.get_by_label("Copies of SO-13 past Op. 10")).to_have_attribute("aria-invalid", "true")
    expect(page.get_by_role("alert")).not_to_contain_text('"completed"')


def test_people_tools_ovens_stock_and_receipts_are_edited(page, server):
    page.goto(f"/#/instances/{stored(server, DOORS)}?tab=people")
    for noun, name in (("person", "Ann"), ("tool", "Jig")):
        press(page, f"Add {noun}")
        page.get_by_label(f"Name of a new {noun}").fill(name)
    page.get_by_label("Skills of a new person").fill("Sawyer, Painter")
    page.get_by_label("How many of a new tool").fill("2")
    page.get_by_role("table", name="What machines need").get_by_text("Nobody").first.click()
    page.get_by_label("People at work of Saw: Sawyer").fill("0,5")
    page.get_by_role("table", name="What steps need").get_by_text("None").first.click()
    page.get_by_label("Jig", exact=True).check()
    open_tab(page, "Ovens")
    page.get_by_label("Capacity of Booth").fill("2")
    page.get_by_label("Size of Door, Op. 20").fill("3")
    open_tab(page, "Stock")
    page.get_by_label("On hand of Door").fill("4")
    press(page, "Add receipt")
    page.get_by_label("Quantity of a new receipt").fill("6")
    page.get_by_label("Arrival of a new receipt", exact=True).fill("2021-01-05")
    run_with(page, "edd")
    expect(page.get_by_label("Size of Door, Op. 20")).to_be_focused()
    page.get_by_label("Size of Door, Op. 20").fill("0.5")
    run_with(page, "edd")
    page.wait_for_url("**/runs/*")

    document = document_of(server, run_shown(page, server))
    shop, (cut, paint) = document["shop"], document["shop"]["job_types"][0]["operations"]
    assert shop["operators"] == [{"name": "Ann", "skills": ["Sawyer", "Painter"]}]
    assert shop["machine_properties"] == {"Saw": {"operators": {"Sawyer": 0.5}}, "Booth": {"capacity": 2}}
    assert (shop["tools"], cut["tools"], paint["size"]) == ([{"name": "Jig", "count": 2}], ["Jig"], 0.5)
    assert document["stock"] == {"Door": 4}
    assert document["receipts"] == [{"item": "Door", "quantity": 6, "at": "2021-01-05"}]
