"""Instances for the page to show, and ways to work it and to read its chart."""

from playwright.sync_api import expect

from app.formats.writing.shops import shop_document

# FIFO cuts over 0-10, 10-20 and 20-30, and mills over 10-40, 40-70 and 70-100. The mill's load, 90, is the fluid bound.
BRACKETS = {
    "name": "Brackets",
    "shop": {
        "time_unit": "min",
        "job_types": [
            {
                "name": "Bracket",
                "operations": [{"name": "Cut", "times": {"Saw": 10}}, {"name": "Face", "times": {"Mill": 30}}],
            }
        ],
    },
    "multiplicities": [3],
}

# By due date, in one shift a day. The saw is set up until 06:30, and cuts SO-1 until 08:30 and SO-2 until 11:30. The
# booth paints SO-1 from 08:30 to 12:30. SO-2 then takes it six hours, until 10:30 on Tuesday: ten and a half too late.
DOORS = {
    "name": "Doors",
    "shop": {
        "time_unit": "min",
        "time_zone": "Europe/Berlin",
        "job_types": [
            {
                "name": "Door",
                "transfer_batch": "order",
                "operations": [
                    {"number": "10", "name": "Cut", "times": {"Saw": 10}, "setup": 30},
                    {"number": "20", "name": "Paint", "times": {"Booth": 20}, "setup": 20},
                ],
            }
        ],
        "calendars": [{"shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "06:00", "to": "14:00"}]}],
    },
    "start": "2021-01-04T06:00",
    "orders": [
        {"name": "SO-1", "job_type": "Door", "quantity": 12, "due": "2021-01-04T13:00"},
        {"name": "SO-2", "job_type": "Door", "quantity": 18, "due": "2021-01-04"},
    ],
}


def body_of(instance):
    return {"shop": shop_document(instance.shop), "multiplicities": instance.multiplicities}


def stored(server, body):
    return server.client.post("/v1/instances", json=body).raise_for_status().json()["id"]


def planned(server, body, method="fifo"):
    """Return the finished run of an instance's body, or of a stored instance's id."""
    instance_id = body if isinstance(body, str) else stored(server, body)
    run = server.client.post("/v1/runs", json={"instance_id": instance_id, "method": method}).raise_for_status().json()
    return server.wait_for_run(run["id"])


def run_shown(page, server):
    """Return the run whose address the page is at."""
    return server.client.get(f"/v1/runs/{page.url.rpartition('/')[2]}").raise_for_status().json()


def document_of(server, run):
    return server.client.get(f"/v1/instances/{run['instance_id']}/document").raise_for_status().json()


def choose_files(page, files):
    chosen = [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in files.items()]
    page.locator("input[type=file][multiple]").set_input_files(chosen)


def run_with(page, method):
    page.get_by_label("Method").select_option(method)
    page.get_by_role("button", name="Run", exact=True).click()


def cells(row):
    return row.locator("th, td")


def open_run(page, run):
    page.goto(f"/#/runs/{run['id']}")
    settle(page)


def settle(page):
    """Wait until every chart has drawn all that it asked for, and nothing else is left to push it about."""
    expect(page.locator(".chart").first).to_be_visible()
    expect(page.locator(".chart[aria-busy=true], .spinner")).to_have_count(0)


def drawn_in(page, colour):
    """Return the box, in the window, around the chart's pixels of a colour such as "#0072b2", or None."""
    return page.locator("canvas").first.evaluate(
        """(canvas, [red, green, blue]) => {
          const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          const box = { left: Infinity, right: 0, top: Infinity, bottom: 0 };
          const { x: left, y: top } = canvas.getBoundingClientRect();
          for (let at = 0; at < data.length; at += 4) {
            if (data[at] !== red || data[at + 1] !== green || data[at + 2] !== blue || data[at + 3] !== 255) continue;
            const [x, y] = [left + ((at / 4) % width), top + Math.floor(at / 4 / width)];
            [box.left, box.right] = [Math.min(box.left, x), Math.max(box.right, x)];
            [box.top, box.bottom] = [Math.min(box.top, y), Math.max(box.bottom, y)];
          }
          return box.right ? box : null;
        }""",
        list(bytes.fromhex(colour[1:])),
    )


def fill_moment(within, label, moment):
    date, clock = moment.split("T")
    within.get_by_label(label, exact=True).fill(date)
    within.get_by_label(f"{label}, time of day").fill(clock)


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def drop_files(page, files):
    transfer = page.evaluate_handle(
        """files => {
          const data = new DataTransfer();
          for (const [name, text] of Object.entries(files)) data.items.add(new File([text], name));
          return data;
        }""",
        files,
    )
    page.locator("main").dispatch_event("drop", {"dataTransfer": transfer})
