// A place to drop files, which gives way to the review of their tables.

import { button, errorState, h, loadingState, put } from "../dom.js";
import { fileOptions } from "./file-options.js";
import { Import, importReview } from "./review.js";

/**
 * A button that opens the system's choice of files.
 * @param {string} label
 * @param {(files: File[]) => void} chosen
 * @param {object} [attributes]
 */
export function filePicker(label, chosen, attributes) {
  const onchange = ({ target }) => {
    chosen([...target.files]);
    target.value = ""; // so that the same file, once mended, can be chosen again
  };
  const picker = h("input", { type: "file", multiple: true, hidden: true, onchange });
  return [button(label, () => picker.click(), attributes), picker];
}

/**
 * @typedef {object} Purpose
 * @property {string} title Of the place to drop
 * @property {unknown} help What stands under it
 * @property {string} verb On the button that ends the review
 * @property {string | null} [zone] The time zone to offer, in place of the browser's
 * @property {(instance: Api["Imported"]) => unknown} onStored
 * @property {(dropZone: Element) => Element} around Returns the view while there is nothing to review
 */

/**
 * @param {Purpose} purpose
 * @param {AbortSignal} signal
 */
export function importer({ title, help, verb, zone, onStored, around }, signal) {
  const [content, outcome, optionsPlace] = [h("div"), h("div", { class: "stack" }), h("div")];
  const options = fileOptions(() => pending && open(pending));
  /** @type {Import | null} */
  let pending = null;

  /** Where the user has chosen again meanwhile, the later choice counts. @param {Editable} attempt */
  async function open(attempt) {
    pending = attempt;
    put(outcome, loadingState(["Reading ", attempt.names, "…"]));
    try {
      if (!(await attempt.read()) || attempt !== pending) return;
      if (attempt.reading) return showReview();
      if (attempt.refusal) throw attempt.refusal;
      await onStored(await attempt.store());
    } catch (/** @type {Editable} */ error) {
      if (attempt !== pending) return;
      error.heading ??= [attempt.names, " could not be read"];
      showIdle();
      put(outcome, errorState(error));
      if (error.faults?.some(({ location }) => location === "format")) options.element.open = true;
    }
  }

  /** Files join those that are under review. @param {File[]} files */
  function take(files) {
    if (!files.length) return;
    if (!pending || content.contains(idle)) return open(new Import(files, options.chosen, signal, zone));
    pending.add(files);
    review.change();
  }

  let review;

  function showReview() {
    review = importReview(pending, { verb, onStored, onCancel: showIdle, adder: filePicker("Add files", take) });
    put(content, h("div", { class: "stack wide" }, review.element, options.element));
    scrollTo(0, 0);
    content.closest("main")?.focus({ preventScroll: true });
  }

  function showIdle() {
    put(outcome);
    if (content.contains(idle)) return;
    put(optionsPlace, options.element);
    put(content, idle);
    content.closest("main")?.focus();
  }

  const picker = filePicker("Choose files", take, { class: "primary" });
  const target = h("div", { class: "drop" }, h("p", { class: "figure" }, title), picker, help);
  const idle = around(h("div", { class: "stack" }, target, outcome, optionsPlace));
  const dropped = (/** @type {DragEvent} */ event) => {
    target.classList.remove("over");
    take([...(event.dataTransfer?.files ?? [])]);
  };
  addEventListener("dragover", () => target.classList.add("over"), { signal });
  addEventListener("dragleave", () => target.classList.remove("over"), { signal });
  addEventListener("drop", dropped, { signal });
  showIdle();
  return { content, isBusy: () => !content.contains(idle) || outcome.childElementCount > 0 };
}
