// The types that the page's comments name. `make lint` generates the API's from the OpenAPI document.

import type * as draft from "./static/editing/draft.js";
import type * as plan from "./static/plan.js";
import type * as timeline from "./static/timeline.js";

declare global {
  /** The API's documents, as in `Api["Run"]`. */
  type Api = import("../../build/api.js").components["schemas"];

  /** A part of a request's document, which may hold anything while it is being edited. */
  // biome-ignore lint/suspicious/noExplicitAny: the server alone validates a document
  type Editable = any;

  type Timeline = timeline.Timeline;

  type Work = { instance: Api["Instance"]; shop: Api["Shop"]; copies: number[]; timeline: Timeline; name: string };

  type Plan = plan.Plan;

  type Draft = draft.Draft;

  /** Where an input reads and writes. `anchor` is an object in the document, and the keys that lead on from it. */
  type Place = { get(): Editable; set(value: Editable): unknown; anchor?: Editable[] };

  type Column<Item> = { title: unknown; cell(item: Item): unknown; numeric?: boolean };

  /** The parts of an address, which `main.js` gives to a view. */
  type Address = { id: string; query: URLSearchParams };
}

// These classes take their fields by `Object.assign`, which TypeScript does not follow.

declare module "./static/editing/draft.js" {
  interface Draft {
    document: Editable;
    shop: Editable;
  }
}

declare module "./static/plan.js" {
  interface Plan {
    run: Api["Run"];
    work: Work;
    figures: Api["Schedule"];
  }
}

declare module "./static/timeline.js" {
  interface Timeline {
    unit: string | null;
    isDated: boolean;
    zone: string;
  }
}
