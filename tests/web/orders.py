"""Orders for the page to show, and ways to read its chart."""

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


def body_of(instance):
    return {"shop": shop_document(instance.shop), "multiplicities": instance.multiplicities}


def stored(server, order):
    return server.client.post("/v1/instances", json=order).raise_for_status().json()["id"]


def planned(server, order, method="fifo"):
    """Return the finished run of an order, or of a stored instance's id."""
    instance_id = order if isinstance(order, str) else stored(server, order)
    run = server.client.post("/v1/runs", json={"instance_id": instance_id, "method": method}).raise_for_status().json()
    return server.wait_for_run(run["id"])


def open_run(page, run):
    page.goto(f"/#/runs/{run['id']}")
    settle(page)


def settle(page):
    """Wait until every chart has drawn all that it asked for."""
    expect(page.locator(".chart").first).to_be_visible()
    expect(page.locator(".chart[aria-busy=true]")).to_have_count(0)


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
