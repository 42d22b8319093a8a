// `net`: from a chunk of sound to its events, as `detectors/net.py` does.

import { run } from "./graph.js";
import { eventful } from "./quiet.js";
import { bandPower, decibels } from "./spectra.js";

/** @typedef {import("./model.js").Model} Model */
/** @typedef {{step: number, kind: number, score: number}} Onset */
/** Times are in seconds from the start of the chunk's own steps. @typedef {{start: number, end: number, label: string, score: number}} Candidate */

const SHIFT = 10; // steps; a chunk begins on a multiple of this

/** @param {number} score */
const rounded = (score) => Math.round(1000 * score) / 1000;

/** Whether the two are one sound, and the first is the better reading of it. @param {Onset} a @param {Onset} b @param {Model["net"]} s */
function displaces(a, b, s) {
  const bothCoughs = a.kind === b.kind && s.labels[a.kind] === "cough";
  const reach = bothCoughs || a.score < s.clear ? s.min_gap : s.rival_gap;
  return Math.abs(a.step - b.step) < reach && (a.score > b.score || (a.score === b.score && a.step < b.step));
}

/** An event ends where its class fades to half its height, or the next begins. @param {Onset} onset @param {Onset[]} later @param {Float32Array} activity @param {Model["net"]} s */
function endOf(onset, later, activity, s) {
  const clear = later.filter(({ score }) => score >= s.clear).map(({ step }) => step);
  const limit = Math.min(onset.step + s.max_length, ...clear);
  const curve = activity.subarray(onset.step, limit);
  const half = Math.max(...curve.subarray(0, s.min_length)) / 2;
  const faded = curve.findIndex((value, length) => length >= s.min_length && value < half);
  return faded < 0 ? limit : onset.step + faded;
}

/** @param {number} score @param {number[]} line */
function calibrated(score, [slope, shift]) {
  const bounded = Math.min(Math.max(score, 0.0005), 0.9995);
  return rounded(1 / (1 + Math.exp(-slope * Math.log(bounded / (1 - bounded)) - shift)));
}

/** Those of the lively steps at which the first stage allows a symptom. @param {Model["gate"]} gate @param {import("./tensor.js").Tensor} bands @param {Uint8Array} lively */
function passedBy(gate, bands, lively) {
  if (!gate) return lively;
  const passed = new Uint8Array(lively.length);
  for (const [step, logit] of run(gate.graph, bands)[0].data.entries()) {
    if (logit >= gate.least) passed.fill(1, Math.max(0, step - gate.reach), step + gate.reach + 1);
  }
  return passed.map((isPassed, step) => isPassed & lively[step]);
}

/**
 * A function that finds all the candidates of a chunk, whatever their score. If the chunk begins
 * quietly it decides only that part, so that the network runs once for a short sound, not twice.
 * @param {Model} model
 */
export function detector(model) {
  const s = model.net;
  const [melOf, livelyOf] = [bandPower(s.bank), eventful(model)];
  const seconds = (/** @type {number} */ step) => ((step - s.before) * s.step) / s.sample_rate;

  /**
   * @param {Float32Array} data the chunk, inside its context
   * @param {number} length its own samples
   * @param {boolean} isFirst a cough in progress when the stream opens peaks up to a step before it
   * @returns {{decided: number, found: Candidate[]}} how many samples, and what is in them
   */
  return (data, length, isFirst) => {
    const lively = livelyOf(data.subarray(s.window / 2));
    const [first, end] = [s.before - Number(isFirst), s.before + Math.ceil(length / s.step)];
    const quiet = lively.subarray(s.before, end).indexOf(1);
    if (quiet < 0) return { decided: length, found: [] };
    if (quiet >= SHIFT) return { decided: (quiet - (quiet % SHIFT)) * s.step, found: [] };
    const mel = melOf(data, s.hop, s.frames);
    const bands = { ...mel, data: mel.data.map((power) => decibels(power, 1e-20)) };
    const wanted = passedBy(model.gate, bands, lively);
    if (!wanted.subarray(s.before, end).includes(1)) return { decided: length, found: [] };
    const [steps, scores, activity] = run(model.graph, bands);
    const [kinds, all] = activity.dims.slice(1);
    const onsets = Array.from(steps.data, (step, at) => {
      const own = scores.data.subarray(at * kinds, (at + 1) * kinds);
      return { step, kind: own.indexOf(Math.max(...own)), score: rounded(Math.max(...own)) };
    });
    const standing = onsets.filter(
      (onset, at) => !onsets.slice(Math.max(0, at - 3), at + 4).some((near) => displaces(near, onset, s)),
    );
    const found = standing.flatMap((onset, at) => {
      if (onset.step < first || onset.step >= end || !wanted[Math.max(s.before, onset.step)]) return [];
      const curve = activity.data.subarray(onset.kind * all, (onset.kind + 1) * all);
      const label = s.labels[onset.kind];
      const score = label === "cough" ? calibrated(onset.score, s.calibration) : onset.score;
      const last = endOf(onset, standing.slice(at + 1, at + 5), curve, s);
      return [{ start: Math.max(0, seconds(onset.step)), end: seconds(last), label, score }];
    });
    return { decided: length, found };
  };
}
