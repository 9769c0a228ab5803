"""Past runs, downloads, keys, and what the page does when things go wrong."""

import re

import pytest
from playwright.sync_api import expect

from tests.servers import serving
from tests.shops import controlled
from tests.web.orders import BRACKETS, DOORS, body_of, open_run, planned, settle, stored

LONG = "Long" * 40


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=label, exact=True).click()
    return started.value.suggested_filename, started.value.path().read_bytes()


def test_a_past_run_can_be_opened_and_deleted(page, server):
    run = planned(server, BRACKETS | {"name": "Last week"})
    page.goto("/#/runs")
    page.get_by_role("link", name="Last week").click()
    expect(page).to_have_url(f"/#/runs/{run['id']}")
    settle(page)

    page.go_back()
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("row", name="Last week").get_by_role("button", name="Delete").click()
    expect(page.get_by_role("link", name="Last week")).to_be_hidden()

    page.goto(f"/#/runs/{run['id']}")
    expect(page.get_by_role("alert")).to_contain_text("Not found")


def test_runs_of_one_order_stand_side_by_side_and_move_together(page, server):
    instance_id = stored(server, body_of(controlled()))
    runs = [planned(server, instance_id, method) for method in ("fifo", "spt")]
    best, other = sorted(run["result"]["makespan"] for run in runs)
    open_run(page, runs[0])
    page.get_by_role("link", name="side by side").click()

    expect(page.get_by_role("row", name="All done").get_by_role("cell")).to_have_text(
        [f"{best:,}", f"{other:,}+{other - best}"]
    )
    page.get_by_role("application").first.press("+")
    settle(page)
    first, second = page.locator(".caption").all_inner_texts()
    assert first == second
    assert "whole plan" not in first

    page.get_by_role("checkbox", name="spt").uncheck()
    page.reload()
    expect(page.get_by_role("application")).to_have_count(1)


def test_runs_are_renamed_found_and_compared_and_neither_is_called_best_unless_it_is(page, server):
    """FIFO keeps few copies in progress, and by due date each job type runs as one lot."""
    instance_id = stored(server, body_of(controlled()) | {"name": "Quarterly"})
    first, _ = (planned(server, instance_id, method) for method in ("fifo", "edd"))
    open_run(page, first)
    page.get_by_role("button", name="Rename").click()
    page.get_by_role("dialog").get_by_label("Name").fill("<u>Früh</u>")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("<u>Früh</u>")

    page.get_by_role("link", name="Past runs").click()
    for words, name in (("fruh", "<u>Früh</u>"), ("quarterly edd", "Quarterly")):
        page.get_by_label("Find runs").fill(words)
        expect(page.get_by_role("table").get_by_role("link")).to_have_text([name])
        page.get_by_role("checkbox").check()
    page.get_by_role("link", name="Compare 2 runs").click()

    figures = page.get_by_role("region", name="Figures")
    expect(figures.get_by_role("status")).to_contain_text("No plan is the best in every way.")
    expect(figures.get_by_role("status")).to_contain_text(re.compile("B: edd has [^.]*the fewest changeovers"))


def test_downloads_are_whole_or_what_is_in_view(page, server):
    open_run(page, planned(server, BRACKETS))
    assert download(page, "Excel")[0] == "Brackets-schedule.xlsx"
    assert download(page, "SVG chart")[1].startswith(b"<svg")
    assert download(page, "JSON")[0] == "Brackets-schedule.json"
    assert download(page, "CSV")[1].count(b"Bracket") == 6

    for key in ("+", "End"):
        page.get_by_role("application").press(key)
    page.get_by_label("Only what is in view").check()
    assert download(page, "CSV")[1].splitlines()[1:] == [
        b"Bracket,2,2,Face,Mill,40,70",
        b"Bracket,3,2,Face,Mill,70,100",
    ]


def test_it_asks_for_a_key_and_uses_it_everywhere(page, tmp_path):
    key = "a-key-for-this-test-only"
    with serving(tmp_path, api_keys=key) as server:
        page.goto(server.url)
        for given in ("wrong", key):
            expect(page.get_by_text("did not accept")).to_be_visible(visible=given == key)
            page.get_by_label("Key", exact=True).fill(given)
            page.keyboard.press("Enter")
        expect(page.get_by_text("No runs yet")).to_be_visible()

        page.goto(f"{server.url}/#/instances/{stored(server, BRACKETS | {'name': 'Fräse'})}")
        page.reload()
        page.get_by_label("Method").select_option("fifo")
        page.get_by_role("button", name="Run", exact=True).click()
        name, data = download(page, "CSV")
        assert (name, data.count(b"Bracket")) == ("Fräse-schedule.csv", 6)

        page.get_by_role("button", name="Forget key").click()
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_role("alert")).to_contain_text("A key is needed")


def test_a_lost_connection_does_not_lose_a_run(page, server):
    """The page is first told that the run is still going, and then finds its events out of reach."""
    run = planned(server, BRACKETS)
    page.route(f"**/runs/{run['id']}", lambda route: route.fulfill(json=run | {"status": "running"}), times=1)
    page.route("**/events", lambda route: route.abort())
    page.goto(f"/#/runs/{run['id']}")
    expect(page.get_by_text("Trying again")).to_be_visible()

    page.unroute("**/events")
    expect(page.get_by_role("region", name="Everything is done after")).to_contain_text("100 min")


def test_a_failed_run_gives_its_reason(page, server):
    run = planned(server, BRACKETS)
    failure = {"status": "failed", "result": None, "error": {"code": "no_schedule_in_time", "message": "Out of time."}}
    page.route(f"**/runs/{run['id']}", lambda route: route.fulfill(json=run | failure))
    page.goto(f"/#/runs/{run['id']}")

    expect(page.get_by_role("alert")).to_have_text("This run failedOut of time.")


def test_an_unknown_address_leads_back(page):
    page.goto("/#/runs/../../metrics")
    expect(page.get_by_role("alert")).to_contain_text("no page at this address")

    page.get_by_role("link", name="Start a new plan").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Make a plan")


@pytest.mark.parametrize(
    "demand", [{"multiplicities": [2]}, {"orders": [{"name": LONG, "job_type": LONG, "quantity": 2, "due": 1}]}]
)
def test_a_narrow_window_needs_no_sideways_scrolling(page, server, demand):
    shop = DOORS["shop"] | {"job_types": [{"name": LONG, "operations": [{"name": LONG, "times": {LONG: 5}}]}]}
    run = planned(server, {"name": LONG, "shop": shop, "start": DOORS["start"], **demand}, "edd")
    tabs = [f"/instances/{{instance_id}}?tab={tab}" for tab in ("orders", "setups", "changeovers", "shifts", "people")]
    page.set_viewport_size({"width": 360, "height": 700})
    for path in ("/new", "/runs", "/runs/{id}", "/runs/{id}/work-list", "/instances/{instance_id}/runs", *tabs):
        page.goto(f"/#{path.format_map(run)}")
        expect(page.get_by_role("table").first).to_be_visible()
        expect(page.locator(".spinner")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
