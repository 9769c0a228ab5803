// Requests to the service. Paths are relative, so the page also works under a proxy's prefix.

import { checked } from "./editing/mistakes.js";
import { askForKey, currentKey } from "./key.js";
import { Timeline } from "./timeline.js";
import { isKnown, learn } from "./zones.js";

const HEADINGS = { 0: "No connection", 401: "A key is needed", 404: "Not found" };

/** A refusal by the server or, with status 0, no answer at all. */
export class ApiError extends Error {
  constructor(status, problem) {
    super(problem.detail ?? `The server answered with status ${status}.`);
    Object.assign(this, { status, code: problem.code, faults: problem.errors, heading: HEADINGS[status] });
    this.reading = problem.reading;
  }

  get mayPass() {
    return this.status === 0 || this.status >= 500;
  }
}

export function unreachable(error) {
  if (error.name === "AbortError") throw error;
  throw new ApiError(0, { detail: "The server cannot be reached. Check that it is running." });
}

/** A list in the query gives its parameter once for each value. */
export function address(path, query = {}) {
  const pairs = Object.entries(query).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  const given = new URLSearchParams(pairs.filter(([, value]) => value != null)).toString();
  return given ? `${path}?${given}` : path;
}

export async function request(path, options = {}) {
  for (;;) {
    const key = currentKey();
    const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
    const response = await fetch(path, { ...options, headers }).catch(unreachable);
    if (response.ok) return response;
    if (response.status === 401 && (await askForKey(key))) continue;
    const problem = await response.json().catch(() => ({}));
    if (response.status === 401) problem.detail = "This server shows nothing without a key.";
    throw new ApiError(response.status, problem);
  }
}

const json = async (path, options) => (await request(path, options)).json().catch(unreachable);

export const get = (path, query, signal) => json(address(path, query), { signal });

/** A refusal keeps the body as `sent`, so that its faults can be traced to their fields. */
const sending = (method) => async (path, body, signal, headers) => {
  const options = { method, headers: { "Content-Type": "application/json", ...headers }, signal };
  return json(path, { ...options, body: JSON.stringify(checked(body)) }).catch((error) => {
    throw Object.assign(error, { sent: body });
  });
};

export const [post, patch, replace] = ["POST", "PATCH", "PUT"].map(sending);

/** The idempotency keys of requests that have had no answer. */
const unanswered = new Map();

/** Post what must not be stored twice. Sent again after a lost answer, it gets what the first one stored. */
export async function postOnce(path, body, signal) {
  const asked = JSON.stringify([path, body]);
  if (!unanswered.has(asked)) unanswered.set(asked, crypto.getRandomValues(new Uint32Array(4)).join("-"));
  const answer = await post(path, body, signal, { "Idempotency-Key": unanswered.get(asked) });
  unanswered.delete(asked);
  return answer;
}

export async function loadZone(zone, signal) {
  if (zone && !isKnown(zone)) learn(zone, await get("v1/zones/offsets", { zone }, signal));
}

/** Resolve to null where a request finds nothing. */
export const ifFound = (asking) => asking.catch((error) => (error.status === 404 ? null : Promise.reject(error)));

/** Import files. The parameters go in the form, since a wide table's columns may not fit in an address. */
export function upload(files, parameters, signal) {
  const body = new FormData();
  for (const [name, value] of Object.entries(parameters)) {
    if (value != null) body.append(name, typeof value === "object" ? JSON.stringify(value) : value);
  }
  for (const file of files) body.append("file", file);
  return json("v1/imports", { method: "POST", body, signal });
}

/** Return the work to be planned: an instance, its shop and its timeline, and the copies of each job type. */
export async function getWork(id, signal) {
  const instance = await get(`v1/instances/${id}`, {}, signal);
  const [shop] = await Promise.all([
    get(`v1/shops/${instance.shop_id}`, {}, signal),
    loadZone(instance.time_zone, signal),
  ]);
  const counts = new Map(Object.entries(instance.multiplicities));
  const copies = shop.job_types.map(({ name }) => counts.get(name) ?? 0);
  const timeline = new Timeline(shop.time_unit, instance.start, shop.time_zone);
  return { instance, shop, copies, timeline, name: workName(instance.name, shop.name) };
}

export const workName = (instanceName, shopName) => instanceName ?? shopName ?? "Unnamed plan";

/** No operation starts before time 0, so this is a schedule's figures alone. */
export const getFigures = (run, signal) => get(`v1/runs/${run.id}/schedule`, { to: 0 }, signal);

export const hasEnded = (run) => !["queued", "running"].includes(run.status);

/** Yield a run's events from its first. EventSource would do this, but cannot send a key. */
export async function* runEvents(id, signal) {
  const response = await request(`v1/runs/${id}/events`, { signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (;;) {
    const { value, done } = await reader.read().catch(unreachable);
    if (done) return;
    const lines = (unfinished + value).split("\n");
    unfinished = lines.pop();
    for (const line of lines) if (line.startsWith("data:")) yield JSON.parse(line.slice("data:".length));
  }
}

export async function pause(seconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
  signal.throwIfAborted();
}
