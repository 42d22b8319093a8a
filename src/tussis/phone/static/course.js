// The filter of `measures/course.py`: a person's underlying log rate x, as it was known after each session.
// It keeps a normal distribution for each kind of person and each thing that the last session was.

import { addOuter, addScaled, dot, sum } from "./arithmetic.js";
import { countForLogs } from "./observations.js";
import { KINDS, RULES } from "./rules.js";

/** @typedef {import("./observations.js").Observation} Observation */
/** @typedef {import("./mixture.js").Mixture} Mixture */
/** Of the state. @typedef {{mean: Float64Array, covariance: Float64Array}} Normal */
/** @typedef {Normal & {weight: number}} Belief */
/**
 * @typedef {object} Look What was known after a session.
 * @property {Mixture} level x
 * @property {Mixture} rise how far x had risen from its lowest
 * @property {number} lowest the index of the earlier session at which that was
 * @property {number} lowestLevel x there
 * @property {Belief[]} byKind the state, for each kind of person
 */

const rules = RULES.course;

// The state's parts. Each of the first three has its value at the session before, `WAS` places on.
export const [LASTING, SLOPE, WANDERING, LOWEST, WAS, SHARED] = [0, 1, 2, 3, 4, 7];
export const SIZE = SHARED + RULES.observations.shared_errors;
/** What a session can be. */
const [USUAL, ODD, JUMP] = [0, 1, 2];
const LEAST_GAP = 0.5; // days

/** Where a covariance has it. @param {number} row @param {number} column */
export const cell = (row, column) => row * SIZE + column;

/** @param {Observation} first @returns {Belief[][]} */
function firstBeliefs({ count, exposure }) {
  return KINDS.map(({ wandering, share }) => {
    const mean = new Float64Array(SIZE);
    mean[LASTING] = Math.log((count + 1) / (exposure + 1 / 8));
    const covariance = new Float64Array(SIZE * SIZE);
    for (let part = 0; part < SIZE; part++) covariance[cell(part, part)] = 1;
    covariance[cell(LASTING, LASTING)] = rules.first_level ** 2;
    covariance[cell(SLOPE, SLOPE)] = rules.new_slope ** 2;
    covariance[cell(WANDERING, WANDERING)] = wandering ** 2;
    return [{ weight: share, mean, covariance }];
  });
}

/** Applies the transition to a state that begins at `start`, with its parts `stride` apart. @param {Float64Array} values @param {number} start @param {number} stride @param {number} kept */
function move(values, start, stride, kept) {
  for (let part = LASTING; part <= WANDERING; part++) {
    values[start + (WAS + part) * stride] = values[start + part * stride];
  }
  values[start + LASTING * stride] += rules.memory * (1 - kept) * values[start + SLOPE * stride];
  values[start + SLOPE * stride] *= kept;
  values[start + WANDERING * stride] *= kept;
}

/** Carries it forward, in place. @param {Normal} belief @param {number} days @param {number} wandering */
function advance({ mean, covariance }, days, wandering) {
  const kept = Math.exp(-days / rules.memory);
  move(mean, 0, 1, kept);
  for (let column = 0; column < SIZE; column++) move(covariance, column, SIZE, kept);
  for (let row = 0; row < SIZE; row++) move(covariance, row * SIZE, 1, kept);

  const integral = (2 * days) / rules.memory - 3 + 4 * kept - kept ** 2;
  const across = rules.slope ** 2 * rules.memory * (1 - kept) ** 2;
  covariance[cell(LASTING, LASTING)] += (rules.slope * rules.memory) ** 2 * integral;
  covariance[cell(LASTING, SLOPE)] += across;
  covariance[cell(SLOPE, LASTING)] += across;
  covariance[cell(SLOPE, SLOPE)] += rules.slope ** 2 * (1 - kept ** 2);
  covariance[cell(WANDERING, WANDERING)] += wandering ** 2 * (1 - kept ** 2);
}

