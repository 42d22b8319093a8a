// Which sessions are the baseline: the first days, as `measures/baseline.py` has them.

import { median } from "./arithmetic.js";
import { RULES } from "./rules.js";
import { hoursIn, isEnough } from "./sessions.js";

/**
 * How many sessions it has, or 0 until there is time enough. Its days count from then, are at most
 * the first half of all, and leave time to compare them with.
 * @param {import("./sessions.js").Session[]} sessions
 */
export function baselineSize(sessions) {
  let leastSize = 0;
  for (let hours = 0; !isEnough(hours); leastSize++) {
    if (leastSize === sessions.length) return 0;
    hours += sessions[leastSize].length;
  }
  // Less than this is a trial, for someone whose sessions are as long as these.
  const usual = median(sessions.map(({ length }) => length));
  const wanted = Math.max(RULES.sessions.least_hours, Math.min(RULES.baseline.solid_hours, usual / 2));
  let first = 0;
  for (let hours = sessions[0].length; hours < wanted - 1e-6; ) hours += sessions[++first].length;
  const firstDay = sessions[first].day;
  const halfOfAll = Math.floor(Math.max(0, sessions[sessions.length - 1].day - firstDay - 1) / 2);
  const lastDay = firstDay + Math.min(RULES.baseline.first_days - 1, halfOfAll);
  let size = sessions.filter(({ day }) => day <= lastDay).length;
  while (size > leastSize && !isEnough(hoursIn(sessions.slice(size)))) size--;
  return size;
}
