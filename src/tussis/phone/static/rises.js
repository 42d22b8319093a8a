// The "rising" alert of `measures/alerts.py`. Each session is a look at the course as it was known on that day.

import { chanceOver, quantile, withWandering } from "./mixture.js";
import { RULES } from "./rules.js";

/**
 * @typedef {object} Fitted A person's course. Each list has an item for each session.
 * @property {number[]} days
 * @property {import("./sessions.js").Session[]} sessions
 * @property {import("./observations.js").Observation[]} observations
 * @property {import("./course.js").Look[]} looks
 * @property {import("./hindsight.js").Hindsight} hindsight
 * @property {import("./observations.js").Level} baseline
 * @property {number} baselineSize
 */
/**
 * @typedef {object} Rise
 * @property {number} raised the day
 * @property {number} since the day of the first that still stands
 * @property {number} lowestDay
 * @property {boolean} hasEased
 * @property {boolean} followsAFall
 * @property {boolean} isRelapse whether it follows a fall, or goes on from a rise that did
 */

const rules = RULES.alerts;

/** Whether the rate that a look rose from was far under the baseline. @param {Fitted} fitted @param {number} at @param {number} start */
function hadFallen({ looks, baseline, baselineSize }, at, start) {
  const real = baseline.rate - rules.fewest;
  const deep = Math.min(rules.fewest + rules.deep_fall * real, real);
  return looks[at].lowest >= baselineSize && start < deep;
}

/** @param {number} start @param {number} end rates */
const halfwayOf = (start, end) => Math.max(Math.sqrt(start * end), start + rules.fewest / 2);

/** @param {import("./course.js").Look} look @param {number} rate */
const isUnder = ({ level }, rate) => 1 - chanceOver(level, Math.log(rate)) >= rules.clearing_certainty;

/** The rise that a look shows, if any. @param {Fitted} fitted @param {number} at */
function riseAt(fitted, at) {
  const { days, looks } = fitted;
  const { level, rise, lowest, lowestLevel } = looks[at];
  // Each look is a fresh chance to be wrong, so frequent ones must be surer.
  const gap = Math.min(Math.max(days[at] - days[Math.max(0, at - 1)], 1), rules.longest_gap);
  const before = Math.exp(lowestLevel);
  const doubt = hadFallen(fitted, at, before) ? rules.relapse_doubt : rules.rise_doubt;
  const certainty = 1 - doubt * gap ** rules.gap_power;
  if (chanceOver(withWandering(rise, days[at] - days[lowest]), Math.log(rules.rise)) < certainty) return undefined;
  const now = Math.exp(quantile(level, 0.5));
  if (now < rules.rise * before) return undefined;
  const isCountable = chanceOver(level, Math.log(before + rules.fewest)) >= certainty;
  return { before, now, certainty, isCountable };
}

/** @param {Fitted} fitted @param {number} at */
const rateAt = ({ looks }, at) => Math.exp(quantile(looks[at].level, 0.5));

/** Each look that is far over the first week of the alert before it, and that week's highest. @param {Fitted} fitted @param {number} raised */
function furtherRises(fitted, raised) {
  const { days, looks } = fitted;
  const found = [];
  for (let at = raised; at >= 0; ) {
    const firstWeek = [...days.keys()].filter((index) => index >= at && days[index] <= days[at] + rules.easing_days);
    const rates = firstWeek.map((index) => rateAt(fitted, index));
    const farOver = Math.log(rules.further_rise * Math.max(...rates));
    at = looks.findIndex(
      ({ level }, index) => index > Math.max(...firstWeek) && chanceOver(level, farOver) >= rules.further_certainty,
    );
    if (at >= 0) found.push({ at, from: firstWeek[rates.indexOf(Math.max(...rates))] });
  }
  return found;
}

/** @param {Fitted} fitted @param {{at: number, from: number}} further */
function isOver(fitted, { at, from }) {
  const halfway = halfwayOf(rateAt(fitted, from), rateAt(fitted, at));
  return fitted.looks.slice(at + 1).some((look) => isUnder(look, halfway));
}

/** Whether the rise began a week ago or more, and the course has not gone up in that week. @param {Fitted} fitted @param {number} began the day */
function hasEased({ days, hindsight: { levels } }, began) {
  const weekAgo = days[days.length - 1] - rules.easing_days;
  if (began > weekAgo) return false;
  const next = days.findIndex((day) => day > weekAgo);
  const share = (weekAgo - days[next - 1]) / (days[next] - days[next - 1]);
  const levelThen = levels[next - 1] + share * (levels[next] - levels[next - 1]);
  return levels[levels.length - 1] < levelThen + rules.eased;
}

/** The session at which the chart shows the course lowest. @param {Fitted} fitted @param {number} since @param {number} at */
function lowestBetween({ hindsight, baseline, baselineSize }, since, at) {
  const earlier = Array.from(hindsight.levels).slice(0, at);
  const drawn = earlier.map((level, index) => (index < baselineSize ? Math.log(baseline.rate) : level));
  return drawn.indexOf(Math.min(...drawn.slice(since)), since);
}

/**
 * The rise that stands, and whether the last look shows one that could be false alarms.
 * @param {Fitted} fitted @returns {{rise?: Rise, isSmallRise: boolean}}
 */
export function standingRise(fitted) {
  const { days, looks } = fitted;
  const rises = looks.map((_, at) => riseAt(fitted, at));
  /** @type {{at: number, start: number, halfway: number} | undefined} */
  let standing;
  // The look at which the last was cleared, and the lowest rate since. What is left of it is not a new rise.
  let since = 0;
  let lowestSince = 0;
  for (const [at, rise] of rises.entries()) {
    if (since) lowestSince = Math.min(lowestSince, rateAt(fitted, at));
    const start = Math.max(rise?.before ?? 0, lowestSince);
    const isNew = rise && (!since || chanceOver(looks[at].level, Math.log(rules.rise * start)) >= rise.certainty);
    if (at && rise?.isCountable && isNew) {
      standing ??= { at, start, halfway: halfwayOf(start, rise.now) };
    } else if (standing && isUnder(looks[at], standing.halfway)) {
      [standing, since, lowestSince] = [undefined, at, rateAt(fitted, at)];
    }
  }
  const isSmallRise = rises.at(-1)?.isCountable === false;
  if (!standing) return { isSmallRise };
  const further = furtherRises(fitted, standing.at).filter((rise) => !isOver(fitted, rise));
  const { at, from } = further.at(-1) ?? { at: standing.at, from: lowestBetween(fitted, since, standing.at) };
  const isRelapse = hadFallen(fitted, standing.at, standing.start);
  return {
    rise: {
      raised: days[at],
      since: days[standing.at],
      lowestDay: days[from],
      hasEased: hasEased(fitted, days[from]),
      followsAFall: isRelapse && !further.length,
      isRelapse,
    },
    isSmallRise,
  };
}