/**
 * A Poisson count whose log rate is normal, by Laplace's approximation. Gives the log of its chance,
 * but for a constant, and the first derivative of that by `mean`, and the second with its sign turned.
 * @param {number} mean @param {number} variance @param {number} count @param {number} exposure
 */
function counted(mean, variance, count, exposure) {
  const certainty = variance * (count + 0.5);
  let mode = (mean + certainty * Math.log((count + 0.5) / exposure)) / (1 + certainty);
  for (let step = 0; step < rules._newton_steps; step++) {
    const expected = exposure * Math.exp(mode);
    mode += (variance * (count - expected) + mean - mode) / (1 + variance * expected);
  }
  const expected = exposure * Math.exp(mode);
  const narrowing = 1 + variance * expected;
  return {
    logEvidence: count * mode - expected - ((mode - mean) ** 2 / variance + Math.log(narrowing)) / 2,
    pull: (mode - mean) / variance - (variance * expected) / narrowing ** 2 / 2,
    firmness: expected / narrowing,
  };
}

/** Of each part with a sum of parts. @param {Float64Array} covariance @param {number[]} signs */
function covarianceWith(covariance, signs) {
  const found = [];
  for (let row = 0; row < SIZE; row++) {
    let total = 0;
    for (let column = 0; column < SIZE; column++) total += covariance[row * SIZE + column] * signs[column];
    found.push(total);
  }
  return found;
}

/**
 * What a session says, if it is `what` and follows the belief `before`.
 * @param {Observation} observation @param {number[]} seen how its log rate is made of the state's parts
 * @param {Belief} before @param {number} what @param {number} spread
 */
function readingOf(observation, seen, before, what, spread) {
  const withSeen = covarianceWith(before.covariance, seen);
  if (what === JUMP) withSeen[LASTING] += rules.jump ** 2;
  const dayVariance = spread ** 2 + (what === ODD ? rules.odd ** 2 : 0);
  const variance = dot(withSeen, seen) + dayVariance + observation.variance;
  const bursts = countForLogs(observation) / observation.dispersion;
  const exposure = observation.exposure / observation.dispersion;
  const { logEvidence, pull, firmness } = counted(dot(before.mean, seen), variance, bursts, exposure);
  return { before, what, withSeen, logEvidence, pull, firmness, weight: 0 };
}

/** One with the same weight, mean and covariance as them all. @param {{weight: number, mean: Float64Array | number[], covariance: Float64Array}[]} beliefs @returns {Belief} */
function merged(beliefs) {
  const weight = sum(beliefs.map((belief) => belief.weight));
  const both = new Float64Array(SIZE + SIZE * SIZE);
  const mean = both.subarray(0, SIZE);
  const covariance = both.subarray(SIZE);
  for (const belief of beliefs) addScaled(mean, belief.mean, belief.weight / weight);
  for (const belief of beliefs) {
    const apart = [];
    for (let part = 0; part < SIZE; part++) apart.push(belief.mean[part] - mean[part]);
    addScaled(covariance, belief.covariance, belief.weight / weight);
    addOuter(covariance, apart, belief.weight / weight);
  }
  return { weight, mean, covariance };
}

/** The belief that follows from readings of one `what`. @param {ReturnType<typeof readingOf>[]} readings */
function beliefAfter(readings) {
  const belief = merged(
    readings.map(({ before, withSeen, pull, weight }) => ({
      weight,
      mean: withSeen.map((value, part) => before.mean[part] + value * pull),
      covariance: before.covariance,
    })),
  );
  for (const { withSeen, firmness, weight } of readings) {
    addOuter(belief.covariance, withSeen, (-firmness * weight) / belief.weight);
  }
  if (readings[0].what === JUMP) belief.covariance[cell(LASTING, LASTING)] += rules.jump ** 2;
  return belief;
}

