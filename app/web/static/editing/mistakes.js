// What the page itself refuses to send.

/** Stands in a document for text that is no value. The document can then not be sent, and says why. */
export class Mistyped {
  /**
   * @param {string} text What was typed
   * @param {string} message
   */
  constructor(text, message) {
    this.text = text;
    this.message = message;
  }

  toJSON() {
    return { mistyped: [this.text, this.message] };
  }

  /**
   * Undoes `toJSON`, as the second argument of `JSON.parse`.
   * @param {string} _key
   * @param {Editable} value
   */
  static revive(_key, value) {
    return Array.isArray(value?.mistyped) ? new Mistyped(value.mistyped[0], value.mistyped[1]) : value;
  }
}

/**
 * Return the first mistake in a document, with the keys that lead to it.
 * @param {Editable} part
 * @param {Timeline} [timeline]
 * @returns {{location: string[], message: string} | undefined}
 */
function firstMistake(part, timeline) {
  if (part instanceof Mistyped) return { location: [], message: part.message };
  if (!part || typeof part !== "object") return;
  for (const key of Object.keys(part)) {
    const found = firstMistake(part[key], timeline);
    if (found) return { ...found, location: [key, ...found.location] };
  }
  // The server takes a span that ends as it begins, such as 5 to 4 January. Nobody who types that means it.
  const owner = part.machine ?? part.operator;
  if (typeof owner === "string" && timeline && timeline.timeOf(part.to, true) <= timeline.timeOf(part.from))
    return { location: ["to"], message: `For ${owner}, the end must come after the start.` };
}

/**
 * Return a body if it can be sent. Otherwise throw an error like a refusal by the server.
 * @template {object} Body
 * @param {Body} body
 * @param {Timeline} [timeline]
 */
export function checked(body, timeline) {
  const fault = firstMistake(body, timeline);
  if (fault) throw Object.assign(new Error(fault.message), { status: 422, faults: [fault], sent: body });
  return body;
}
