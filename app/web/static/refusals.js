// Leads from a refusal to the field that it is about: opens its tab and its page, marks it and gives it the focus.
//
// A fault's location is followed through the body that was sent. That gives its *trail*: each object on the way, with
// the key that leads on from it. Inputs say where they write, so the one that goes furthest along the trail is meant.

import { plainWords } from "./messages.js";

/** @typedef {{owner: Editable, key: string | number}[]} Trail */
/** @typedef {{location: string | (string | number)[], message: string}} Fault */

/** @type {WeakMap<Element, NonNullable<Place["anchor"]>>} */
const anchors = new WeakMap();

/**
 * Note where a control writes, and return the control.
 * @template {Element} Control
 * @param {Control} control
 * @param {Place} place
 */
export function anchored(control, { anchor }) {
  if (anchor) anchors.set(control, anchor);
  control.setAttribute("data-anchored", "");
  return control;
}

/**
 * Let an element that shows only a part of its content, such as tabs or pages, turn to the part on a trail.
 * @param {Element} element
 * @param {(trail: Trail) => unknown} reveal
 */
export function revealing(element, reveal) {
  element.setAttribute("data-reveals", "");
  element.addEventListener("reveal", (event) => reveal(/** @type {CustomEvent<Trail>} */ (event).detail));
  return element;
}

/**
 * A name in a path may itself hold dots and brackets, so the body's own keys say where one ends.
 * @param {Editable} body
 * @param {Fault["location"]} location
 * @returns {Trail}
 */
function trailOf(body, location) {
  const trail = [];
  let [owner, rest] = [body, location];
  while (owner && typeof owner === "object" && rest.length) {
    /** @type {string | number} */
    let key;
    if (typeof rest !== "string") [key, ...rest] = rest;
    else if (Array.isArray(owner))
      [key, rest] = [Number.parseInt(rest.slice(1), 10), rest.replace(/^\[\d+\]\.?|.*/, "")];
    else {
      const path = rest;
      const known = Object.keys(owner).filter(
        (each) => path.startsWith(each) && /^([.[]|$)/.test(path.slice(each.length)),
      );
      key = known.sort((a, b) => b.length - a.length)[0] ?? path.split(/[.[]/)[0];
      rest = path.slice(key.length || 1).replace(/^\./, "");
    }
    trail.push({ owner, key });
    owner = Object.hasOwn(owner, key) ? owner[key] : null;
  }
  return trail;
}

/**
 * Return how far along a trail a control writes, or 0 if it is off it.
 * @param {Element} control
 * @param {Trail} trail
 */
function reach(control, trail) {
  const [owner, ...keys] = anchors.get(control) ?? [];
  // A body is put together from copies of the outermost objects.
  const isCopy = (step, depth) => depth < 2 && step.key === keys[0] && step.owner[step.key] === owner?.[step.key];
  const first = trail.findIndex((step, depth) => step.owner === owner || isCopy(step, depth));
  if (first < 0) {
    const last = trail.at(-1);
    return last && owner && last.owner[last.key] === owner ? trail.length : 0;
  }
  const steps = trail.slice(first, first + keys.length);
  return steps.every((step, at) => String(step.key) === String(keys[at])) ? first + steps.length : 0;
}

/**
 * @param {Element} control
 * @param {string} message
 */
function mark(control, message) {
  const input = control.matches("input, select") ? control : (control.querySelector("summary, input") ?? control);
  const note = Object.assign(document.createElement("p"), {
    className: "fault small",
    textContent: plainWords(message),
  });
  for (let fold = control.closest("details"); fold; fold = fold.parentElement?.closest("details") ?? null)
    fold.open = true;
  input.ariaInvalid = "true";
  control.after(note);
  const mended = () => {
    note.remove();
    input.ariaInvalid = null;
  };
  control.addEventListener("input", mended, { once: true, capture: true });
  return /** @type {HTMLElement} */ (input);
}

/**
 * Mark the fields that an error is about, and go to the first. Return whether there is one.
 * @param {{sent?: object, faults?: Fault[]}} error
 */
export function markRefused({ sent, faults = [] }) {
  const scope = document.querySelector("dialog[open]") ?? document.body;
  for (const note of scope.querySelectorAll(".fault")) note.remove();
  if (!sent || !faults.length) return false;
  const trails = faults.map(({ location }) => trailOf(sent, location));
  const asked = new Set();
  const unasked = () => [...scope.querySelectorAll("[data-reveals]")].find((each) => !asked.has(each));
  for (let next = unasked(); next; next = unasked()) {
    asked.add(next);
    next.dispatchEvent(new CustomEvent("reveal", { detail: trails[0] }));
  }
  const controls = [...scope.querySelectorAll("[data-anchored]")];
  const [first] = trails.flatMap((trail, at) => {
    const reaches = controls.map((control) => reach(control, trail));
    const furthest = Math.max(0, ...reaches);
    return furthest ? [mark(controls[reaches.indexOf(furthest)], faults[at].message)] : [];
  });
  first?.focus();
  return Boolean(first);
}
