"""The Gantt chart."""

import re

import pytest
from playwright.sync_api import expect

from app.formats.writing.palette import colour
from tests.shops import instance_of
from tests.web.orders import BRACKETS, DOORS, body_of, drawn_in, open_run, planned, press, settle

SAW, MILL = "top", "bottom"


@pytest.fixture(scope="module")
def brackets(server):
    return planned(server, BRACKETS)


def place(page, minute, row):
    """Return where a minute of the brackets' whole plan is in the window, going by the pixels that were drawn."""
    box = drawn_in(page, colour(0))
    return box["left"] + (box["right"] - box["left"]) * minute / 100, box[row] + (5 if row == SAW else -5)


def shown(page):
    settle(page)
    found = re.search(r"Showing ([\d,.]+) to ([\d,.]+)", page.locator(".caption").first.inner_text())
    return found and [float(time.replace(",", "")) for time in found.groups()]


def test_pointing_names_an_operation_and_a_click_follows_its_copy(page, brackets):
    open_run(page, brackets)
    busy, idle = place(page, 55, MILL), place(page, 55, SAW)
    page.mouse.move(*busy)
    expect(page.get_by_role("tooltip")).to_have_text("Bracket, copy 2Step 2: Face on Mill40 to 70 min, which is 30 min")

    page.mouse.click(*busy)
    path = page.get_by_role("region", name="The path of one copy")
    expect(path).to_contain_text("takes 60 min from start to end, and waits for 20 min")
    expect(path.locator("tbody tr")).to_have_text(
        ["Step 1: CutSaw0 min10 min20 min", "Step 2: FaceMill20 min40 min70 min"]
    )
    settle(page)
    assert drawn_in(page, colour(0))["right"] == pytest.approx(
        busy[0] + (busy[0] - drawn_in(page, colour(0))["left"]) / 3, abs=6
    )

    page.mouse.click(*idle)
    expect(path).to_be_hidden()
    expect(page.get_by_role("tooltip")).to_be_hidden()


def test_the_wheel_zooms_at_the_pointer_and_a_drag_pans(page, brackets):
    open_run(page, brackets)
    (x, y), (x_of_start, _) = place(page, 80, SAW), place(page, 0, SAW)
    page.mouse.move(x, y)
    page.mouse.wheel(0, -200)
    expect(page.locator(".caption")).not_to_contain_text("whole plan")
    assert shown(page) == pytest.approx([40, 90.75], abs=0.5)

    page.mouse.down()
    page.mouse.move(x + (x - x_of_start) / 8, y, steps=3)
    page.mouse.up()
    assert shown(page) == pytest.approx([35, 85.75], abs=0.5)

    page.get_by_role("button", name="Show all").click()
    assert shown(page) is None


def test_the_keyboard_does_all_that_the_mouse_does(page, brackets):
    open_run(page, brackets)
    chart = page.get_by_role("application", name="Gantt chart of 2 machines")
    chart.press("+")
    chart.press("Home")
    assert shown(page) == pytest.approx([0, 50.75], abs=0.1)
    chart.press("ArrowRight")
    assert shown(page)[0] == pytest.approx(0.15 * 50.75, abs=0.1)

    for key in ("0", "ArrowDown", "Shift+ArrowLeft"):
        chart.press(key)
        settle(page)
    expect(page.get_by_role("tooltip")).to_contain_text("copy 2Step 1: Cut on Saw")
    chart.press("ArrowDown")
    expect(page.locator(".chart").get_by_role("status")).to_contain_text("copy 1Step 2: Face on Mill")
    chart.press("Enter")
    expect(page.get_by_role("region", name="The path of one copy")).to_contain_text("copy 1 takes 40 min")
    chart.press("Escape")
    expect(page.get_by_role("region", name="The path of one copy")).to_be_hidden()


@pytest.mark.parametrize(("scheme", "ink"), [("light", "#17212e"), ("dark", "#e8edf3")])
def test_the_fluid_bound_is_marked_in_either_scheme(page, brackets, scheme, ink):
    open_run(page, brackets)
    page.emulate_media(color_scheme=scheme)
    x, y = place(page, 90, SAW)

    page.wait_for_function(
        """([x, y, ink]) => {
          const canvas = document.querySelector("canvas");
          const { left, top } = canvas.getBoundingClientRect();
          const pixels = canvas.getContext("2d").getImageData(x - left - 3, y - top, 7, 8).data;
          return [...pixels].map((level) => level.toString(16).padStart(2, "0")).join("").includes(ink);
        }""",
        arg=[x, y, ink[1:]],
    )


def test_a_dense_plan_is_summarised_until_the_view_is_close(page, server):
    sizes = []
    page.on("requestfinished", lambda request: "/schedule" in request.url and sizes.append(request))
    open_run(page, planned(server, BRACKETS | {"multiplicities": [50_000]}))
    expect(page.locator(".caption")).to_contain_text("Dense rows")
    x, y = place(page, 50, MILL)
    page.mouse.move(x, y)
    expect(page.get_by_role("tooltip")).to_contain_text("Mill, 100% busy")

    for _ in range(2):
        page.mouse.click(x, y)
        settle(page)
    page.mouse.move(x + 1, y)

    expect(page.get_by_role("tooltip")).to_contain_text(re.compile(r"Bracket, copy 2[45],\d\d\d"))
    assert max(request.sizes()["responseBodySize"] for request in sizes) < 100_000


