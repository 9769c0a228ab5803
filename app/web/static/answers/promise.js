// When a new order can be promised, with no harm to those that are there.

import { postOnce } from "../api.js";
import { h, named } from "../dom.js";
import { choiceInput, KINDS, slot, typedInput } from "../editing/inputs.js";
import { unusedName } from "../editing/orders.js";
import { field, openDialog, sameText } from "../forms.js";
import { timeLimitField } from "../replanning/requests.js";
import { largestCauses } from "./causes.js";

/**
 * @param {Plan} plan
 * @param {AbortSignal} signal
 */
export function askPromise(plan, signal) {
  const products = plan.work.shop.job_types.map(({ name }) => name);
  const body = {
    job_type: products[0],
    order: unusedName("Enquiry", plan.orderIndex.keys()),
    at: plan.whatIfFrom,
    time_limit: undefined,
  };
  const typed = (label, kind, key) => field(label, typedInput(kind, label, slot(body, key), { required: true }));
  const content = [
    h(
      "div",
      { class: "fields" },
      field("Job type", choiceInput(sameText(products), "Job type", slot(body, "job_type"))),
      typed("Quantity", KINDS.count, "quantity"),
      typed("Name of the order", KINDS.name, "order"),
      timeLimitField(body),
    ),
    h("p", { class: "faint small" }, "It finds the earliest date that makes no other order late, or later."),
  ];
  const submit = async () => {
    const run = await postOnce(`v1/runs/${plan.run.id}/promise`, body, signal);
    location.hash = `#/runs/${run.id}`;
  };
  openDialog({ title: "Promise an order", content, verb: "Find the date", submit }, signal);
}

/**
 * Return the answer, if this plan is that of a promise.
 * @param {Plan} plan
 */
export function promiseAnswer({ run: { result }, work: { timeline } }) {
  if (result?.promised == null) return null;
  const causes = result.limited_by ?? [];
  return h(
    "section",
    { class: "panel card", "aria-label": "Promise" },
    h("h2", null, `It can be promised ${timeline.isDated ? "for" : "after"}`),
    h("p", { class: "figure good" }, named(timeline.at(result.promised, { withYear: true }))),
    causes.length > 0 && h("p", null, "What limits it: ", largestCauses(causes, timeline), "."),
    h("p", { class: "faint" }, "No other order is made late, or later. Publishing this plan accepts the order."),
  );
}
