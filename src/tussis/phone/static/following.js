// From a person's sessions to what their course is fitted to, as `measures/following.py` has it.

import { baselineSize } from "./baseline.js";
import { firmlyLinked, linkedSets, withBridges } from "./linking.js";
import { burstinessOf } from "./observations.js";
import { rhythmOf, weightedHours } from "./rhythm.js";
import { RULES } from "./rules.js";
import { coughsIn, hoursIn, isEnough } from "./sessions.js";
import { isHeardAfter, silences } from "./silence.js";

/** @typedef {import("./sessions.js").Session} Session */
/**
 * @typedef {object} Followed
 * @property {Session[]} sessions those that make the course
 * @property {import("./rhythm.js").Rhythm} rhythm
 * @property {number} baselineSize how many of them are the baseline
 * @property {boolean} hasFollowUp
 * @property {boolean} hasEnoughCoughs
 * @property {boolean} hasSilence
 * @property {number} otherHours how much time is left out, for being at other hours
 * @property {boolean} hasChangedHours whether the latest sessions are at other hours than these
 * @property {number[]} silentDays
 * @property {number} [silentSince] the first day of a silence that lasts to the last session
 */

/** @param {Session[]} linked @param {Session[]} every @returns {Followed} */
function followed(linked, every) {
  const rhythm = rhythmOf(linked, burstinessOf(linked));
  const exposures = linked.map((session) => weightedHours(session, rhythm));
  const isSilent = silences(linked, exposures);
  const sessions = linked.filter((_, at) => !isSilent[at]);
  const size = baselineSize(sessions);
  const hasFollowUp = size > 0 && isEnough(hoursIn(sessions.slice(size)));
  const lastDay = sessions[sessions.length - 1].day;
  const since = every.filter((other) => other.day > lastDay && isEnough(other.length) && !linked.includes(other));
  const isLongAfter = since.some((other) => other.day - lastDay > RULES.silence.near_days);
  const silence = linked.slice(isSilent.lastIndexOf(false) + 1);
  const afterSilence = every.slice(every.indexOf(silence[silence.length - 1]) + 1);
  return {
    sessions,
    rhythm,
    baselineSize: size,
    hasFollowUp,
    hasChangedHours: hasFollowUp && (since.length >= RULES.following.change_of_hours || isLongAfter),
    hasEnoughCoughs: coughsIn(sessions) >= RULES.following.least_coughs,
    hasSilence: isSilent.includes(true),
    otherHours: hoursIn(every) - hoursIn(linked),
    silentDays: linked.filter((_, at) => isSilent[at]).map(({ day }) => day),
    silentSince: silence.length && !isHeardAfter(silence, afterSilence) ? silence[0].day : undefined,
  };
}

/** @param {Followed} candidate */
const rankOf = ({ hasFollowUp, hasEnoughCoughs, hasSilence }) =>
  hasFollowUp ? 2 + Number(hasEnoughCoughs) : Number(hasSilence);

/** @param {Followed} candidate */
const fullnessOf = ({ sessions }) => Math.round(1e6 * hoursIn(sessions));

/**
 * A linked set, and its parts too if only a day or two hold it together.
 * @param {Session[]} linked @param {Session[]} every @returns {(Followed & {isFirm: boolean})[]}
 */
function candidatesIn(linked, every) {
  const whole = followed(linked, every);
  const firm = whole.baselineSize ? firmlyLinked(linked, whole.sessions.slice(0, whole.baselineSize)) : linked;
  if (firm.length === linked.length) return [{ ...whole, isFirm: true }];
  const loose = linkedSets(linked.filter((session) => !firm.includes(session)));
  const parts = [firm, ...loose.map((part) => withBridges(part, firm, linked))];
  return [{ ...whole, isFirm: false }, ...parts.map((part) => ({ ...followed(part, every), isFirm: true }))];
}

/** Of sets that cannot be compared with each other, the fullest that shows a change. @param {Session[]} every */
function bestSet(every) {
  const candidates = linkedSets(every).flatMap((linked) => candidatesIn(linked, every));
  return candidates
    .sort((a, b) => rankOf(b) - rankOf(a) || Number(b.isFirm) - Number(a.isFirm) || fullnessOf(b) - fullnessOf(a))
    .at(0);
}

/** The last few minutes wait for more, where there is an estimate without them. @param {Session[]} every */
export function follow(every) {
  const stop = every.map(({ length }) => isEnough(length)).lastIndexOf(true) + 1;
  if (stop < every.length && !isEnough(hoursIn(every.slice(stop)))) {
    const settled = bestSet(every.slice(0, stop));
    if (settled?.hasFollowUp && settled.hasEnoughCoughs) return settled;
  }
  return bestSet(every);
}
