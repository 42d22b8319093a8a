// The real sound of an event, where the speech screen is sure that nobody speaks.

import { run } from "./graph.js";
import { bandPower, decibels } from "./spectra.js";

/** Eight bits a sample, as square roots of shares of the peak. @typedef {Int8Array} Sound */

/** @param {import("./model.js").Model} model */
export function speechScore({ screen, net }) {
  const melOf = bandPower(net.bank);
  /** From 0 to 1. @param {Float32Array} window */
  return (window) => {
    const padded = new Float32Array(screen.length + net.window);
    padded.set(window.subarray(0, screen.length), net.window / 2);
    const mel = melOf(padded, net.hop, screen.length / net.hop);
    return run(screen.graph, { ...mel, data: mel.data.map((power) => decibels(power, 1e-20)) })[0].data[0];
  };
}

/** @param {Float32Array} samples @returns {Sound} */
export function packed(samples) {
  const peak = samples.reduce((most, value) => Math.max(most, Math.abs(value)), 1e-9);
  return Int8Array.from(samples, (value) => Math.round(127 * Math.sign(value) * Math.sqrt(Math.abs(value) / peak)));
}

/** @param {Sound} sound */
export const unpacked = (sound) => Float32Array.from(sound, (value) => (value * Math.abs(value)) / 127 ** 2);
