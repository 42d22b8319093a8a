// A phone that has gone silent must not pass for a cure, as `measures/silence.py` has it.

import { median } from "./arithmetic.js";
import { RULES } from "./rules.js";
import { coughsIn, isEnough } from "./sessions.js";

/** @typedef {import("./sessions.js").Session} Session */

const rules = RULES.silence;

/**
 * The number of sessions in a silence that begins at a session, or 0 if none does.
 * @param {Session[]} sessions @param {number[]} exposures @param {number[]} rates @param {number} at
 */
function lengthOfSilence(sessions, exposures, rates, at) {
  // A few minutes are recorded because someone is coughing, and set no level.
  const earlier = [...rates.keys()].slice(0, at).filter((index) => isEnough(sessions[index].length));
  const week = earlier.filter((index) => sessions[index].day >= sessions[at].day - rules.near_days);
  const setting = week.length ? week : earlier.slice(-1);
  const share = week.length ? rules.silent : 0;
  const leastExpected = week.length ? rules.least_expected : rules.least_expected_after_a_gap;
  if (coughsIn(setting.map((index) => sessions[index])) < rules.least_expected) return 0;
  const level = median(setting.map((index) => rates[index]));
  if (rates[at] > share * level) return 0;
  let [end, heard, counted, isSilence] = [at, 0, 0, false];
  for (; end < sessions.length && rates[end] < rules.no_longer_silent * level; end++) {
    const isFarOver = end > at && rules.no_longer_silent * rates[end] > counted / heard;
    if (isFarOver && sessions[end].count >= rules.heard_again) break;
    heard += exposures[end];
    counted += sessions[end].count;
    isSilence ||= level * heard >= leastExpected && counted <= share * (level * heard);
  }
  return isSilence ? end - at : 0;
}

/**
 * Whether each is in a sudden drop to almost nothing.
 * @param {Session[]} sessions @param {number[]} exposures their hours, weighted by the rhythm
 */
export function silences(sessions, exposures) {
  const rates = sessions.map((session, at) => session.count / exposures[at]);
  const isSilent = sessions.map(() => false);
  let highest = rates[0];
  for (let at = 1; at < sessions.length; at++) {
    const length = rates[at] < rules.silent * highest ? lengthOfSilence(sessions, exposures, rates, at) : 0;
    isSilent.fill(true, at, at + length);
    at += length;
    highest = Math.max(highest, rates[at] ?? 0);
  }
  return isSilent;
}
