// Bouts, as `measures/counts.py` counts them: runs of coughs with no long pause from one's end to the next.
// A recording lists only its coughs' starts. Those settle most pauses, and the events are read for the rest.

import { RULES } from "./rules.js";
import * as store from "./store.js";

/** @typedef {import("./nights.js").Cough} Cough */

const LONGEST_PAUSE = 1000 * RULES.bouts.gap + 0.1; // ms
const LONGEST_COUGH = 1000 * RULES.bouts.longest_cough + 1; // ms, with any rounding

/** In ms, by `keyOf`. A stored event never changes. @type {Map<string, number>} */
const lengths = new Map();

/** @param {Cough} cough */
const keyOf = ({ recording, number }) => `${recording} ${number}`;

/** Whether the first one's length decides if the two are of one bout. @param {Cough} cough @param {Cough} next */
const isInDoubt = (cough, next) =>
  next.start - cough.start > LONGEST_PAUSE && next.start - cough.start <= LONGEST_PAUSE + LONGEST_COUGH;

/** @param {Cough[]} coughs */
async function readLengths(coughs) {
  const unread = coughs.filter((cough) => !lengths.has(keyOf(cough)));
  for (const [at, event] of (await store.eventsAt(unread)).entries()) {
    if (event) lengths.set(keyOf(unread[at]), event.end_ms - event.start_ms);
  }
}

/** @param {Cough} cough @param {Cough} next */
function isPauseBetween(cough, next) {
  const length = isInDoubt(cough, next) ? (lengths.get(keyOf(cough)) ?? 0) : 0;
  return next.start - cough.start - length > LONGEST_PAUSE;
}

/** How many begin in each night. @param {import("./nights.js").Night[]} nights */
export async function countBouts(nights) {
  /** @type {{cough: Cough, night: number}[]} */
  const counted = [];
  for (const [night, { clock }] of nights.entries()) {
    for (const hour of clock) {
      for (const cough of hour.coughs) if (!cough.verdict) counted.push({ cough, night });
    }
  }
  counted.sort((a, b) => a.cough.start - b.cough.start);
  const coughs = counted.map(({ cough }) => cough);
  await readLengths(coughs.filter((cough, at) => at + 1 < coughs.length && isInDoubt(cough, coughs[at + 1])));

  const bouts = nights.map(() => 0);
  for (let first = 0, next = 1; next <= coughs.length; next++) {
    if (next < coughs.length && !isPauseBetween(coughs[next - 1], coughs[next])) continue;
    if (next - first >= RULES.bouts.least) bouts[counted[first].night] += 1;
    first = next;
  }
  return bouts;
}
