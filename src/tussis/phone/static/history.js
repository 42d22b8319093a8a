// The user's nights and their trend, worked out once for each change of the recordings.

import { countBouts } from "./bouts.js";
import { nightsOf } from "./nights.js";
import { sessionsOf } from "./sessions.js";
import * as store from "./store.js";
import { findTrend } from "./trend.js";

/** @typedef {{nights: import("./nights.js").Night[], trend: import("./trend.js").Trend}} History */

/** @type {{revisions: string, history: History} | undefined} */
let last;

/** @param {store.Recording[]} recordings @returns {Promise<History>} */
export async function historyOf(recordings) {
  const revisions = recordings.map(({ id, revision }) => `${id} ${revision}`).join();
  if (last?.revisions === revisions) return last.history;
  const nights = nightsOf(await Promise.all(recordings.map(store.completed)));
  const sessions = sessionsOf(nights, await countBouts(nights));
  last = { revisions, history: { nights, trend: findTrend(sessions) } };
  return last.history;
}
