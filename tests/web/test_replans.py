"""What a replan and a what-if take for the present, and how runs that came from each other say so."""

import re
from datetime import UTC, datetime

from playwright.sync_api import expect

from tests.web.orders import DOORS, fill_moment, open_run, planned, press, run_shown, settle

API_WORDS = re.compile(r'"at"|job_type|time_limit|\d{3,}\smin')


def test_after_the_plans_end_a_new_order_is_made_from_now_and_only_once(page, server):
    run = planned(server, DOORS, "edd")
    page.clock.set_fixed_time(datetime(2021, 1, 7, 8, tzinfo=UTC))
    open_run(page, run)
    press(page, "Add an order…")
    dialog = page.get_by_role("dialog")
    expect(dialog.get_by_label("Replan from", exact=True)).to_have_value("2021-01-07")
    dialog.get_by_label("Quantity").fill("1")
    dialog.get_by_label("Time limit").fill("0.2")
    fill_moment(dialog, "Replan from", "2021-01-01T09:00")
    press(dialog, "Replan")
    expect(dialog.get_by_label("Replan from", exact=True)).to_have_attribute("aria-invalid", "true")
    expect(dialog.get_by_role("alert")).not_to_contain_text(API_WORDS)

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    fill_moment(dialog, "Replan from", "2021-01-07T09:00")
    page.route("**/replan", lose_the_answer, times=1)
    press(dialog, "Replan")
    expect(dialog.get_by_role("alert")).to_contain_text("cannot be reached")
    press(dialog, "Replan")

    # The saw is still set up for doors, and so is the booth: 10 minutes and 20.
    expect(page.get_by_role("row", name="Rush 1 New")).to_contain_text("Thu 7 Jan 09:30")
    expect(page.locator("main")).not_to_contain_text(API_WORDS)
    (replan,) = server.client.get("/v1/runs", params={"based_on": run["id"]}).json()["data"]
    assert replan["time_limit"] == 0.2
    page.get_by_role("link", name="The plan before").click()
    expect(page.get_by_role("region", name="This plan was replanned")).to_be_visible()


def test_what_ifs_leave_the_past_alone_and_are_known_by_all_their_changes(page, server):
    """At 13:00 SO-1 is painted, so a second booth cannot bring it forward."""
    first = planned(server, DOORS | {"name": "Autumn"}, "edd")
    page.clock.set_fixed_time(datetime(2021, 1, 4, 12, tzinfo=UTC))
    open_run(page, first)
    for machine in ("Booth", "Saw"):
        press(page, "What if…")
        expect(page.get_by_label("Change the plan from, time of day")).to_have_value("13:00")
        page.get_by_label("One more like", exact=True).select_option(machine)
        press(page, "Plan and compare")
        titles = page.get_by_role("region", name="Schedules").get_by_role("link")
        expect(titles).to_have_count(2)
        expect(page.get_by_role("row", name="SO-1")).to_contain_text("–Mon 4 Jan 12:30Mon 4 Jan 12:30")
        labels = titles.all_inner_texts()
        titles.last.click()
        expect(page.get_by_role("region", name="What if", exact=True)).to_contain_text("Booth (2)")

    assert re.fullmatch(r"A: What if: [^;]*Booth \(2\)[^;]*", labels[0])
    assert re.fullmatch(r"B: What if: .*Booth \(2\).*; .*Saw \(2\).*", labels[1])

    prompts, last = [], run_shown(page, server)
    page.once("dialog", lambda dialog: (prompts.append(dialog.message), dialog.accept()))
    page.goto("/#/runs?search=Autumn")
    page.get_by_role("button", name="Delete").nth(1).click()
    expect(page.get_by_role("button", name="Delete")).to_have_count(2)
    assert re.search(r"Autumn.*Booth \(2\)", prompts[0])
    page.goto(f"/#/runs/{last['id']}")
    settle(page)
    expect(page.get_by_text("The plan before is deleted")).to_be_visible()
    expect(page.get_by_role("link", name=re.compile("The plan before|Both side"))).to_have_count(0)
