// Short-time spectra, and their bands.

import { zeros } from "./tensor.js";

/** @typedef {import("./tensor.js").Tensor} Tensor */

/** The power in each bin of a frame whose length is a power of two. */
export class Spectrum {
  /** The taper is periodic: 0.5 makes it Hann's, and 0.54 Hamming's. @param {number} size @param {number} middle */
  constructor(size, middle) {
    const angle = (/** @type {number} */ at) => (2 * Math.PI * at) / size;
    this.cos = new Float64Array(size).map((_, at) => Math.cos(angle(at)));
    this.sin = new Float64Array(size).map((_, at) => -Math.sin(angle(at)));
    this.taper = this.cos.map((value) => middle - (1 - middle) * value);
    this.order = new Int32Array(size);
    for (let at = 1; at < size; at++) this.order[at] = (this.order[at >> 1] >> 1) | (at & 1 ? size >> 1 : 0);
    this.real = new Float64Array(size);
    this.imaginary = new Float64Array(size);
    this.power = new Float64Array(size / 2 + 1);
  }

  /** Of the frame that begins at `start`. The result is overwritten by the next call. @param {Float32Array} samples @param {number} start */
  of(samples, start) {
    const { real, imaginary, order, taper, power } = this;
    for (let at = 0; at < real.length; at++) real[order[at]] = samples[start + at] * taper[at];
    imaginary.fill(0);
    this.transform();
    for (let at = 0; at < power.length; at++) power[at] = real[at] * real[at] + imaginary[at] * imaginary[at];
    return power;
  }

  /** In place, of values that were put at the places which `order` gives. */
  transform() {
    const { real, imaginary, cos, sin } = this;
    const size = real.length;
    for (let half = 1; half < size; half *= 2) {
      for (let k = 0; k < half; k++) {
        const c = cos[(k * size) / (2 * half)];
        const s = sin[(k * size) / (2 * half)];
        for (let a = k, b = k + half; a < size; a += 2 * half, b += 2 * half) {
          const x = c * real[b] - s * imaginary[b];
          const y = c * imaginary[b] + s * real[b];
          real[b] = real[a] - x;
          imaginary[b] = imaginary[a] - y;
          real[a] += x;
          imaginary[a] += y;
        }
      }
    }
  }
}

/**
 * A function that gives frames by bands of power, scaled as `dsp.spectral.spectra.band_power` does.
 * @param {Tensor} bank bands by bins
 */
export function bandPower(bank) {
  const [bands, bins] = bank.dims;
  const spectrum = new Spectrum(2 * (bins - 1), 0.5);
  const rows = Array.from({ length: bands }, (_, band) => bank.data.subarray(band * bins, (band + 1) * bins));
  const firsts = rows.map((row) => Math.max(0, row.findIndex(Boolean)));
  const counts = rows.map((row) => row.filter(Boolean).length);
  /** @param {Float32Array} samples @param {number} hop @param {number} frames */
  return (samples, hop, frames) => {
    const out = zeros([1, frames, bands]);
    for (let frame = 0; frame < frames; frame++) {
      const power = spectrum.of(samples, frame * hop);
      for (let band = 0; band < bands; band++) {
        let sum = 0;
        for (let bin = firsts[band]; bin < firsts[band] + counts[band]; bin++) sum += power[bin] * rows[band][bin];
        out.data[frame * bands + band] = sum / (bins - 1) ** 2;
      }
    }
    return out;
  };
}

/** @param {number} power @param {number} floor */
export const decibels = (power, floor) => 10 * Math.log10(Math.max(power, floor));
