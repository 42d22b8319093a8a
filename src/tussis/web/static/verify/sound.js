// A stretch's sound: fetching it, playing a part of it, and finding where a burst begins. Times are ms.

import { UNREACHABLE } from "../server.js";

export const RATE = 16; // samples a millisecond
const WAV_HEADER = 44;
const MOST_GAIN = 30;

let context;
let playing = null;

/** `first` is when it begins in its recording. */
export async function fetchSound(url, first) {
  const response = await fetch(url).catch(() => {
    throw new Error(UNREACHABLE);
  });
  if (!response.ok) throw new Error((await response.json()).detail);
  const whole = new Int16Array((await response.arrayBuffer()).slice(WAV_HEADER));
  return { first, samples: Float32Array.from(whole, (sample) => sample / 32768) };
}

export function part({ first, samples }, start, end) {
  return samples.subarray(Math.max(0, Math.round((start - first) * RATE)), Math.round((end - first) * RATE));
}

export const peakOf = (samples) => samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);

/** `gain` is a multiple. `ended` is called only if it plays to the end. */
export function play(sound, start, end, gain, ended) {
  stop();
  context ??= new AudioContext();
  context.resume();
  const samples = part(sound, start, end);
  const buffer = new AudioBuffer({ length: Math.max(1, samples.length), sampleRate: 1000 * RATE });
  buffer.copyToChannel(samples, 0);
  const source = new AudioBufferSourceNode(context, { buffer });
  source.connect(new GainNode(context, { gain: Math.min(gain, MOST_GAIN) })).connect(context.destination);
  source.onended = () => {
    playing = null;
    ended();
  };
  source.start();
  playing = { source, start, end, began: context.currentTime };
}

/** Where it is playing, or null. */
export function position() {
  return playing && Math.min(playing.end, playing.start + 1000 * (context.currentTime - playing.began));
}

export function stop() {
  if (!playing) return;
  playing.source.onended = null;
  playing.source.stop();
  playing = null;
}

/** The steepest rise in level between two times. A key is pressed a little after its cough. */
export function onsetBetween(sound, start, end) {
  const level = (from, to) => {
    const samples = part(sound, from, to);
    return Math.sqrt(samples.reduce((sum, sample) => sum + sample * sample, 0) / (samples.length || 1));
  };
  let [best, steepest] = [start, -1];
  for (let time = start; time <= end; time += 10) {
    const rise = level(time, time + 30) - level(time - 30, time);
    if (rise > steepest) [best, steepest] = [time, rise];
  }
  return best;
}
