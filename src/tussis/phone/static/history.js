// The user's nights and their trend, worked out once for each change of the recordings.

import { countBouts } from "./bouts.js";
import { nightsOf } from "./nights.js";
import { sessionsOf } from "./sessions.js";
import * as store from "./store.js";
import { findTrend } from "./trend.js";

/** @typedef {{nights: import("./nights.js").Night[], trend: import("./trend.js").Trend}} History */

/** @type {{revisions: string, totals: string, history: History} | undefined} */
let last;

/** @param {store.Recording[]} recordings @returns {Promise<History>} */
export async function historyOf(recordings) {
  const revisions = recordings.map(({ id, revision }) => `${id} ${revision}`).join();
  if (last?.revisions === revisions) return last.history;
  const nights = nightsOf(await Promise.all(recordings.map(store.completed)));
  const sessions = sessionsOf(nights, await countBouts(nights));
  // An entry in the diary changes a recording, and no session.
  const totals = sessions.map(({ day, length, count, bouts }) => `${day} ${length} ${count} ${bouts}`).join();
  const trend = last?.totals === totals ? last.history.trend : findTrend(sessions);
  last = { revisions, totals, history: { nights, trend } };
  return last.history;
}
