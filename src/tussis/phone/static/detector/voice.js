// From a sketch back to sound, in the stand-in voice of `keeping/sketches/voice.py`.

import { Spectrum } from "./spectra.js";

/** @typedef {import("./model.js").Model} Model */

const [PITCH, FALL, JITTER] = [340, 0.35, 0.1];
const [BUZZ_BELOW, FIRST_FORMANT, FORMANT_SPACING, DEPTH] = [1200, 440, 1100, 0.8];

/** @param {number} bits of a float16 */
function fromHalf(bits) {
  const [sign, exponent, fraction] = [bits & 0x8000 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  return sign * (exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14);
}

/** Frames by bins. @param {Model} model @param {{samples: number, data: string}} sketch */
export function magnitudesOf({ sketch: s }, { samples, data }) {
  const bytes = new DataView(Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0)).buffer);
  const bins = s.window / 2 + 1;
  const patch = new Float32Array(s.whole_frames * bins).map((_, at, all) => {
    let value = bytes.getFloat32(4, true);
    for (let component = 0; 8 + 2 * component < bytes.byteLength; component++) {
      value += fromHalf(bytes.getUint16(8 + 2 * component, true)) * s.basis.data[component * all.length + at];
    }
    return (Math.max(0, value) * bytes.getFloat32(0, true)) / s.emphasis.data[at % bins];
  });
  const frames = Math.ceil((2 * samples) / s.window) + 1;
  const kept = Math.min(s.burst_frames, frames - 2);
  return Array.from({ length: frames }, (_, frame) => {
    const place = frame <= kept ? frame : kept + ((frame - kept) * (s.whole_frames - 1 - kept)) / (frames - 1 - kept);
    const [low, high, part] = [Math.floor(place), Math.min(Math.floor(place) + 1, s.whole_frames - 1), place % 1];
    return Array.from(
      { length: bins },
      (_, bin) => (patch[low * bins + bin] * (1 - part) + patch[high * bins + bin] * part) ** 2,
    );
  });
}

/** With a variance of 1. */
const noise = () => Math.sqrt(12) * (Math.random() - 0.5);

/** Pulses at a falling, rough pitch, with a variance of 1. @param {number} length @param {number} rate @param {number} hop */
function buzz(length, rate, hop) {
  let [phase, wobble] = [0, 0];
  return new Float32Array(length).map((_, at) => {
    if (at % hop === 0) wobble = JITTER * noise();
    const step = (PITCH * (1 - (FALL * at) / length) * Math.exp(wobble)) / rate;
    phase = (phase % 1) + step;
    return (Math.floor(phase) - step) / Math.sqrt(step);
  });
}

/** @param {Model} model @param {{samples: number, data: string}} sketch */
export function voiced(model, sketch) {
  const [size, rate, rows] = [model.sketch.window, model.net.sample_rate, magnitudesOf(model, sketch)];
  const sound = new Float32Array(((rows.length + 1) * size) / 2);
  const sources = [buzz(sound.length, rate, size / 2), sound.map(noise)];
  const [voice, breath, mixed] = [0, 1, 2].map(() => new Spectrum(size, 0.54));
  for (const [frame, row] of rows.entries()) {
    const [start, progress] = [(frame * size) / 2, frame / (rows.length - 1)];
    voice.of(sources[0], start);
    breath.of(sources[1], start);
    const onset = frame < 3 ? 0.3 : frame > 3 && frame < 9 ? 1.4 : 1;
    const sharpened = onset * Math.hypot(...row) ** 0.25 * Math.exp(-(progress ** 3));
    const voicing = progress < 0.22 ? 0.25 : progress < 0.6 ? 0.15 : 0.95;
    for (let at = 0; at < size; at++) {
      const bin = Math.min(at, size - at);
      const hz = (bin * rate) / size;
      const share = voicing / (1 + (hz / BUZZ_BELOW) ** 2);
      const formants = Math.exp(DEPTH * Math.cos((2 * Math.PI * (hz - FIRST_FORMANT)) / FORMANT_SPACING));
      const [ofVoice, ofBreath] = [share, 1 - share].map((part) => Math.sqrt(part) * row[bin] * formants * sharpened);
      // The transform of the conjugate is the inverse.
      mixed.real[mixed.order[at]] = ofVoice * voice.real[at] + ofBreath * breath.real[at];
      mixed.imaginary[mixed.order[at]] = -ofVoice * voice.imaginary[at] - ofBreath * breath.imaginary[at];
    }
    mixed.transform();
    for (let at = 0; at < size; at++) sound[start + at] += mixed.real[at] * mixed.taper[at];
  }
  return sound.subarray(size / 2, size / 2 + sketch.samples);
}
