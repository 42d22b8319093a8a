// Mixtures of normal distributions, as `Mixture` in `measures/course.py` has them.

import { dot } from "./arithmetic.js";
import { KINDS, RULES } from "./rules.js";

/** `kind` indexes `KINDS`. @typedef {{kind: number, weight: number, mean: number, variance: number}} Part */
/** @typedef {Part[]} Mixture */

const HALVINGS = 24;
/** Of the fit to erfc in Numerical Recipes, the highest power's first. It is right to 1.2e-7. */
const ERFC = [
  0.17087277, -0.82215223, 1.48851587, -1.13520398, 0.27886807, -0.18628806, 0.09678418, 0.37409196, 1.00002368,
  -1.26551223,
];

/** The chance that a standard normal value is under it. @param {number} value */
function normalUnder(value) {
  const distance = Math.abs(value) / Math.SQRT2;
  const t = 1 / (1 + distance / 2);
  let series = 0;
  for (let at = 0; at < ERFC.length; at++) series = series * t + ERFC[at];
  const tail = (t * Math.exp(series - distance * distance)) / 2;
  return value < 0 ? tail : 1 - tail;
}

/** @param {Mixture} mixture @param {number} value */
export function chanceOver(mixture, value) {
  let chance = 0;
  for (const { weight, mean, variance } of mixture)
    chance += weight * normalUnder((mean - value) / Math.sqrt(variance));
  return chance;
}

/** @param {Mixture} mixture @param {number} share */
export function quantile(mixture, share) {
  let low = Math.min(...mixture.map(({ mean, variance }) => mean - 5 * Math.sqrt(variance)));
  let high = Math.max(...mixture.map(({ mean, variance }) => mean + 5 * Math.sqrt(variance)));
  for (let step = 0; step < HALVINGS; step++) {
    const middle = (low + high) / 2;
    if (1 - chanceOver(mixture, middle) < share) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

/** Less the log of a mean of sessions, whose error depends on the person's spread. @param {Mixture} mixture @param {import("./observations.js").Level} level */
export function lessLevel(mixture, { rate, weights, variances }) {
  const squares = weights.map((weight) => weight ** 2);
  const usual = mixture.map((part) => {
    const spread = KINDS[part.kind].spread ** 2;
    const variance = part.variance + dot(weights, weights) * spread + dot(squares, variances);
    return { ...part, mean: part.mean - Math.log(rate), variance };
  });
  if (weights.length > 1) return usual;
  // Among several sessions an odd one shows. A single one may always be odd.
  const { odd, odd_chance: oddChance } = RULES.course;
  return usual.flatMap((part) => [
    { ...part, weight: (1 - oddChance) * part.weight },
    { ...part, weight: oddChance * part.weight, variance: part.variance + odd ** 2 },
  ]);
}

/** The SD of the change over so many days, in wandering whose SD is 1. @param {number} days */
export const changeByWandering = (days) => Math.sqrt(2 * (1 - Math.exp(-days / RULES.course.memory)));

/** @param {Part} part @param {number} days */
const wanderingOf = ({ kind }, days) => changeByWandering(days) * KINDS[kind].wandering;

/** Plus how far the person would have wandered in so many days in any case. @param {Mixture} mixture @param {number} days */
export const withWandering = (mixture, days) =>
  mixture.map((part) => ({ ...part, variance: part.variance + wanderingOf(part, days) ** 2 }));
