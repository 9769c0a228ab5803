// Labelled fields, lists to choose from, tabs and dialogs.

import { get } from "./api.js";
import { action, button, h, put } from "./dom.js";
import { revealing } from "./refusals.js";

let lastId = 0;
const newId = () => `control-${++lastId}`;

/** An error for something that the user has typed. It is shown like a refusal by the server. */
export const inputError = (message) => Object.assign(new Error(message), { status: 422 });

/** Put a label above a control, or above a group of controls, and a hint below it. */
export function field(label, control, hint) {
  const note = hint && h("p", { class: "faint small", id: newId() }, hint);
  if (note) control.setAttribute("aria-describedby", note.id);
  const isGroup = !control.matches("input, select");
  control.id ||= newId();
  return h(
    "div",
    { class: "field" },
    isGroup ? h("span", null, label) : h("label", { for: control.id }, label),
    control,
    note,
  );
}

/** `options` are `[value, text]` pairs. `changed` is given the value as it was passed, which need not be text. */
export function dropDown(options, chosen, changed, attributes) {
  const option = ([value, text]) => h("option", { value: value ?? "", selected: value === chosen }, text);
  const onchange = ({ target }) => changed?.(options[target.selectedIndex][0]);
  return h("select", { onchange, ...attributes }, options.map(option));
}

export const sameText = (names) => names.map((name) => [name, name]);

export const tickBox = (label, checked, changed, attributes) =>
  h(
    "label",
    { class: "check" },
    h("input", { type: "checkbox", checked, onchange: ({ target }) => changed(target.checked), ...attributes }),
    label,
  );

/**
 * `pages` are `{name, title, content(), holds(keys)}`. A page is made anew each time that it is shown. A refusal opens
 * the last that `holds` the keys of its location.
 */
export function tabs(label, pages, first) {
  const body = h("div", { class: "stack", role: "tabpanel" });
  const handles = pages.map((page) => button(page.title, () => show(page.name), { role: "tab", id: newId() }));
  let current;

  function show(name = pages[current].name) {
    current = Math.max(
      0,
      pages.findIndex((page) => page.name === name),
    );
    handles.forEach((handle, place) => {
      handle.ariaSelected = String(place === current);
      handle.tabIndex = place === current ? 0 : -1;
    });
    body.setAttribute("aria-labelledby", handles[current].id);
    put(body, pages[current].content());
  }

  function onkeydown(event) {
    const place = { ArrowLeft: current - 1, ArrowRight: current + 1, Home: 0, End: -1 }[event.key];
    if (place === undefined) return;
    event.preventDefault();
    show(pages.at(place % pages.length).name);
    handles[current].focus();
  }

  revealing(body, (trail) => {
    const page = pages.findLast(({ holds }) => holds?.(trail.map(({ key }) => key)));
    if (page && page !== pages[current]) show(page.name);
  });
  show(first ?? pages[0].name);
  return {
    show,
    content: [h("div", { class: "tabs", role: "tablist", "aria-label": label, onkeydown }, handles), body],
  };
}

/** Open a form over the page. It closes once `submit` has resolved, and shows any error that it throws. */
export function openDialog({ title, content, verb, submit }, signal) {
  const problem = h("div");
  const onsubmit = action(problem, async () => {
    await submit();
    dialog.close();
  });
  const buttons = h(
    "div",
    { class: "row" },
    h("button", { class: "primary" }, verb),
    button("Cancel", () => dialog.close()),
  );
  const dialog = h(
    "dialog",
    { class: "roomy", "aria-label": title, onclose: () => dialog.remove() },
    h("form", { class: "stack", onsubmit }, h("h2", null, title), content, problem, buttons),
  );
  signal.addEventListener("abort", () => dialog.close());
  document.body.append(dialog);
  dialog.showModal();
}

let zoneNames;

/** A text field that offers the server's time zones. */
export function zoneInput(value, changed) {
  const zones = h("datalist", { id: newId() });
  zoneNames ??= get("v1/zones");
  zoneNames.then(
    (answer) =>
      put(
        zones,
        answer.zones.map((zone) => h("option", { value: zone })),
      ),
    () => (zoneNames = null), // a zone can still be typed
  );
  const input = h("input", { value, list: zones.id, spellcheck: "false", onchange: () => changed(input.value.trim()) });
  const labelled = field("Time zone", input);
  labelled.append(zones);
  return labelled;
}

export const browserZone = () => Intl.DateTimeFormat().resolvedOptions().timeZone ?? "UTC";
