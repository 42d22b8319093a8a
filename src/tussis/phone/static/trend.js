// Is the cough getting better? What `measures/trend.py` reads from a course with no date of treatment.

import { filtered } from "./course.js";
import { follow } from "./following.js";
import { inHindsight } from "./hindsight.js";
import { standingLeap } from "./leaps.js";
import { chanceOver, changeByWandering, lessLevel, quantile, withWandering } from "./mixture.js";
import { levelOf, observe } from "./observations.js";
import { standingRise } from "./rises.js";
import { RULES } from "./rules.js";
import { isEnough } from "./sessions.js";

/** @typedef {import("./rises.js").Fitted} Fitted */
/** @typedef {import("./rises.js").Rise} Rise */
/** The course on a day, in coughs an hour. @typedef {{day: number, rate: number}} Point */
/** A share of the baseline, and its 95% interval. @typedef {{value: number, low: number, high: number}} Ratio */
/**
 * @typedef {object} Estimate
 * @property {{first: number, last: number, rate: number}} baseline its days, and its rate
 * @property {number} day the last of the course
 * @property {Ratio} ratio on that day
 * @property {number} chanceOfFall beyond the person's wandering
 * @property {boolean} isBeyondWandering that of most people
 * @property {boolean} isTooFew whether a rise, or a lack of a fall, could be false alarms alone
 * @property {Point} [lowPoint] if the course fell to it, and has risen since
 * @property {import("./leaps.js").Leap} [leap] a recent session far above the course
 */
/**
 * @typedef {object} Trend
 * @property {Estimate} [estimate]
 * @property {"time" | "like hours" | "coughs"} [lacking] why there is none
 * @property {Point[]} line on each day with a session, if there is an estimate. It is level at baseline
 * @property {Rise & {from: number}} [rise] the alert that stands, and the rate at its lowest day
 * @property {boolean} [hasBaselineCoughs] if it has none, the baseline's rate is the model's floor
 * @property {boolean} [hasChangedHours] whether the latest sessions are at other hours than the course's
 * @property {number[]} [silentDays]
 * @property {number} [silentSince] the first day of a silence that lasts to the last session
 */

const rules = RULES.trend;

/** @param {import("./following.js").Followed} followed @returns {Fitted} */
function fit({ sessions, rhythm, baselineSize }) {
  const observations = observe(sessions, sessions.slice(0, baselineSize), rhythm);
  const looks = filtered(observations);
  return {
    days: sessions.map((session) => session.day),
    sessions,
    observations,
    looks,
    hindsight: inHindsight(looks),
    baseline: levelOf(observations.slice(0, baselineSize)),
    baselineSize,
  };
}

/** Where two sessions share a day, the later speaks for it. @param {Fitted} fitted @param {number} day */
function rateOn({ days, hindsight, baseline, baselineSize }, day) {
  const at = days.lastIndexOf(day);
  return at < baselineSize ? baseline.rate : Math.exp(hindsight.levels[at]);
}

/** @param {Fitted} fitted @param {number} day after the baseline @returns {Ratio} */
function ratioOn(fitted, day) {
  const change = lessLevel(fitted.hindsight.mixtures[fitted.days.lastIndexOf(day)], fitted.baseline);
  const value = rateOn(fitted, day) / fitted.baseline.rate;
  const low = Math.min(Math.exp(quantile(change, 0.025)), value);
  const high = Math.max(Math.exp(quantile(change, 0.975)), value);
  return { value, low, high };
}

/** @param {Fitted} fitted @param {Rise} [rise] @returns {Point | undefined} */
function lowPointOf(fitted, rise) {
  const { levels, mixtures } = fitted.hindsight;
  const at = levels.indexOf(Math.min(...levels.slice(fitted.baselineSize)), fitted.baselineSize);
  const point = { day: fitted.days[at], rate: rateOn(fitted, fitted.days[at]) };
  if (rise?.followsAFall) return { day: rise.lowestDay, rate: rateOn(fitted, rise.lowestDay) };
  const since = mixtures[mixtures.length - 1].map((now, index) => {
    // At the last session there are several parts for each kind, and before it there is one.
    const before = mixtures[at][at === mixtures.length - 1 ? index : now.kind];
    return { ...now, mean: now.mean - before.mean, variance: now.variance + before.variance };
  });
  return ratioOn(fitted, point.day).high < 1 && chanceOver(since, 0) >= rules.clearly ? point : undefined;
}

/** Whether the interval leaves out "no change", once widened by most people's wandering. @param {Ratio} ratio @param {number} days */
function isBeyondWandering({ value, low, high }, days) {
  const reach = 1.96 * rules.usual_wandering * changeByWandering(days);
  const nearerEnd = value < 1 ? high : low;
  return Math.abs(Math.log(value)) > Math.hypot(Math.log(nearerEnd / value), reach);
}

