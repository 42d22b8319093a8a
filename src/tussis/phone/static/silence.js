// A phone that has gone silent must not pass for a cure, as `measures/silence.py` has it.

import { median } from "./arithmetic.js";
import { RULES } from "./rules.js";
import { coughsIn, hoursIn, isEnough } from "./sessions.js";

/** @typedef {import("./sessions.js").Session} Session */

const rules = RULES.silence;

/** The lowest median of three in a row that has coughs. @param {number[]} rates */
function lowestLevel(rates) {
  const medians = rates.slice(2).map((_, at) => median(rates.slice(at, at + 3)));
  return Math.min(...medians.filter((level) => level > 0));
}

/**
 * The number of sessions in a silence that begins at a session, or 0 if none does.
 * @param {Session[]} sessions @param {number[]} exposures @param {number} at @param {number} lowest
 */
function lengthOfSilence(sessions, exposures, at, lowest) {
  const rates = sessions.map((session, index) => session.count / exposures[index]);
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
    const isAsBefore = rates[end] >= rules.as_before * lowest;
    if ((isFarOver || isAsBefore) && sessions[end].count >= rules.heard_again) break;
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
    let length = 0;
    if (rates[at] < rules.silent * highest) {
      const heard = rates.slice(0, at).filter((_, index) => isEnough(sessions[index].length) && !isSilent[index]);
      length = lengthOfSilence(sessions, exposures, at, lowestLevel(heard));
    }
    isSilent.fill(true, at, at + length);
    at += length;
    highest = Math.max(highest, rates[at] ?? 0);
  }
  return isSilent;
}

/** Whether a later session at other hours ends a silence. @param {Session[]} silence @param {Session[]} later */
export function isHeardAfter(silence, later) {
  const rate = coughsIn(silence) / hoursIn(silence);
  return later.some(
    ({ count, length }) => count >= rules.heard_again && (rules.no_longer_silent * count) / length > rate,
  );
}