/** @param {Record<number, number>} signs by part */
const picker = (signs) => Array.from({ length: SIZE }, (_, part) => signs[part] ?? 0);

const LEVEL = picker({ [LASTING]: 1, [WANDERING]: 1 });
const LEVEL_BEFORE = picker({ [WAS + LASTING]: 1, [WAS + WANDERING]: 1 });
const RISE = picker({ [LASTING]: 1, [WANDERING]: 1, [LOWEST]: -1 });

/** @param {Belief[][]} beliefs by kind @param {Observation} observation @param {number} days since the last */
function updated(beliefs, observation, days) {
  const seen = [...LEVEL.slice(0, SHARED), ...observation.shared];
  const readings = beliefs.map((befores, kind) =>
    [USUAL, ODD, JUMP].map((what) =>
      befores.map((before) => readingOf(observation, seen, before, what, KINDS[kind].spread)),
    ),
  );
  const jumpChance = Math.min(1 - (1 - rules.jump_chance) ** days, 0.99);
  const chances = [(1 - jumpChance) * (1 - rules.odd_chance), (1 - jumpChance) * rules.odd_chance, jumpChance];
  const every = readings.flat(2);
  const best = Math.max(...every.map((reading) => reading.logEvidence));
  for (const reading of every) {
    reading.weight = Math.exp(reading.logEvidence - best) * chances[reading.what] * reading.before.weight;
  }
  const total = sum(every.map((reading) => reading.weight));
  for (const reading of every) reading.weight = reading.weight / total + 1e-12;
  return readings.map((ofKind) => ofKind.map(beliefAfter));
}

/** Takes a sum of its parts as its lowest, in place. @param {Normal} belief @param {number[]} signs */
function markLowest({ mean, covariance }, signs) {
  const withLowest = covarianceWith(covariance, signs);
  mean[LOWEST] = dot(mean, signs);
  for (let part = 0; part < SIZE; part++) {
    covariance[cell(LOWEST, part)] = withLowest[part];
    covariance[cell(part, LOWEST)] = withLowest[part];
  }
  covariance[cell(LOWEST, LOWEST)] = dot(withLowest, signs);
}

/** Of a sum of the state's parts. @param {Belief[][]} beliefs by kind @param {number[]} signs @returns {Mixture} */
const mixtureOf = (beliefs, signs) =>
  beliefs.flatMap((ofKind, kind) =>
    ofKind.map(({ weight, mean, covariance }) => {
      const variance = Math.max(dot(covarianceWith(covariance, signs), signs), 1e-9);
      return { kind, weight, mean: dot(mean, signs), variance };
    }),
  );

/** @param {Observation[]} observations @returns {Look[]} one for each */
export function filtered(observations) {
  let beliefs = firstBeliefs(observations[0]);
  let lowest = 0;
  return observations.map((observation, at) => {
    const days = Math.max(at ? observation.day - observations[at - 1].day : 0, LEAST_GAP);
    for (const [kind, ofKind] of beliefs.entries()) {
      for (const belief of ofKind) advance(belief, days, KINDS[kind].wandering);
    }
    beliefs = updated(beliefs, observation, days);

    // A session becomes the lowest only after the next, which tells an odd day from a jump.
    const earlierLevel = at ? LEVEL_BEFORE : LEVEL;
    const every = beliefs.flat();
    const lower = every.filter(({ mean }) => at === 0 || dot(mean, earlierLevel) < mean[LOWEST]);
    for (const belief of lower) markLowest(belief, earlierLevel);
    if (sum(lower.map((belief) => belief.weight)) > 0.5) lowest = Math.max(0, at - 1);
    return {
      level: mixtureOf(beliefs, LEVEL),
      rise: mixtureOf(beliefs, RISE),
      lowest,
      lowestLevel: sum(every.map(({ weight, mean }) => weight * mean[LOWEST])),
      byKind: beliefs.map(merged),
    };
  });
}
