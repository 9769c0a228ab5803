"""From a file or an example to a result."""

import json
import re
from typing import get_args

import pytest
from playwright.sync_api import expect

from app.formats.reading.files import FileFormat
from app.web.files import STATIC, examples_json
from benchmarks.instances.generated import generate
from tests.web.orders import (
    BRACKETS,
    body_of,
    choose_files,
    drop_files,
    open_run,
    planned,
    run_shown,
    run_with,
    settle,
    stored,
)

TABLE = "Part;Step;Machine;Time;Qty\nGear;1;Lathe;2,5;4\nGear;2;Hob;6;4\n"


def test_a_dropped_table_becomes_a_plan_with_other_quantities(page):
    """Ten gears leave the hob at 2.5 + 10 x 6."""
    page.goto("/#/new")
    expect(page.locator(".drop")).to_be_visible()
    drop_files(page, {"gears.csv": TABLE.replace("Qty", "Qty;Colour").replace(";4\n", ";4;red\n")})

    expect(page.get_by_role("region", name="A question")).to_contain_text("Colour")
    page.get_by_role("region", name="A question").get_by_role("button").last.click()
    page.get_by_role("button", name="Continue").click()
    page.get_by_text("2 steps").click()
    expect(page.locator(".route li")).to_have_text(["Lathe (2.5)", "Hob (6)"])
    expect(page.get_by_label("Quantity of Gear")).to_have_value("4")
    page.get_by_label("Quantity of Gear").fill("10")
    expect(page.get_by_text("10 copies in all, with 20 operations.")).to_be_visible()
    run_with(page, "fifo")

    expect(page.get_by_role("region", name="Everything is done after")).to_contain_text("62.5")
    settle(page)
    page.reload()
    expect(page.get_by_role("region", name="Everything is done after")).to_contain_text("62.5")


def test_every_example_opens(page):
    examples = json.loads(examples_json())
    assert len(examples) >= 2
    for example in examples:
        page.goto("/#/new")
        page.get_by_role("button", name=example["name"]).click()
        expect(page.get_by_role("heading", level=1)).to_have_text(example["name"])


def test_the_template_is_read_without_a_warning(server):
    answer = server.client.post("/v1/imports", content=(STATIC / "routing-template.csv").read_bytes()).json()

    assert (answer["multiplicities"], answer["time_unit"]) == ({"Bracket": 120, "Hinge": 80}, "min")
    assert answer["warnings"] == []


def test_a_bad_file_gets_its_message_and_can_be_chosen_again(page):
    page.goto("/#/new")
    choose_files(page, {"gears.csv": TABLE.replace(";6;", ";-6;").encode()})
    expect(page.get_by_role("alert")).to_contain_text(re.compile("line 3", re.IGNORECASE))
    expect(page.get_by_role("button", name="Continue")).to_be_disabled()

    page.get_by_role("button", name="Choose other files").click()
    choose_files(page, {"gears.json": b"{"})
    expect(page.get_by_role("alert")).to_contain_text("gears.json could not be read")
    choose_files(page, {"gears.json": json.dumps(BRACKETS).encode()})
    expect(page.get_by_label("Quantity of Bracket")).to_be_visible()


def test_the_format_and_the_encoding_can_be_given(page):
    page.goto("/#/new")
    page.get_by_text("If a file is misread").click()
    offered = page.get_by_label("Format").locator("option").evaluate_all("all => all.map(option => option.value)")
    page.get_by_label("Encoding").select_option("cp1250")
    choose_files(page, {"gears.csv": TABLE.replace("Gear", "Łoś").encode("cp1250")})
    page.get_by_role("button", name="Continue").click()

    assert set(offered) == {"", *get_args(FileFormat)}
    expect(page.get_by_label("Quantity of Łoś")).to_be_visible()


@pytest.mark.parametrize(
    ("quantity", "message"), [("1.000", 'Quantity of Bracket is "1.000"'), ("9000000", "18,000,000 operations")]
)
def test_a_quantity_that_cannot_be_planned_is_refused(page, server, quantity, message):
    page.goto(f"/#/instances/{stored(server, BRACKETS)}")
    page.get_by_label("Quantity of Bracket").fill(quantity)
    run_with(page, "fifo")

    expect(page.get_by_role("alert")).to_contain_text(message)
    expect(page.get_by_label("Quantity of Bracket")).to_have_value(quantity)


def test_hundreds_of_types_can_be_searched_and_set_together(page, server):
    order = generate("small-lots", 0)
    page.goto(f"/#/instances/{stored(server, body_of(order))}")
    page.get_by_label("Quantity for all job types").fill("1")
    page.get_by_role("button", name="Set all").click()
    page.get_by_label("Find in Job types").fill("j100")
    page.get_by_label("Quantity of J100").fill("7")
    run_with(page, "fifo")
    settle(page)

    run = run_shown(page, server)
    counts = server.client.get(f"/v1/instances/{run['instance_id']}").json()["multiplicities"]
    assert counts == {job_type.name: 1 for job_type in order.shop.job_types} | {"J100": 7}


def test_the_result_is_said_in_a_planners_words(page, server):
    run = planned(server, BRACKETS)
    open_run(page, run)

    expect(page.get_by_role("region", name="Everything is done after")).to_contain_text(
        re.compile(r"100\smin.*1\sh 40")
    )
    expect(page.get_by_role("region", name="Could it be sooner?")).to_contain_text("proved that no plan is done sooner")
    # A second mill halves the 90 minutes of milling, and the saw has only 30.
    gains = page.get_by_role("region", name="What one more machine gains").get_by_role("listitem")
    expect(gains).to_have_text(["Mill50%Try it", "SawNoneTry it"])
    expect(page.get_by_role("region", name="No setup times")).to_be_hidden()


def test_a_run_can_be_watched_and_stopped_with_its_best_plan(page, server):
    page.goto(f"/#/instances/{stored(server, body_of(generate('medium-routes', 0)))}")
    page.get_by_label("Time limit").fill("300")
    run_with(page, "j-alns")

    expect(page.get_by_role("region", name="The best plan so far")).to_be_visible()
    expect(page.get_by_role("img", name="The makespan went from")).to_be_visible()
    page.get_by_role("button", name="Stop and keep the best").click()
    expect(page.get_by_text("This run was stopped early")).to_be_visible()
    settle(page)

    run = run_shown(page, server)
    sooner = run["result"]["makespan"] - run["result"]["lower_bound"]
    assert (run["status"], run["time_limit"]) == ("cancelled", 300)
    expect(page.get_by_role("region", name="Could it be sooner?")).to_contain_text(f"By {sooner:,} at most")


def test_an_order_of_nothing_says_so(page, server):
    page.goto(f"/#/runs/{planned(server, BRACKETS | {'multiplicities': [0]})['id']}")

    expect(page.get_by_text("there is nothing to plan")).to_be_visible()


def test_names_stay_text(page, server):
    name = '<img src=x onerror="throw 1">=1+1'
    job_types = [{"name": each, "operations": [{"name": name, "times": {name: 5}}]} for each in (name, "__proto__")]
    open_run(page, planned(server, {"name": name, "shop": {"job_types": job_types}, "multiplicities": [1, 2]}))
    page.get_by_role("button", name="Follow").click()

    expect(page.get_by_role("heading", level=1)).to_have_text(name)
    expect(page.get_by_role("table", name="Steps")).to_contain_text(f"Step 1: {name}{name}")
    expect(page.locator("main img")).to_have_count(0)
    page.get_by_role("link", name="Change or run again").click()
    expect(page.get_by_label("Quantity of __proto__")).to_have_value("2")
