// Time zones as the server knows them. A browser's own rules may be older or newer, and would show other hours.

/** @type {Map<string, {at: number[], offset: number[]}>} When a zone's clocks change, and its offsets, in seconds. */
const known = new Map([["UTC", { at: [], offset: [0] }]]);

/** @param {string} zone */
export const isKnown = (zone) => known.has(zone);

/**
 * @param {string} zone
 * @param {{at: number[], offset: number[]}} changes
 */
export const learn = (zone, changes) => known.set(zone, changes);

/**
 * Return by how many milliseconds a zone's clocks are ahead of UTC at an instant.
 * @param {string} zone
 * @param {number} instant
 */
export function offsetAt(zone, instant) {
  const { at, offset } = known.get(zone) ?? { at: [], offset: [0] };
  let [low, high] = [0, at.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (1000 * at[middle] <= instant) low = middle + 1;
    else high = middle;
  }
  return 1000 * offset[low];
}