def test_hundreds_of_machines_scroll(page, server):
    open_run(page, planned(server, body_of(instance_of([[{0: 5}], [{299: 5}]], [1, 1]))))
    assert drawn_in(page, colour(0))
    assert not drawn_in(page, colour(1))

    page.locator(".chart .rows").evaluate("rows => rows.scrollTo(0, rows.scrollHeight)")
    expect(page.locator(".caption")).to_contain_text("to 300 of 300")
    settle(page)

    assert drawn_in(page, colour(1))
    assert not drawn_in(page, colour(0))
    page.get_by_label("Only what is in view").check()
    with page.expect_download() as started:
        press(page, "CSV")
    assert started.value.path().read_bytes().splitlines()[1:] == [b"J2,1,1,,M300,0,5"]

    page.route("**/file?*", lambda route: route.abort())
    press(page, "CSV")
    expect(page.get_by_role("alert")).to_contain_text("cannot be reached")


def test_the_legend_picks_out_a_type(page, server):
    open_run(page, planned(server, body_of(instance_of([[{0: 5}], [{0: 5}]], [2, 2]))))
    page.get_by_role("button", name="J2").click()
    settle(page)

    assert drawn_in(page, colour(1))
    assert not drawn_in(page, colour(0))


def test_the_page_has_the_colours_of_the_svg_export(page):
    page.goto("/#/new")
    levels = page.evaluate(
        "import('./static/palette.js').then(({ colourOf }) => [...Array(50).keys()].map((n) => colourOf(n).levels))"
    )

    assert [f"#{bytes(each).hex()}" for each in levels] == [colour(job_type) for job_type in range(50)]


def test_a_chart_that_cannot_load_says_so_and_tries_again(page, brackets):
    page.route("**/window?*", lambda route: route.abort(), times=1)
    open_run(page, brackets)
    expect(page.get_by_role("alert")).to_contain_text("cannot be reached")

    page.get_by_role("button", name="Try again").click()
    settle(page)
    assert drawn_in(page, colour(0))


def test_picking_an_order_in_a_dense_plan_lights_it_alone_and_brings_it_into_view(page, server):
    """Of 2,000 orders that take the mill 30 minutes each, one is less than a pixel. The last is half of the plan."""
    orders = [{"name": f"SO-{at}", "job_type": "Bracket", "quantity": 1, "due": at} for at in range(2000)]
    orders.append({"name": "Large", "job_type": "Bracket", "quantity": 2000, "due": 2000})
    open_run(page, planned(server, {"shop": BRACKETS["shop"], "orders": orders}, "edd"))
    expect(page.locator(".caption")).to_contain_text("Dense rows")
    whole = drawn_in(page, colour(0))
    press(page, "Follow")
    expect(page.get_by_role("region", name="The path of one copy")).to_be_visible()

    page.get_by_label("Find in Late orders").fill("Large")
    press(page, "Large")
    expect(page.get_by_role("region", name="The path of one copy")).to_be_hidden()
    assert shown(page)[1] > 120_000
    press(page, "Show all")
    settle(page)
    assert drawn_in(page, colour(0))["left"] > whole["left"] + (whole["right"] - whole["left"]) / 8


def test_the_keyboards_mark_crosses_a_long_gap_and_outlasts_a_zoom(page, server):
    orders = [
        {"name": name, "job_type": "Bracket", "quantity": 1, "release": at} for name, at in (("A", 0), ("B", 9000))
    ]
    open_run(page, planned(server, {"shop": BRACKETS["shop"], "orders": orders}, "edd"))
    chart, tooltip = page.get_by_role("application"), page.get_by_role("tooltip")
    for key in ("+", "Home", "ArrowDown", "+", "+", "+", "+"):
        chart.press(key)
        settle(page)
    expect(tooltip).to_contain_text("A × 1")
    assert shown(page)[1] < 300

    for key, order in (("Shift+ArrowRight", "B"), ("Shift+ArrowLeft", "A")):
        chart.press(key)
        expect(tooltip).to_contain_text(f"{order} × 1")


def test_the_chart_prints_light_in_the_dark_scheme(page, brackets):
    page.emulate_media(color_scheme="dark")
    open_run(page, brackets)
    assert not drawn_in(page, "#f1f4f8")
    page.evaluate(
        "addEventListener('beforeprint', () => (window.printed = document.querySelector('canvas').toDataURL()))"
    )
    page.pdf()
    page.emulate_media(color_scheme="light")

    page.wait_for_function("() => window.printed === document.querySelector('canvas').toDataURL()")


def test_on_a_phone_a_tap_opens_a_machines_menu_and_no_column_is_hidden(phone, server):
    def is_all_in_sight():
        expect(phone.locator(".spinner")).to_have_count(0)
        return phone.locator("td").evaluate_all("all => all.every(td => td.getBoundingClientRect().right <= 390)")

    runs = [planned(server, DOORS, method) for method in ("edd", "fifo")]
    open_run(phone, runs[0])
    assert is_all_in_sight()
    canvas = phone.locator("canvas")
    canvas.tap(position={"x": 20, "y": canvas.bounding_box()["height"] - 20})
    phone.get_by_role("menuitem", name="Its work list").tap()
    expect(phone.get_by_role("heading", level=1)).to_have_text("Work list: Booth")
    assert is_all_in_sight()

    phone.goto(f"/#/compare?run={runs[0]['id']}&run={runs[1]['id']}")
    settle(phone)
    assert is_all_in_sight()
