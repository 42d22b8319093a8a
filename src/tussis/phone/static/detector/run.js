// One unbroken run of sound, from samples to what is stored. Sound is held for one chunk, and no longer.

import { levelAndHeight, Quality } from "./levels.js";
import { detector } from "./net.js";
import { Resampler } from "./resampler.js";
import { packed, speechScore } from "./screen.js";
import { sketcher } from "./sketch.js";

/** @typedef {import("./model.js").Model} Model */
/**
 * As `/api/v1` takes them, but for the event's number.
 * @typedef {{start_ms: number, end_ms: number, label: string, score: number, near_miss: boolean,
 *   level: number, height: number, sketch: {samples: number, data: string}}} Detection
 * @typedef {{kind: string, start_ms: number, end_ms: number}} Stretch
 * @typedef {{events: (Detection & {sound?: Int8Array})[], coverage: Stretch[]}} Found
 */

/** What every run of a recording shares. @param {Model} model */
export const toolsFor = (model) => ({
  model,
  find: detector(model),
  sketch: sketcher(model),
  speech: speechScore(model),
  keepsSound: false,
  /** @type {number[]} */
  coughLevels: [],
});

export class Run {
  /**
   * @param {ReturnType<typeof toolsFor>} tools
   * @param {number} rate of the samples, in Hz
   * @param {number} start in ms from the recording's
   * @param {(found: Found) => void} report
   */
  constructor(tools, rate, start, report) {
    const s = tools.model.net;
    this.tools = tools;
    this.start = start;
    this.report = report;
    this.resampler = new Resampler(rate, s.sample_rate);
    this.quality = new Quality(tools.model, tools.coughLevels);
    this.lead = s.before * s.step + s.window / 2;
    this.data = new Float32Array((s.before + s.chunk + s.ahead) * s.step + s.window);
    this.filled = this.lead;
    // Samples of the run before this chunk.
    this.done = 0;
  }

  /** @param {Float32Array} samples */
  push(samples) {
    this.take(this.resampler.push(samples));
  }

  finish() {
    this.take(this.resampler.flush());
    while (this.filled > this.lead) this.decide(true);
  }

  /** @param {Float32Array} samples */
  take(samples) {
    for (let at = 0; at < samples.length; ) {
      const part = samples.subarray(at, at + this.data.length - this.filled);
      this.data.set(part, this.filled);
      this.filled += part.length;
      at += part.length;
      if (this.filled === this.data.length) this.decide(false);
    }
  }

  /** @param {boolean} isEnding */
  decide(isEnding) {
    const { net: s, detector: origin } = this.tools.model;
    const held = Math.min(s.chunk * s.step, this.filled - this.lead);
    const { decided: length, found } = this.tools.find(this.data, held, !this.done);
    const ms = (/** @type {number} */ seconds) => Math.round(this.start + 1000 * seconds);
    const events = found
      .filter(({ label, score }) => score >= s.near_miss * origin.thresholds[label])
      .map(({ start, end, label, score }) => {
        const last = Math.min(end, (this.filled - this.lead) / s.sample_rate);
        const [start_ms, end_ms] = [start, last].map((time) => ms(this.done / s.sample_rate + time));
        const near_miss = score < origin.thresholds[label];
        return {
          start_ms,
          end_ms,
          label,
          score,
          near_miss,
          ...this.describe(start, last, label === "cough" && !near_miss),
        };
      });
    const isLast = isEnding && this.filled === this.lead + length;
    const flags = this.quality.hear(this.data.subarray(this.lead, this.lead + length), isLast);
    this.done += length;
    this.filled -= length;
    this.data.copyWithin(0, length).fill(0, this.filled);
    const spans = [{ kind: "heard", start: 0, end: this.done / s.sample_rate }, ...flags];
    this.report({
      events,
      coverage: spans.map(({ kind, start, end }) => ({ kind, start_ms: ms(start), end_ms: ms(end) })),
    });
  }

  /** An event's level, height and sketch. @param {number} start @param {number} end @param {boolean} isCough */
  describe(start, end, isCough) {
    const { net, sketch: s } = this.tools.model;
    const earliest = -this.done / net.sample_rate;
    /** @param {number} from @param {number} seconds */
    const sound = (from, seconds) => {
      const first = this.lead + Math.round(from * net.sample_rate);
      return this.data.subarray(first, first + Math.round(seconds * net.sample_rate));
    };
    const first = Math.max(earliest, start - net.background);
    const own = sound(
      Math.max(earliest, start - s.lead),
      Math.min(Math.max(end - start, s.shortest), s.longest) + s.tail,
    );
    if (isCough) this.quality.noteCough(own);
    return {
      ...levelAndHeight(sound(first, Math.max(end - first, 0.001)), net.sample_rate, end - start),
      sketch: { samples: own.length, data: this.tools.sketch(own) },
      ...(isCough && this.tools.keepsSound && this.screened(start, end)),
    };
  }

  /** A score that is no number does not pass. @param {number} start @param {number} end */
  screened(start, end) {
    const { net, screen } = this.tools.model;
    const at = (/** @type {number} */ seconds) => this.lead + Math.round(seconds * net.sample_rate);
    const isWordless = this.tools.speech(this.data.subarray(at(start - screen.before))) < screen.most_speech;
    const after = Math.min(Math.max(end - start + screen.tail, screen.shortest), screen.longest);
    return isWordless && { sound: packed(this.data.subarray(at(start - screen.lead), at(start + after))) };
  }
}
