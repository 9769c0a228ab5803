// An instance's document while it is edited. A stored instance never changes, so a changed draft is stored anew.

import { Timeline } from "../timeline.js";

/** Leave out what is empty, so that a row that was added and removed again is no change. */
const text = (document) =>
  JSON.stringify(document, (key, value) => (Array.isArray(value) && !value.length ? undefined : value));

export class Draft {
  #stored;

  /** `document` is a body for `POST /v1/instances`, and `instance` what is stored of it. */
  constructor(document, instance) {
    if (!document.orders) {
      const counts = new Map(Object.entries(instance.multiplicities));
      document.multiplicities = document.shop.job_types.map(({ name }) => counts.get(name) ?? 0);
    }
    Object.assign(this, { document, instance, shop: document.shop });
    this.#stored = { whole: text(document), shop: text(document.shop) };
  }

  get timeline() {
    const { start } = this.document;
    return new Timeline(this.shop.time_unit, typeof start === "string" ? start : null, this.shop.time_zone);
  }

  get isChanged() {
    try {
      return text(this.document) !== this.#stored.whole;
    } catch {
      return true; // something is mistyped
    }
  }

  /** Return the body that stores the draft, or throw an error that names what is mistyped. */
  body() {
    const { shop, ...rest } = this.document;
    return text(shop) === this.#stored.shop ? { ...rest, shop_id: this.instance.shop_id } : this.document;
  }
}
