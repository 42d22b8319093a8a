// One recording far above the course, as `measures/leaps.py` has it.

import { sum } from "./arithmetic.js";
import { quantile } from "./mixture.js";
import { RULES } from "./rules.js";
import { hoursIn, isEnough } from "./sessions.js";

/** @typedef {import("./rises.js").Fitted} Fitted */
/** Its day, and its plain count an hour. @typedef {{day: number, rate: number}} Leap */

const rules = RULES.leaps;

/** @param {number} rate @param {number} before */
const isFarAbove = (rate, before) => rate > Math.max(rules.leap * before, before + rules.least_leap);

/** Of as many of the last sessions as make up some hours, if enough follow. @param {Fitted} fitted @param {number} after @param {number} hours */
function latestRate({ sessions, observations }, after, hours) {
  for (let first = sessions.length - 1; first > after; first--) {
    if (hoursIn(sessions.slice(first)) < hours) continue;
    const latest = observations.slice(first);
    return sum(latest.map(({ count }) => count)) / sum(latest.map(({ exposure }) => exposure));
  }
  return undefined;
}

/** The first in the last week of sessions that the latest ones do not show to be over. @param {Fitted} fitted @returns {Leap | undefined} */
export function standingLeap(fitted) {
  const { sessions, days, looks, baselineSize } = fitted;
  const rates = fitted.observations.map(({ count, exposure }) => count / exposure);
  const weekAgo = days[days.length - 1] - RULES.silence.near_days;
  for (const [at, { day, count, length }] of sessions.entries()) {
    if (at < baselineSize || day <= weekAgo || !isEnough(length)) continue;
    const lately = Math.min(...rates.slice(Math.max(0, at - rules.lately), at));
    const before = Math.max(lately, Math.exp(quantile(looks[at - 1].level, 0.5)));
    if (!isFarAbove(rates[at], before)) continue;
    const since = latestRate(fitted, at, length / 2);
    if (since === undefined || since > Math.sqrt(before * rates[at])) return { day, rate: count / length };
  }
  return undefined;
}
