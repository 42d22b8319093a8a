// A night against the usual, and the last nights against the weeks before, as `measures/usual.py` has them.

import { RULES } from "./nights.js";

/** @typedef {import("./nights.js").Night} Night */

/** @param {Night} night */
export const hasRate = (night) => night.hours >= RULES.least_for_a_rate - 1e-6;

/** @param {Night} night */
export const isComparable = (night) => night.hours >= RULES.least_hours - 1e-6;

/** @param {Night} night @param {Night[]} nights */
const like = (night, nights) => nights.filter((other) => isComparable(other) && other.isNight === night.isNight);

/** @param {number} rate @param {number} hours @param {number} usual */
const isSilent = (rate, hours, usual) => rate < RULES.silent * usual && usual * hours >= RULES.least_expected;

/** @param {Night[]} nights */
function medianRate(nights) {
  const rates = nights.map((night) => night.rate).sort((a, b) => a - b);
  return (rates[(rates.length - 1) >> 1] + rates[rates.length >> 1]) / 2;
}

/** `extremeOf` is of how many nights it is the lowest or the highest. @param {Night} night @param {Night[]} earlier */
export function againstUsual(night, earlier) {
  if (!isComparable(night)) return { kind: "short", rate: 0, extremeOf: 0 };
  const others = like(night, earlier).slice(-RULES.usual_of);
  if (!others.length) return { kind: "first", rate: 0, extremeOf: 0 };
  const rate = medianRate(others);
  if (isSilent(night.rate, night.hours, rate)) return { kind: "silent", rate, extremeOf: 0 };
  const ratio = (night.rate + 0.01) / (rate + 0.01);
  const isAlike = 1 / RULES.alike <= ratio && ratio <= RULES.alike;
  if (isAlike || Math.abs(night.rate - rate) * night.hours < RULES.few_coughs)
    return { kind: "same", rate, extremeOf: 0 };
  const isBeyond = others.every((other) => other.rate < night.rate) || others.every((other) => other.rate > night.rate);
  const extremeOf = isBeyond && others.length >= RULES.least_nights ? others.length + 1 : 0;
  return { kind: ratio < 1 ? "fewer" : "more", rate, extremeOf };
}

/** @param {Night[]} nights */
export function overWeeks(nights) {
  const latest = nights.filter(isComparable).at(-1);
  const all = latest ? like(latest, nights) : [];
  if (!latest || all.length < 2 * RULES.least_nights) return undefined;
  const inAWeek = all.filter((night) => night.day > latest.day - RULES.quick_days).length;
  const count = Math.min(Math.max(inAWeek, RULES.least_nights), all.length >> 1);
  const [earlier, last] = [all.slice(0, -count), all.slice(-count)];
  const inAMonth = earlier.filter((night) => night.day >= last[0].day - RULES.reference_days).length;
  const countBefore = Math.max(inAMonth, RULES.least_nights);
  const [lately, before] = [last, earlier.slice(-countBefore)].map(medianRate);
  if (isSilent(lately, latest.hours, before)) return undefined;
  const oldest = earlier.slice(0, -countBefore).slice(0, RULES.quick_days);
  const first = oldest.length >= RULES.least_nights ? medianRate(oldest) : undefined;
  const [low, high] = [Math.min(lately, before), Math.max(lately, before)];
  const isClear = high >= RULES.quick_ratio * low && high - low >= RULES.fewest;
  return { kind: !isClear ? "unclear" : lately > before ? "more" : "fewer", lately, before, first };
}
