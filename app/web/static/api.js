// Requests to the service. Paths are relative, so the page also works under a proxy's prefix.

import { askForKey, currentKey } from "./key.js";
import { Timeline } from "./timeline.js";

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

function unreachable(error) {
  if (error.name === "AbortError") throw error;
  throw new ApiError(0, { detail: "The server cannot be reached. Check that it is running." });
}

export function address(path, query = {}) {
  const given = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null)).toString();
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

const sending = (method) => async (path, body, signal) =>
  json(path, { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body), signal });

export const [post, patch] = ["POST", "PATCH"].map(sending);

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
  const shop = await get(`v1/shops/${instance.shop_id}`, {}, signal);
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
