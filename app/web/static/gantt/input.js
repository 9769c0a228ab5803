// Turns the mouse, touch and the keyboard into moves of a chart.

export const ZOOM_STEP = 2;
const PAN_STEP = 0.15;
// A press that moves less than this many pixels is a click.
const DRAG_PIXELS = 4;
// A finger that rests on a lot for this long lifts it. One that moves sooner pans the chart.
const HOLD_MILLISECONDS = 350;
// Pixels of wheel that double the magnification, and pixels in a wheel's line.
const [WHEEL_DOUBLING, WHEEL_LINE] = [200, 32];

export function listen(chart) {
  listenToPointers(chart);
  chart.canvas.addEventListener("wheel", (event) => onWheel(chart, event), { passive: false });
  chart.canvas.addEventListener("keydown", (event) => onKey(chart, event));
  chart.canvas.addEventListener("contextmenu", (event) => {
    if (chart.lifted) return event.preventDefault();
    // The keyboard's menu key sends this too, with no button.
    if (chart.openMenu(event.button === 2 || event.pointerType === "touch" ? placeOf(chart, event) : null))
      event.preventDefault();
  });
  chart.canvas.addEventListener("blur", () => {
    if (chart.lifted && !chart.lifted.isDropped) chart.letGo();
    chart.mark(null);
  });
}

const anchorAt = ({ frame }, x) => Math.max(0, Math.min(1, (x - frame.left) / frame.pixels));

function placeOf({ canvas }, event) {
  const { left, top } = canvas.getBoundingClientRect();
  return { x: event.clientX - left, y: event.clientY - top };
}

function listenToPointers(chart) {
  const { canvas, view } = chart;
  const pressed = new Map();
  let dragging = false;
  /** The lot under a press that would move it, and the timer after which a touch does. */
  let grip = null;
  let holding;
  let isLifted = false;
  let clicked = null;

  function move(event) {
    const now = placeOf(chart, event);
    const before = pressed.get(event.pointerId);
    if (!before) return chart.mark(chart.targetAt(now), now);
    dragging ||= Math.hypot(now.x - before.x, now.y - before.y) >= DRAG_PIXELS;
    if (!dragging) return;
    clearTimeout(holding);
    if (grip) {
      if (!isLifted) chart.lift(grip);
      isLifted = true; // Esc may put it back before the press ends
      return chart.lifted?.dragTo(now.x - before.x, now.y);
    }
    pressed.set(event.pointerId, now);
    canvas.classList.add("dragging");
    chart.mark(null);
    const other = [...pressed.values()].find((place) => place !== now);
    if (other) {
      const apart = (place) => Math.max(20, Math.abs(place.x - other.x));
      return view.zoom(apart(now) / apart(before), anchorAt(chart, other.x));
    }
    view.pan((before.x - now.x) / chart.frame.pixels);
    chart.scroller.scrollTop += before.y - now.y;
  }

  function release(event) {
    if (!pressed.delete(event.pointerId) || pressed.size) return;
    clearTimeout(holding);
    const isUp = event.type === "pointerup";
    const wasHeld = grip && chart.lifted;
    if (wasHeld) isUp ? chart.drop() : chart.letGo();
    if (!dragging && isUp) {
      const place = placeOf(chart, event);
      chart.mark(chart.targetAt(place), place);
      if (wasHeld) chart.openMenu(place);
      else if (place.x <= chart.frame.left - 4 && chart.onMenu && chart.frame.machineAt(place.y) !== null)
        clicked = place;
      else chart.choose();
    }
    [dragging, grip, isLifted] = [false, null, false];
    canvas.classList.remove("dragging");
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button || chart.lifted?.isDropped) return;
    const place = placeOf(chart, event);
    pressed.set(event.pointerId, place);
    canvas.setPointerCapture(event.pointerId);
    clearTimeout(holding);
    if (chart.lifted) chart.letGo();
    const lot = pressed.size === 1 ? chart.movableLot(chart.targetAt(place)) : null;
    const isPicked = lot && chart.plan.figures.orders[lot.order].name === view.order;
    [grip, clicked] = [event.pointerType !== "touch" || isPicked ? lot : null, null];
    if (lot && event.pointerType === "touch") holding = setTimeout(() => chart.lift((grip = lot)), HOLD_MILLISECONDS);
  });
  // After a tap the browser still moves the focus to the canvas, which would close a menu that was open by then.
  canvas.addEventListener("click", () => clicked && chart.openMenu(clicked));
  canvas.addEventListener(
    "touchend",
    (event) => chart.element.querySelector(".menu") && event.cancelable && event.preventDefault(),
  );
  canvas.addEventListener("touchmove", (event) => grip && event.cancelable && event.preventDefault(), {
    passive: false,
  });
  canvas.addEventListener("pointermove", move);
  canvas.addEventListener("pointerup", release);
  canvas.addEventListener("pointercancel", release);
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && chart.mark(null));
}

/** Over the machines' names, and where the chart can zoom out no further, the wheel scrolls as it does anywhere. */
function onWheel(chart, event) {
  const { view, frame } = chart;
  const { x } = placeOf(chart, event);
  const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? WHEEL_LINE : 1));
  const sideways = event.shiftKey || Math.abs(across) > Math.abs(down);
  if (x < frame.left || x > frame.right || (!sideways && !event.ctrlKey && down > 0 && view.isWhole)) return;
  event.preventDefault();
  chart.mark(null);
  if (sideways) view.pan((across || down) / frame.pixels);
  else view.zoom(2 ** (-down / WHEEL_DOUBLING), anchorAt(chart, x));
}

function onKeyWhileLifted(chart, event) {
  const { lifted } = chart;
  const act = {
    ArrowLeft: () => lifted.step(-1, 0),
    ArrowRight: () => lifted.step(1, 0),
    ArrowUp: () => lifted.step(0, -1),
    ArrowDown: () => lifted.step(0, 1),
    Enter: () => chart.drop(),
    " ": () => chart.drop(),
    Escape: () => chart.letGo(),
  }[event.key];
  if (!act) return;
  event.preventDefault();
  if (!lifted.isDropped) act();
}

function onKey(chart, event) {
  if (chart.lifted) return onKeyWhileLifted(chart, event);
  const { view, scroller } = chart;
  const moving = (move) => () => {
    chart.mark(null);
    move();
  };
  const [zoomIn, zoomOut] = [ZOOM_STEP, 1 / ZOOM_STEP].map((factor) => () => chart.zoom(factor));
  const sideways = (direction) =>
    event.shiftKey ? () => chart.markBeside(direction) : moving(() => view.pan(direction * PAN_STEP));
  const paging = (direction) => moving(() => (scroller.scrollTop += direction * 0.8 * scroller.clientHeight));
  const act = {
    "+": zoomIn,
    "=": zoomIn,
    "-": zoomOut,
    0: moving(() => view.showAll()),
    Home: moving(() => view.show(0, view.span)),
    End: moving(() => view.show(view.extent, view.span)),
    ArrowLeft: sideways(-1),
    ArrowRight: sideways(1),
    ArrowUp: () => chart.markNextMachine(-1),
    ArrowDown: () => chart.markNextMachine(1),
    PageUp: paging(-1),
    PageDown: paging(1),
    Enter: () => chart.choose(),
    Escape: moving(() => chart.choose()),
    " ": () => chart.movableLot() && chart.lift(chart.movableLot()),
    m: () => chart.openMenu(null),
  }[event.key];
  if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  act();
}
