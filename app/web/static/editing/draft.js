// An instance's document while it is edited. A stored instance never changes, so a changed draft is stored anew.

import { withStorage } from "../storage.js";
import { Timeline } from "../timeline.js";
import { checked, Mistyped } from "./mistakes.js";

/** Leave out what is empty, so that a row that was added and removed again is no change. */
const text = (document) =>
  JSON.stringify(document, (key, value) => (Array.isArray(value) && !value.length ? undefined : value));

export class Draft {
  #stored;
  #item;
  isKept = true;

  /** `document` is a body for `POST /v1/instances`, and `instance` what is stored of it. */
  constructor(document, instance) {
    if (!document.orders) {
      const counts = new Map(Object.entries(instance.multiplicities));
      document.multiplicities = document.shop.job_types.map(({ name }) => counts.get(name) ?? 0);
    }
    this.#stored = { whole: text(document), shop: text(document.shop) };
    this.#item = `fluidshop.draft.${instance.id}`;
    const edited = withStorage(() => JSON.parse(sessionStorage.getItem(this.#item), Mistyped.revive)) ?? document;
    Object.assign(this, { document: edited, instance, shop: edited.shop });
  }

  /** Keep the changes for as long as the tab is open. `isKept` says whether the browser had room for them. */
  keep() {
    this.forget();
    const kept = () => sessionStorage.setItem(this.#item, JSON.stringify(this.document)) ?? true;
    this.isKept = !this.isChanged || Boolean(withStorage(kept));
  }

  forget() {
    withStorage(() => sessionStorage.removeItem(this.#item));
  }

  get timeline() {
    const { start } = this.document;
    return new Timeline(this.shop.time_unit, typeof start === "string" ? start : null, this.shop.time_zone);
  }

  get isChanged() {
    return text(this.document) !== this.#stored.whole;
  }

  /** Return the body that stores the draft, or throw an error that names what is mistyped. */
  body() {
    const { shop, ...rest } = checked(this.document, this.timeline);
    return text(shop) === this.#stored.shop ? { ...rest, shop_id: this.instance.shop_id } : this.document;
  }
}