/** @param {Fitted} fitted @param {ReturnType<typeof standingRise>} rises @returns {Estimate} */
function estimateOf(fitted, { rise, isSmallRise }) {
  const { days, looks } = fitted;
  const baseline = { first: days[0], last: days[fitted.baselineSize - 1], rate: fitted.baseline.rate };
  const day = days[days.length - 1];
  const ratio = ratioOn(fitted, day);
  const daysApart = day - (baseline.first + baseline.last) / 2;
  const change = lessLevel(looks[looks.length - 1].level, fitted.baseline);
  const isLow = baseline.rate * ratio.value < rules.fewest;
  const lowPoint = lowPointOf(fitted, rise);
  return {
    baseline,
    day,
    ratio,
    chanceOfFall: 1 - chanceOver(withWandering(change, daysApart), 0),
    isBeyondWandering: isBeyondWandering(ratio, daysApart),
    isTooFew: isLow && (isSmallRise || lowPoint !== undefined || ratio.value > rules.responder),
    lowPoint,
    leap: standingLeap(fitted),
  };
}

/** @param {import("./following.js").Followed} followed @returns {Trend["lacking"]} */
function lackOf({ hasFollowUp, hasEnoughCoughs, baselineSize, otherHours }) {
  if (hasFollowUp) return hasEnoughCoughs ? undefined : "coughs";
  return baselineSize && isEnough(otherHours) ? "like hours" : "time";
}

/** @param {import("./sessions.js").Session[]} sessions @returns {Trend} */
export function findTrend(sessions) {
  const followed = follow(sessions);
  if (!followed) return { lacking: "time", line: [] };
  const { silentDays, silentSince, hasChangedHours } = followed;
  const known = { lacking: lackOf(followed), line: [], silentDays, silentSince, hasChangedHours };
  if (!followed.baselineSize) return known;
  const fitted = fit(followed);
  const rises = standingRise(fitted);
  const rise = rises.rise && { ...rises.rise, from: rateOn(fitted, rises.rise.lowestDay) };
  if (known.lacking) return { ...known, rise };
  const line = [...new Set(fitted.days)].map((day) => ({ day, rate: rateOn(fitted, day) }));
  const hasBaselineCoughs = followed.sessions.slice(0, followed.baselineSize).some(({ count }) => count > 0);
  return { ...known, rise, line, hasBaselineCoughs, estimate: estimateOf(fitted, rises) };
}

/** The day by which the course last dropped too suddenly for a cough, and stayed down. @param {Trend} trend */
export function droppedBy({ line, estimate, silentDays = [] }) {
  const firstDay = (estimate?.baseline.last ?? 0) + rules.drop_days;
  for (const earlier of [...line].reverse()) {
    const low = RULES.silence.no_longer_silent * earlier.rate;
    if (earlier.day < firstDay || line[line.length - 1].rate >= low) continue;
    for (const later of line.filter(({ day }) => day > earlier.day).slice(0, rules.drop_days)) {
      const silent = silentDays.filter((day) => earlier.day < day && day < later.day).length;
      if (later.day - earlier.day - silent <= RULES.silence.near_days && later.rate < low) return later.day;
    }
  }
  return undefined;
}

/** Whether it is as far under the week that follows it as a silent device would be. @param {Trend} trend */
export function hasEmptyBaseline({ line, estimate }) {
  if (!estimate) return false;
  const after = line.filter(({ day }) => day > estimate.baseline.last).slice(0, RULES.silence.near_days);
  return after.some(({ rate }) => RULES.silence.silent * rate > estimate.baseline.rate);
}

/** A word of certainty is used only for a change that wandering does not explain. @param {Estimate} estimate */
export function directionOf({ ratio, chanceOfFall }) {
  if (chanceOfFall >= rules.probably) return chanceOfFall >= rules.clearly ? "fallen" : "probably fallen";
  if (1 - chanceOfFall >= rules.probably) return 1 - chanceOfFall >= rules.clearly ? "higher" : "probably higher";
  if (ratio.high < 1) return "lower within wandering";
  return ratio.low > 1 ? "higher within wandering" : "unclear";
}

/** The one thing to say first. @param {Trend} trend */
export function findingOf({ estimate, lacking, rise, silentSince, hasChangedHours }) {
  if (rise?.isRelapse) return "risen again";
  if (rise) return rise.hasEased ? "still raised" : "rising";
  if (silentSince !== undefined) return "silent";
  if (hasChangedHours) return "hours changed";
  if (!estimate) return lacking === "like hours" ? "different hours" : "not enough data";
  const direction = directionOf(estimate);
  if (direction === "fallen") return direction;
  if (estimate.isTooFew) return "too few";
  if (estimate.lowPoint && estimate.ratio.low <= 1) return "fell and rose";
  return estimate.leap && direction === "unclear" ? "jumped" : direction;
}
