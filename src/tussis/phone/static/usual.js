// A night against the usual, and which night to show first, as `measures/usual.py` has them.

import { median, sum } from "./arithmetic.js";
import { RULES } from "./rules.js";
import { isEnough } from "./sessions.js";

/** @typedef {import("./nights.js").Night} Night */

/** @param {Night} night */
export const hasRate = (night) => night.hours >= RULES.usual.least_for_a_rate - 1e-6;

/** @param {Night} night */
const isComparable = (night) => isEnough(night.hours);

/** @param {Night} night @param {Night[]} nights */
const like = (night, nights) => nights.filter((other) => isComparable(other) && other.isNight === night.isNight);

/** @param {number} rate @param {number} hours @param {number} usual */
const isSilent = (rate, hours, usual) =>
  rate < RULES.usual.silent * usual && usual * hours >= RULES.usual.least_expected;

/** `extremeOf` is of how many nights it is the lowest or the highest. @param {Night} night @param {Night[]} earlier */
export function againstUsual(night, earlier) {
  if (!isComparable(night)) return { kind: "short", rate: 0, extremeOf: 0 };
  const others = like(night, earlier).slice(-RULES.usual.usual_of);
  if (!others.length) return { kind: "first", rate: 0, extremeOf: 0 };
  const rate = median(others.map((other) => other.rate));
  if (isSilent(night.rate, night.hours, rate)) return { kind: "silent", rate, extremeOf: 0 };
  const ratio = (night.rate + 0.01) / (rate + 0.01);
  const isAlike = 1 / RULES.usual.alike <= ratio && ratio <= RULES.usual.alike;
  if (isAlike || Math.abs(night.rate - rate) * night.hours < RULES.usual.few_coughs)
    return { kind: "same", rate, extremeOf: 0 };
  const isBeyond = others.every((other) => other.rate < night.rate) || others.every((other) => other.rate > night.rate);
  const extremeOf = isBeyond && others.length >= RULES.usual.least_nights ? others.length + 1 : 0;
  return { kind: ratio < 1 ? "fewer" : "more", rate, extremeOf };
}

/** @param {Night[]} nights with usable time, of which there is at least one */
function latestUsable(nights) {
  const last = nights[nights.length - 1];
  const before = nights.at(-2);
  const isBrief = last.hours <= RULES.usual.longest_aside && !(last.isNight && hasRate(last));
  const wasLastNight = before?.isNight && hasRate(before) && last.day - before.day <= 1;
  return isBrief && wasLastNight ? before : last;
}

/**
 * The one to show first. A nap or a try since last night does not take its place. A night that was
 * all too noisy or faint does, though a study lists none, so that the user learns of it.
 * @param {Night[]} nights of which there is at least one
 */
export function latest(nights) {
  const last = nights[nights.length - 1];
  const usable = nights.filter((night) => night.hours > 0);
  const unfitHours = sum(last.clock.map((hour) => hour.unfit)) / 3600;
  const isLostNight = last.isNight && !last.hours && isEnough(unfitHours);
  return isLostNight || !usable.length ? last : latestUsable(usable);
}
