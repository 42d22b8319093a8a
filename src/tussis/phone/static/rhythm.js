// A person's daily rhythm, learnt only within sessions, as `measures/rhythm.py` has it.

import { addOuter, addScaled, cholesky, dot, solve, solveLower, sum } from "./arithmetic.js";
import { RHYTHM_PRIOR, RULES } from "./rules.js";

/** @typedef {import("./sessions.js").Session} Session */
/**
 * @typedef {object} Rhythm
 * @property {Float64Array} factor the rate in each hour of the clock, on an arbitrary scale
 * @property {Float64Array} precisionRoot Cholesky's triangle of the precision of the logs of those
 */

const rules = RULES.rhythm;

const PRIOR_PRECISION = Float64Array.from(RHYTHM_PRIOR.flat());

/** Of a session's coughs, the share that each hour should have. @param {Session} session @param {Float64Array} factor */
function sharesOf({ hours }, factor) {
  const total = dot(hours, factor);
  return hours.map((time, hour) => (time * factor[hour]) / total);
}

/** The mode of a multinomial model of the hour in which each session's coughs fall. @param {Session[]} sessions @param {number} burstiness @returns {Rhythm} */
export function rhythmOf(sessions, burstiness) {
  const logFactor = new Float64Array(24);
  for (let step = 0; step < rules._newton_steps; step++) {
    const factor = logFactor.map(Math.exp);
    const precision = PRIOR_PRECISION.slice();
    const slope = logFactor.map((_, hour) => -dot(PRIOR_PRECISION.subarray(24 * hour, 24 * (hour + 1)), logFactor));
    for (const session of sessions) {
      const shares = sharesOf(session, factor);
      const bursts = session.count / burstiness;
      addScaled(slope, session.counts, 1 / burstiness);
      addScaled(slope, shares, -bursts);
      addOuter(precision, shares, -bursts);
      for (let hour = 0; hour < 24; hour++) precision[24 * hour + hour] += bursts * shares[hour];
    }
    // A full step from a flat rhythm can overshoot an hour that holds most of the coughs.
    const move = solve(cholesky(precision), slope).map((change) => Math.max(-1, Math.min(change, 1)));
    addScaled(logFactor, move, 1);
  }
  const factor = logFactor.map(Math.exp);
  return { factor, precisionRoot: cholesky(precisionOf(sessions, burstiness, factor)) };
}

/** Hours are uneven, so one day leaves the rhythm unsure. @param {Session[]} sessions @param {number} burstiness @param {Float64Array} factor */
function precisionOf(sessions, burstiness, factor) {
  const precision = PRIOR_PRECISION.slice();
  for (const session of sessions) {
    const bursts = sharesOf(session, factor).map((share) => (share * session.count) / burstiness);
    const sureness = bursts.map((count) => count / (1 + rules.unevenness * count));
    addOuter(precision, sureness, -1 / Math.max(sum(sureness), 1e-9));
    for (let hour = 0; hour < 24; hour++) precision[24 * hour + hour] += sureness[hour];
  }
  return precision;
}

/** Its hours, weighted by the rhythm. @param {Session} session @param {Rhythm} rhythm */
export const weightedHours = (session, rhythm) => dot(session.hours, rhythm.factor);

/** How the log of its mean moves with each of 24 independent errors. @param {Session} session @param {Rhythm} rhythm */
export const errorsOf = (session, rhythm) => solveLower(rhythm.precisionRoot, sharesOf(session, rhythm.factor));
