// The types that the page's comments name. `make lint` generates the API's from the OpenAPI document.

/** The API's documents, as in `Api["Run"]`. */
type Api = import("../../build/api.js").components["schemas"];

/** A part of a request's document, which may hold anything while it is being edited. */
// biome-ignore lint/suspicious/noExplicitAny: the server alone validates a document
type Editable = any;

type Timeline = import("./static/timeline.js").Timeline;

type Work = { instance: Api["Instance"]; shop: Api["Shop"]; copies: number[]; timeline: Timeline; name: string };

type Plan = import("./static/plan.js").Plan & { run: Api["Run"]; work: Work; figures: Api["Schedule"] };

type Draft = import("./static/editing/draft.js").Draft & { document: Editable; shop: Editable };

/** Where an input reads and writes. `anchor` is an object in the document, and the keys that lead on from it. */
type Place = { get(): Editable; set(value: Editable): unknown; anchor?: [object, ...(string | number)[]] };

type Column<Item> = { title: unknown; cell(item: Item): unknown; numeric?: boolean };

/** The parts of an address, which `main.js` gives to a view. */
type Address = { id: string; query: URLSearchParams };
