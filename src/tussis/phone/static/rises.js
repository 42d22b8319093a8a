// The "rising" alert of `measures/alerts.py`. Each session is a look at the course as it was known on that day.

import { beyondWandering, chanceOver, quantile } from "./mixture.js";
import { RULES } from "./rules.js";

/**
 * @typedef {object} Fitted A person's course. Each list has an item for each session.
 * @property {number[]} days
 * @property {import("./course.js").Look[]} looks
 * @property {import("./hindsight.js").Hindsight} hindsight
 * @property {import("./observations.js").Level} baseline
 * @property {number} baselineSize
 */
/**
 * @typedef {object} Rise
 * @property {number} raised the day
 * @property {number} lowestDay
 * @property {boolean} hasEased
 * @property {boolean} followsAFall
 */

const rules = RULES.alerts;

/** The rise that a look shows, if any. @param {Fitted} fitted @param {number} at */
function riseAt({ days, looks, baseline, baselineSize }, at) {
  const { level, rise, lowest, lowestLevel } = looks[at];
  const isSure = (/** @type {number} */ deviations) =>
    chanceOver(beyondWandering(rise, days[at] - days[lowest], deviations), Math.log(rules.rise)) >=
    rules.rise_certainty;
  // Medians are slow to find, and most looks need none.
  if (!isSure(Math.min(rules.deviations, rules.deviations_after_a_fall))) return undefined;
  const now = Math.exp(quantile(level, 0.5));
  const before = Math.exp(lowestLevel);
  const deep = Math.min(rules.deep_fall * baseline.rate, baseline.rate - rules.least_rise);
  const followsAFall = lowest >= baselineSize && before < deep;
  if (!isSure(followsAFall ? rules.deviations_after_a_fall : rules.deviations)) return undefined;
  if (now < rules.rise * before) return undefined;
  const halfway = Math.max(Math.sqrt(before * now), before + rules.least_rise / 2);
  return { at, followsAFall, halfway, isCountable: now - before >= rules.least_rise };
}

/** Whether it is a week since, and the course has not gone up in that week. @param {Fitted} fitted @param {number} raised the day */
function hasEased({ days, hindsight: { levels } }, raised) {
  const weekAgo = days[days.length - 1] - rules.easing_days;
  if (raised > weekAgo) return false;
  const next = days.findIndex((day) => day > weekAgo);
  const share = (weekAgo - days[next - 1]) / (days[next] - days[next - 1]);
  const levelThen = levels[next - 1] + share * (levels[next] - levels[next - 1]);
  return levels[levels.length - 1] < levelThen + rules.eased;
}

/**
 * The rise that stands, and whether the last look shows one that could be false alarms.
 * @param {Fitted} fitted @returns {{rise?: Rise, isSmallRise: boolean}}
 */
export function standingRise(fitted) {
  const { days, looks } = fitted;
  const rises = looks.map((_, at) => riseAt(fitted, at));
  /** @type {ReturnType<typeof riseAt>} */
  let standing;
  for (const [at, rise] of rises.entries()) {
    if (rise?.isCountable) {
      standing ??= rise;
    } else if (standing && 1 - chanceOver(looks[at].level, Math.log(standing.halfway)) >= rules.clearing_certainty) {
      standing = undefined;
    }
  }
  const isSmallRise = rises.at(-1)?.isCountable === false;
  if (!standing) return { isSmallRise };
  const raised = days[standing.at];
  const lowestDay = days[looks[standing.at].lowest];
  const rise = { raised, lowestDay, hasEased: hasEased(fitted, raised), followsAFall: standing.followsAFall };
  return { rise, isSmallRise };
}
