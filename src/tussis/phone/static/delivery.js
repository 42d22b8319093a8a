// Sending to a study. The phone asks what the study holds, and sends the difference.

import * as store from "./store.js";
import { tr } from "./words.js";

/** @typedef {store.Recording} Recording */
/** As `study/adding/deliveries.py` has it. @typedef {{state: string, events: number, coverage_ms: number, remarks_ms: number}} Held */
/**
 * @typedef {object} Confirmed What the study said when it last answered.
 * @property {number} at
 * @property {Record<string, {state: string, revision: number}>} recordings
 */

const API = new URL("../api/v1/", import.meta.url);
const MOST = 1000; // events, or spans, in a delivery
const MOST_ASKED = 200; // recordings
const PATIENCE = 30_000; // ms

/** Its message says why, for the user. */
export class Refusal extends Error {
  /** @param {number} status 0 for no answer @param {string} [detail] */
  constructor(status, detail) {
    const unreachable = tr("The clinic cannot be reached just now.");
    super(status === 401 ? tr("The clinic no longer accepts this phone. Ask for a new code.") : detail || unreachable);
    this.status = status;
  }
}

/** @param {string} method @param {string} path @param {unknown} body @param {string} [token] */
export async function call(method, path, body, token) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), PATIENCE);
  const headers = {
    "Accept-Language": document.documentElement.lang,
    "Content-Type": "application/json",
    ...(token && { Authorization: `Bearer ${token}` }),
  };
  const options = { method, headers, body: JSON.stringify(body), signal: abort.signal };
  const response = await fetch(new URL(path, API), { ...options, credentials: "omit" }).catch(() => undefined);
  const answer = await response?.json().catch(() => undefined);
  clearTimeout(timer);
  // A public network may answer for any address, with a page of its own.
  if (response?.status === 204 || (response?.status === 200 && answer)) return answer;
  throw new Refusal(response?.status ?? 0, answer?.detail);
}

/**
 * A recording as the bodies that `/api/v1` takes, from one event on. Its time comes last, and says
 * which events it follows, so that the study never has time whose events it lacks.
 * @param {Recording} recording @param {number} first
 */
export async function* deliveries(recording, first) {
  const head = {
    name: await store.phoneName(),
    start: new Date(recording.start).toISOString(),
    detector: recording.detector,
  };
  for (let at = first; at < recording.events; at += MOST) {
    const events = await store.eventsOf(recording.id, at, Math.min(MOST, recording.events - at));
    yield { ...head, events, coverage: [] };
  }
  for (let at = 0; at < recording.coverage.length; at += MOST) {
    const coverage = recording.coverage.slice(at, at + MOST);
    yield { ...head, events: [], coverage, follows: recording.events, remarks: recording.remarks };
  }
}

/** @param {Recording} recording @param {Held} held */
function isWhole({ events, coverage, remarks }, held) {
  const ms = coverage.reduce((total, span) => total + span.end_ms - span.start_ms, 0);
  return held.events >= events && held.coverage_ms >= ms && held.remarks_ms >= (remarks?.made_ms ?? 0);
}

/** @param {Recording[]} recordings @param {string} token */
async function ask(recordings, token) {
  const answer = { participant: "", recordings: /** @type {Record<string, Held>} */ ({}) };
  for (let at = 0; at === 0 || at < recordings.length; at += MOST_ASKED) {
    const ids = recordings.slice(at, at + MOST_ASKED).map((own) => own.id);
    const part = await call("POST", "held", { ids }, token);
    answer.participant = part.participant;
    Object.assign(answer.recordings, part.recordings);
  }
  return answer;
}

/** One that is refused does not hold up the others. Returns what is confirmed, if the study answered, and any refusal. */
export async function sendAll() {
  const { pairing, theirs } = await store.listening();
  if (!pairing) return {};
  /** @type {Confirmed | undefined} */
  let confirmed;
  /** @type {Refusal | undefined} */
  let refusal;
  try {
    const answer = await ask(theirs, pairing.token);
    confirmed = { at: Date.now(), recordings: {} };
    pairing.participant = answer.participant;
    for (const recording of theirs) {
      const held = answer.recordings[recording.id];
      const isDue = !["removed", "elsewhere"].includes(held.state) && !isWhole(recording, held);
      try {
        for await (const body of isDue ? deliveries(recording, held.events) : []) {
          await call("PUT", `recordings/${recording.id}`, body, pairing.token);
        }
        const state = held.state === "absent" ? "theirs" : held.state;
        confirmed.recordings[recording.id] = { state, revision: recording.revision };
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        refusal = error;
        if (!error.status) break;
      }
    }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    refusal = error;
  }
  return { pairing, confirmed, refusal };
}
