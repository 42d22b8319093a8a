// What each session says of a person's rate, and how surely, as `measures/observations.py` has it.

import { addOuter, addScaled, dot, eigenvectors, sum } from "./arithmetic.js";
import { errorsOf, weightedHours } from "./rhythm.js";
import { RULES } from "./rules.js";
import { coughsIn, hoursIn } from "./sessions.js";

/** @typedef {import("./sessions.js").Session} Session */
/**
 * @typedef {object} Observation
 * @property {number} day
 * @property {number} count
 * @property {number} exposure in hours like the baseline's
 * @property {number} dispersion the count's variance over its mean
 * @property {number} variance of its log rate, beyond the person's spread
 * @property {number[]} shared how its log rate moves with each error that all sessions share
 */
/**
 * @typedef {object} Level The typical rate of some sessions.
 * @property {number} rate
 * @property {number[]} weights each one's share in it
 * @property {number[]} variances of each one's log, apart from the person's spread
 */

const rules = RULES.observations;

/** A count's variance over its mean. Bouts of geometric size, with the mean m, give 2m - 1. @param {Session[]} sessions */
export function burstinessOf(sessions) {
  const bouts = sum(sessions.map((session) => session.bouts));
  const boutSize = (coughsIn(sessions) + rules.usual_bout) / (bouts + 1);
  return Math.max(1, 2 * boutSize - 1);
}

/** A rate of nothing has no logarithm. @param {Observation} observation */
export const countForLogs = ({ count, exposure }) => Math.max(count, rules.least_rate * exposure);

/**
 * @param {Session[]} sessions @param {Session[]} reference those in whose hours every rate is given
 * @param {import("./rhythm.js").Rhythm} rhythm @returns {Observation[]}
 */
export function observe(sessions, reference, rhythm) {
  const referenceHours = hoursIn(reference);
  const referenceFactor = sum(reference.map((session) => weightedHours(session, rhythm))) / referenceHours;
  const referenceErrors = new Float64Array(24);
  for (const session of reference) {
    addScaled(referenceErrors, errorsOf(session, rhythm), session.length / referenceHours);
  }

  const errors = sessions.map((session) => errorsOf(session, rhythm));
  const products = new Float64Array(24 * 24);
  for (const row of errors) {
    addScaled(row, referenceErrors, -1);
    addOuter(products, row, 1);
  }
  const largest = eigenvectors(products).slice(0, rules.shared_errors);

  const dispersion = burstinessOf(sessions);
  return sessions.map((session, at) => {
    const shared = largest.map((direction) => dot(errors[at], direction));
    const leftOver = Math.max(0, dot(errors[at], errors[at]) - dot(shared, shared));
    return {
      day: session.day,
      count: session.count,
      exposure: weightedHours(session, rhythm) / referenceFactor,
      dispersion,
      variance: rules.hourly_variance / session.length + leftOver,
      shared,
    };
  });
}

/** Far days, unless the last two or more are not back past halfway: the cough has gone there. @param {number[]} sdsFromMedian */
function oddDays(sdsFromMedian) {
  const sides = sdsFromMedian.map((sds) => (Math.abs(sds) >= rules.far / 2 ? Math.sign(sds) : 0));
  const lastRun = [...sides].reverse().findIndex((side) => side !== sides[sides.length - 1]);
  return sdsFromMedian.map((sds, at) => Math.abs(sds) >= rules.far && (lastRun < 2 || at < sides.length - lastRun));
}

/** The geometric mean of their rates. A short one counts for less, and an odd one for nothing. @param {Observation[]} chosen @returns {Level} */
export function levelOf(chosen) {
  const pooled = sum(chosen.map(countForLogs)) / sum(chosen.map(({ exposure }) => exposure));
  const logRates = chosen.map((observation) => {
    const halfBurst = observation.dispersion / 2;
    return Math.log((countForLogs(observation) + halfBurst) / (observation.exposure + halfBurst / pooled));
  });
  const variances = chosen.map(
    ({ variance, dispersion, exposure }) => variance + dispersion / (pooled * exposure + dispersion / 2),
  );
  const middle = Float64Array.from(logRates).sort()[chosen.length >> 1];
  const full = variances.map((variance) => 1 / (rules.usual_spread ** 2 + variance));
  const isOdd = oddDays(logRates.map((logRate, at) => (logRate - middle) * Math.sqrt(full[at])));
  const precisions = full.map((precision, at) => (chosen.length >= 3 && isOdd[at] ? 0 : precision));
  const weights = precisions.map((precision) => precision / sum(precisions));
  return { rate: Math.exp(dot(weights, logRates)), weights, variances };
}
