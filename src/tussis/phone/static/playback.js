// Playing coughs: their real sound if that was kept, and else a likeness.

import { loadModel } from "./detector/model.js";
import { unpacked } from "./detector/screen.js";
import { voiced } from "./detector/voice.js";
import * as store from "./store.js";

const PEAK = 0.7;
const PAUSE = 350; // ms between two

/** @type {ReturnType<typeof loadModel> | undefined} */
let loading;
/** @type {AudioContext | undefined} */
let context;
let latest = 0;

export const stop = () => ++latest;

/**
 * One after another, until something else is played.
 * @param {import("./nights.js").Cough[]} coughs
 * @param {(cough: import("./nights.js").Cough, isReal: boolean) => void} onEach
 */
export async function play(coughs, onEach) {
  const turn = stop();
  context ??= new AudioContext();
  context.resume();
  loading ??= loadModel();
  const model = await loading;
  for (const cough of coughs) {
    const [event] = await store.eventsOf(cough.recording, cough.number, 1);
    const real = await store.soundOf(cough.recording, cough.number);
    if (turn !== latest || !event) return;
    const samples = real ? unpacked(real) : voiced(model, event.sketch);
    const peak = samples.reduce((most, value) => Math.max(most, Math.abs(value)), 1e-20);
    const buffer = context.createBuffer(1, samples.length, model.net.sample_rate);
    const faded = (/** @type {number} */ at) => Math.min(1, at / 80, (samples.length - at) / 400);
    buffer.getChannelData(0).set(samples.map((value, at) => (PEAK * value * faded(at)) / peak));
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(context.destination);
    source.start();
    onEach(cough, Boolean(real));
    await new Promise((resolve) => setTimeout(resolve, 1000 * buffer.duration + PAUSE));
  }
}
