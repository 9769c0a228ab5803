// Builds elements. Text only ever enters the page as a text node, so no name can become markup.

import { plainWords } from "./messages.js";
import { markRefused } from "./refusals.js";

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return put(element, children);
}

export const h = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replace an element's children. Lists are flattened, and `false` and `null` are left out. */
export function put(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) if (child !== false && child != null) element.append(child);
  return element;
}

/** A user's name for something, which must not turn the text around it if it runs from right to left. */
export const named = (name) => h("bdi", null, name);

export const button = (label, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, label);

export const panel = (title, ...children) =>
  h("section", { class: "panel stack", "aria-label": title }, h("h2", null, title), children);

export const heading = (title, facts, ...actions) =>
  h(
    "div",
    { class: "heading" },
    h("div", null, h("h1", null, named(title)), h("p", { class: "faint" }, facts)),
    h("div", { class: "row" }, actions),
  );

export const loadingState = (text) =>
  h("p", { class: text ? "state" : "state brief", role: "status" }, h("span", { class: "spinner" }), text);

export const emptyState = (...text) => h("p", { class: "state" }, text);

/** Say what went wrong. `retry` is offered unless the request itself was at fault. */
export function errorState(error, retry) {
  if (error.status === undefined && error.name !== "AbortError") console.error(error);
  const messages = error.faults?.length ? error.faults.map((fault) => fault.message) : [error.message];
  return h(
    "div",
    { class: "notice error", role: "alert" },
    h("strong", null, error.heading ?? "That did not work"),
    messageList(messages.map(plainWords)),
    retry && ![404, 413, 422].includes(error.status) && button("Try again", retry),
  );
}

export function warningList(warnings) {
  if (!warnings.length) return null;
  return h(
    "section",
    { class: "notice warning", "aria-label": "Warnings" },
    h("strong", null, warnings.length === 1 ? "1 warning" : `${warnings.length} warnings`),
    messageList(warnings.map((warning) => plainWords(warning.message))),
  );
}

const messageList = (messages) =>
  messages.length === 1
    ? h("p", null, messages)
    : h(
        "ul",
        { tabindex: 0 },
        messages.map((text) => h("li", null, text)),
      );

/** Return an element that shows what `make` resolves to, and before that or instead a loading or an error state. */
export function eventually(text, make) {
  const slot = h("div", { class: "stack" });
  const attempt = () => {
    put(slot, loadingState(text));
    make().then(
      (content) => put(slot, content),
      (error) => put(slot, errorState(error, attempt)),
    );
  };
  attempt();
  return slot;
}

/** Return a handler that ignores presses while its work is under way, and shows any error in `slot`. */
export function action(slot, work) {
  return async (event) => {
    event.preventDefault();
    const control = event.submitter ?? event.currentTarget;
    if (control.ariaDisabled) return;
    control.ariaDisabled = "true";
    put(slot);
    try {
      await work();
    } catch (error) {
      put(slot, errorState(error));
      if (!markRefused(error)) slot.scrollIntoView({ block: "nearest" });
    } finally {
      control.ariaDisabled = null;
    }
  };
}

/** Call `changed` when an element gets its size, and whenever that changes. */
export function watchSize(element, signal, changed) {
  const observer = new ResizeObserver(() => requestAnimationFrame(changed));
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
}
