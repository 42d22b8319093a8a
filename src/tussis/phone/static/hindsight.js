// The course as it is known from all the sessions, by the smoother of `measures/course.py`.

import { cholesky, dot, solve, sum } from "./arithmetic.js";
import { cell, LASTING, SHARED, SIZE, SLOPE, WANDERING, WAS } from "./course.js";
import { quantile } from "./mixture.js";

/** @typedef {import("./course.js").Normal} Normal */
/** Of the parts in `NOW`. The covariance is a list of rows. @typedef {{mean: number[], covariance: number[][]}} Smoothed */
/** The median and the distribution of x, at each session. @typedef {{levels: number[], mixtures: import("./mixture.js").Mixture[]}} Hindsight */

const SHARED_PARTS = Array.from({ length: SIZE - SHARED }, (_, at) => SHARED + at);
const NOW = [LASTING, SLOPE, WANDERING, ...SHARED_PARTS];
const BEFORE = [WAS + LASTING, WAS + SLOPE, WAS + WANDERING, ...SHARED_PARTS];

/** x, from the parts in `NOW`. @param {number[]} parts */
const levelIn = (parts) => parts[LASTING] + parts[WANDERING];

/** @param {Normal} normal @returns {Smoothed} */
const presentOf = ({ mean, covariance }) => ({
  mean: NOW.map((part) => mean[part]),
  covariance: NOW.map((row) => NOW.map((column) => covariance[cell(row, column)])),
});

/** At the session before. @param {Smoothed} smoothed at a session @param {Normal} known after that session @returns {Smoothed} */
function steppedBack(smoothed, known) {
  const present = presentOf(known);
  const root = cholesky(Float64Array.from(present.covariance.flat()));
  const across = BEFORE.map((before) => NOW.map((now) => known.covariance[cell(now, before)]));
  const gains = across.map((column) => solve(root, column));
  const surprise = smoothed.mean.map((value, part) => value - present.mean[part]);
  // For each part: what the smoothed state explains of it, less what the filtered state did.
  const changes = gains.map((gain, part) => smoothed.covariance.map((row, at) => dot(row, gain) - across[part][at]));
  return {
    mean: gains.map((gain, part) => known.mean[BEFORE[part]] + dot(gain, surprise)),
    covariance: gains.map((gain, row) =>
      changes.map((change, column) => known.covariance[cell(BEFORE[row], BEFORE[column])] + dot(gain, change)),
    ),
  };
}

/** Moves x by so much, and the parts with it. @param {Smoothed} state @param {number} distance @returns {Smoothed} */
function shifted({ mean, covariance }, distance) {
  const withLevel = covariance.map(levelIn);
  return { mean: mean.map((value, part) => value + (distance * withLevel[part]) / levelIn(withLevel)), covariance };
}

/** @param {import("./course.js").Look[]} looks @returns {Hindsight} */
export function inHindsight(looks) {
  const last = looks[looks.length - 1];
  const weights = last.byKind.map((belief) => belief.weight);
  const levelOfAll = (/** @type {Smoothed[]} */ states) =>
    sum(states.map((state, kind) => weights[kind] * levelIn(state.mean)));

  // It starts from the median, which one odd day does not move as it does the mean.
  const ends = last.byKind.map(presentOf);
  const toMedian = quantile(last.level, 0.5) - levelOfAll(ends);
  let states = ends.map((state) => shifted(state, toMedian));
  const levels = looks.map(() => levelOfAll(states));
  const mixtures = looks.map(() => last.level);
  for (let at = looks.length - 2; at >= 0; at--) {
    states = states.map((state, kind) => steppedBack(state, looks[at + 1].byKind[kind]));
    levels[at] = levelOfAll(states);
    mixtures[at] = states.map(({ mean, covariance }, kind) => {
      const variance = Math.max(levelIn(covariance.map(levelIn)), 1e-9);
      return { kind, weight: weights[kind], mean: levelIn(mean), variance };
    });
  }
  return { levels, mixtures };
}
