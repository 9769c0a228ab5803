// The orders that are on time in the plan, but may not be if the work takes a little longer.

import { get } from "../api.js";
import { eventually, h } from "../dom.js";
import { orderButton } from "../parts/orders.js";
import { card, figure, remark } from "../parts/verdict.js";
import { listed, number } from "../words.js";

const VARIATION = 0.15;
// An order is at risk below this chance of being on time.
const SAFE = 0.9;
const MOST_NAMED = 4;

/**
 * @param {Plan} plan
 * @param {(order: string) => void} show
 * @param {AbortSignal} signal
 */
export function riskCard(plan, show, signal) {
  const content = eventually("Working it out…", async () => {
    /** @type {Api["Risk"]} */
    const { orders, warnings } = await get(`v1/runs/${plan.run.id}/risk`, { variation: VARIATION }, signal);
    const isOnTime = (name) => plan.figures.orders[plan.orderIndex.get(name)].tardiness === 0;
    const atRisk = orders
      .map(({ name, on_time_probability: chance }) => ({ name, chance: chance ?? 1 }))
      .filter(({ name, chance }) => chance < SAFE && isOnTime(name))
      .sort((a, b) => a.chance - b.chance);
    const said = ({ name, chance }) => h("span", null, orderButton(name, show), `\u00a0${number(100 * chance, 0)}%`);
    const condition = `if times are off by up to ${100 * VARIATION}%`;
    const answer = atRisk.length
      ? [
          figure(number(atRisk.length)),
          remark(`Chance of being on time, ${condition}: `, listed(atRisk.map(said), MOST_NAMED), "."),
        ]
      : [figure("None", "good"), remark(`What is on time stays so nine times in ten, ${condition}.`)];
    return [answer, warnings.map(({ message }) => remark(message))];
  });
  return card("Orders at risk", content);
}
