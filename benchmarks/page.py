"""How fast the planner's page draws, and how smoothly it moves: `python -m benchmarks.page`.

It starts a server of its own and drives Chromium, which it finds on the PATH or in the variable CHROMIUM.
"""

import argparse
import os
import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import httpx
from playwright.sync_api import Browser, Page, sync_playwright

from app.formats.writing.numbers import dumps
from app.formats.writing.shops import shop_document
from app.shop.model import Instance
from benchmarks.instances.generated import SHAPES, generate
from benchmarks.service.processes import Server

SETTLED = ".chart[aria-busy=false]"
PATIENCE_MILLISECONDS = 120_000
LOADS = 5
MOVE_FRAMES = 240

# Notes when the chart is next whole, on a clock that starts as the page is opened.
_NOTE_DRAWING = f"""
window.drawnAt = null;
new MutationObserver((_, observer) => {{
  if (!document.querySelector("{SETTLED}")) return;
  observer.disconnect();
  requestAnimationFrame(() => (window.drawnAt = performance.now()));
}}).observe(document, {{ subtree: true, attributeFilter: ["aria-busy"] }});
"""
# Turns the wheel once in every frame, and returns the milliseconds from each frame to the next.
_TURN_WHEEL = """async ([deltaX, deltaY, frames]) => {
  const canvas = document.querySelector("canvas");
  const { x, y, width } = canvas.getBoundingClientRect();
  const wheel = { deltaX, deltaY, clientX: x + width / 2, clientY: y + 100, cancelable: true };
  const times = [];
  for (let frame = 0; frame <= frames; frame++) {
    times.push(await new Promise(requestAnimationFrame));
    canvas.dispatchEvent(new WheelEvent("wheel", wheel));
  }
  return times.slice(1).map((time, frame) => time - times[frame]);
}"""
_TAKE_REQUESTS = """() => {
  const requests = performance.getEntriesByType("resource").filter(({ name }) => name.includes("/window"));
  performance.clearResourceTimings();
  return requests.map(({ duration, decodedBodySize }) => [duration, decodedBodySize]);
}"""
# The wheel's turn in each frame, across and down. The zoom in is by a factor of about four thousand.
MOVES = {"zoom in": (0, -10), "pan, close up": (20, 0), "zoom out": (0, 8), "pan, far out": (3, 0)}


def find_chromium() -> str | None:
    names = [os.environ["CHROMIUM"]] if "CHROMIUM" in os.environ else ["chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    if not (path := find_chromium()):
        raise SystemExit("Chromium is not on the PATH. Install it, or set CHROMIUM to its path.")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path) as browser:
        yield browser


def scaled(instance: Instance, operations: int) -> Instance:
    factor = operations / instance.operation_count
    return replace(instance, multiplicities=tuple(max(1, round(factor * count)) for count in instance.multiplicities))


def solved(client: httpx.Client, instance: Instance, method: str) -> str:
    """Return the id of a run that has succeeded."""
    body = {"instance": {"shop": shop_document(instance.shop), "multiplicities": instance.multiplicities}}
    answer = client.post("/v1/runs", content=dumps(body | {"method": method}))
    run = answer.raise_for_status().json()
    while run["status"] in ("queued", "running"):
        run = client.get(f"/v1/runs/{run['id']}", params={"wait": 60}).raise_for_status().json()
    if run["status"] != "succeeded":
        raise SystemExit(f"The run did not succeed: {run['error']}")
    return str(run["id"])


@contextmanager
def opened(browser: Browser, url: str) -> Iterator[Page]:
    """Open a run in a browser with an empty cache, and wait for its chart."""
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE_MILLISECONDS)
        page.add_init_script(_NOTE_DRAWING)
        page.goto(url)
        page.wait_for_function("() => window.drawnAt")
        yield page


def drawing_seconds(browser: Browser, url: str) -> tuple[float, float]:
    """Return the time to a whole chart in a new tab, and then from a click on the run in the list of past runs."""
    with opened(browser, url) as page:
        in_new_tab = page.evaluate("() => window.drawnAt")
        page.get_by_role("link", name="Past runs").click()
        link = page.get_by_role("link", name="Unnamed plan").first
        link.wait_for()
        page.evaluate(f"() => {{ {_NOTE_DRAWING} }}")
        clicked = link.evaluate("link => { link.click(); return performance.now(); }")
        drawn = page.wait_for_function("() => window.drawnAt").json_value()
        return in_new_tab / 1000, (drawn - clicked) / 1000


def move(page: Page, name: str, frames: int) -> str:
    across, down = MOVES[name]
    page.evaluate(_TAKE_REQUESTS)
    gaps = sorted(page.evaluate(_TURN_WHEEL, [across, down, frames]))
    stopped = time.perf_counter()
    page.wait_for_selector(SETTLED)
    sharp = 1000 * (time.perf_counter() - stopped)
    requests = page.evaluate(_TAKE_REQUESTS) or [(0, 0)]
    return (
        f"  {name:14} {1000 / statistics.mean(gaps):3.0f} frames/s, "
        f"95th percentile {gaps[len(gaps) * 95 // 100]:3.0f} ms, "
        f"sharp {sharp:.0f} ms after the last; slowest request {max(taken for taken, _ in requests):.0f} ms, "
        f"largest {max(size for _, size in requests) / 1000:.0f} kB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--operations", type=int, nargs="+", default=[10_000, 1_000_000])
    parser.add_argument("--shape", choices=SHAPES, default="work-centres")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--loads", type=int, default=LOADS, help="how many times to open each run")
    parser.add_argument("--frames", type=int, default=MOVE_FRAMES, help="the length of each move")
    arguments = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), {"workers": 1, "warm_methods": arguments.method}) as server,
        httpx.Client(base_url=server.url, timeout=120, trust_env=False) as client,
        chromium() as browser,
    ):
        client.headers["Content-Type"] = "application/json"
        server.wait_until_ready()
        for operations in arguments.operations:
            instance = scaled(generate(arguments.shape, 0), operations)
            url = f"{server.url}/#/runs/{solved(client, instance, arguments.method)}"
            print(f"{instance.operation_count:,} operations on {len(instance.shop.machines)} machines")
            loads = zip(*(drawing_seconds(browser, url) for _ in range(arguments.loads)), strict=True)
            for start, seconds in zip(("a new tab, with an empty cache", "a click on the run"), loads, strict=True):
                print(f"  drawn from {start}: median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s")
            with opened(browser, url) as page:
                page.locator("canvas").scroll_into_view_if_needed()
                for name in MOVES:
                    print(move(page, name, arguments.frames))


if __name__ == "__main__":
    main()
