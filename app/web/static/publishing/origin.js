// What stands above a run that has kin: what it changed in the plan before, and the replans that were made of it.

import { get, hasEnded } from "../api.js";
import { h, named } from "../dom.js";
import { plainWords } from "../messages.js";
import { comparisonAddress, kindOf, runLink } from "../parts/runs.js";
import { listed, timestamp } from "../words.js";
import { parentOf, publishedPlans, sourceAmong, withEarlierChanges } from "./lineage.js";
import { boardAddress } from "./publish.js";

const MOST_LINKED = 3;

/**
 * Resolve to a notice of the replans of a run and the runs that follow it, or to null.
 * @param {Api["Run"]} run
 * @param {string} words
 * @param {AbortSignal} signal
 */
export async function successors(run, words, signal) {
  /** @type {Api["RunList"]} */
  const { data } = await get("v1/runs", { based_on: run.id, limit: 100 }, signal);
  const later = data.filter(({ kind, status }) => ["plan", "replan"].includes(kind) && status !== "failed");
  const link = (each) => runLink(each, `${kindOf(each)}, ${timestamp(each.created_at)}`);
  if (!later.length) return null;
  return h(
    "section",
    { class: "notice", "aria-label": words },
    h("p", null, h("strong", null, `${words}: `), listed(later.map(link), MOST_LINKED)),
  );
}

/**
 * @param {Api["Run"]} run
 * @param {AbortSignal} signal
 */
export async function origin(run, signal) {
  const [plans, parent, { changes }, later] = await Promise.all([
    publishedPlans(signal),
    parentOf(run, signal),
    withEarlierChanges(run, signal),
    successors(run, "This plan was replanned", signal),
  ]);
  const own = plans.filter(({ run_id: id }) => id === run.id);
  const source = own.length ? null : await sourceAmong(run, plans, signal);
  const boardLink = ({ name }) => h("a", { href: boardAddress(name) }, named(name));
  const published =
    own.length > 0 &&
    h("div", { class: "notice" }, h("p", null, "This run is published as ", listed(own.map(boardLink)), "."));
  const kind = kindOf(run);
  if (!kind) return [published, later];
  const links = parent
    ? [
        h("a", { class: "button", href: `#/runs/${parent.id}` }, "The plan before"),
        hasEnded(run) &&
          run.result &&
          h("a", { class: "button", href: comparisonAddress([parent.id, run.id]) }, "Both side by side"),
      ]
    : h("span", { class: "faint" }, "The plan before is deleted.");
  const said = changes.map((change) => [" ", named(plainWords(change).replace(/\.?$/, "."))]);
  const text = h(
    "p",
    null,
    source && ["A draft for ", boardLink(source), ". "],
    h("strong", null, `${kind}:`),
    said.length ? said : " Nothing new was reported.",
  );
  return [
    published,
    h("section", { class: "notice beside", "aria-label": kind }, text, h("div", { class: "row tight" }, links)),
    later,
  ];
}
