// A spectrogram, worked out afresh for each view, so that it is sharp at any zoom.

import { RATE } from "./sound.js";

const SIZE = 512;
const RANGE_DB = 65;
const SHADES = [
  [250, 251, 252],
  [147, 193, 224],
  [31, 109, 176],
  [5, 24, 56],
];
const WINDOW_LENGTH = 320;
const WINDOW = Float32Array.from({ length: WINDOW_LENGTH }, (_, at) => Math.sin((Math.PI * at) / WINDOW_LENGTH) ** 2);
const COSINES = Float32Array.from({ length: SIZE / 2 }, (_, at) => Math.cos((2 * Math.PI * at) / SIZE));
const SINES = Float32Array.from({ length: SIZE / 2 }, (_, at) => -Math.sin((2 * Math.PI * at) / SIZE));
const REVERSED = Uint16Array.from({ length: SIZE }, (_, at) =>
  Number.parseInt([...at.toString(2).padStart(Math.log2(SIZE), "0")].reverse().join(""), 2),
);

/** In place, on samples that are already in bit-reversed order. */
function transform(real, imaginary) {
  for (let half = 1; half < SIZE; half *= 2) {
    for (let start = 0; start < SIZE; start += 2 * half) {
      for (let k = 0; k < half; k++) {
        const a = start + k;
        const b = a + half;
        const turn = (k * SIZE) / (2 * half);
        const re = real[b] * COSINES[turn] - imaginary[b] * SINES[turn];
        const im = real[b] * SINES[turn] + imaginary[b] * COSINES[turn];
        real[b] = real[a] - re;
        imaginary[b] = imaginary[a] - im;
        real[a] += re;
        imaginary[a] += im;
      }
    }
  }
}

/** A canvas of `width` columns, with 8 kHz at the top. */
export function spectrogram({ first, samples }, start, end, width) {
  const bins = SIZE / 2;
  const decibels = new Float32Array(width * bins);
  const [real, imaginary] = [new Float32Array(SIZE), new Float32Array(SIZE)];
  let loudest = -60;
  for (let x = 0; x < width; x++) {
    const from = Math.round((start + ((end - start) * (x + 0.5)) / width - first) * RATE - WINDOW_LENGTH / 2);
    real.fill(0);
    imaginary.fill(0);
    for (let at = 0; at < WINDOW_LENGTH; at++) real[REVERSED[at]] = (samples[from + at] ?? 0) * WINDOW[at];
    transform(real, imaginary);
    for (let bin = 0; bin < bins; bin++) {
      const level = 10 * Math.log10(real[bin] ** 2 + imaginary[bin] ** 2 + 1e-14);
      decibels[(bins - 1 - bin) * width + x] = level;
      loudest = Math.max(loudest, level);
    }
  }
  const image = new ImageData(width, bins);
  decibels.forEach((level, pixel) => {
    const shade = Math.max(0, 1 + (level - loudest) / RANGE_DB) * (SHADES.length - 1.001);
    const below = Math.floor(shade);
    for (let colour = 0; colour < 3; colour++) {
      const low = SHADES[below][colour];
      image.data[4 * pixel + colour] = low + (shade - below) * (SHADES[below + 1][colour] - low);
    }
    image.data[4 * pixel + 3] = 255;
  });
  const canvas = Object.assign(document.createElement("canvas"), { width, height: bins });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}
