// The worker: it counts, and stores what it finds. It goes on while the page is busy or hidden.

import { Listener } from "./detector/listener.js";
import { loadModel } from "./detector/model.js";
import { Run, toolsFor } from "./detector/run.js";
import * as store from "./store.js";

/** @typedef {import("./detector/run.js").Found} Found */

const [HOUR, DAY] = [3_600_000, 86_400_000]; // ms

const loading = loadModel();
/** A trial has no id, and is not stored. @type {{id?: string, start: number, listener: Listener} | undefined} */
let live;
/** What has not been stored yet. If storing fails, it is tried again with the next. @type {[string, Found][]} */
const unsaved = [];
/** @type {Promise<unknown>} */
let saving = Promise.resolve();

/** @param {string} id @param {Found} found */
function save(id, found) {
  unsaved.push([id, found]);
  return flush();
}

function flush() {
  saving = saving
    .then(async () => {
      for (; unsaved.length; unsaved.shift()) {
        const [id, found] = unsaved[0];
        const whose = await store.append(id, found);
        if (live?.id !== id) continue;
        if (whose === "erased") postMessage({ news: "erased" });
        // A day to a recording, so that each can be deleted alone.
        const isNextDay = Date.now() >= live.start - (live.start % HOUR) + DAY;
        if (whose === "another's" || (whose === "theirs" && isNextDay)) await carryOn().catch(() => {});
      }
      if (live?.id) live.listener.tools.keepsSound = Boolean(await store.setting("keeps sound"));
      postMessage({ news: "stored" });
    })
    .catch((error) => postMessage({ news: "failed", detail: `${error}` }));
  return saving;
}

async function newRecording() {
  const [model, start] = [await loading, Date.now()];
  const id = await store.begin({ start, detector: model.detector });
  const listener = new Listener(model, start, (found) => save(id, found));
  listener.tools.keepsSound = Boolean(await store.setting("keeps sound"));
  return { id, start, listener };
}

/** In a new recording, which is the present user's. */
async function carryOn() {
  const [ended, next] = [live, await newRecording()];
  if (live !== ended) return;
  live = next;
  ended?.listener.pause();
}

/** @type {Record<string, (given: any) => Promise<unknown>>} */
const TASKS = {
  /** @param {{isTrial?: boolean}} [given] */
  async begin({ isTrial } = {}) {
    /** @param {Found} found */
    const tell = ({ events }) =>
      postMessage({ news: "tried", coughs: events.filter((own) => own.label === "cough" && !own.near_miss).length });
    const start = Date.now();
    live = isTrial ? { start, listener: new Listener(await loading, start, tell) } : await newRecording();
  },

  /** @param {{port: MessagePort, granted: Record<string, unknown>}} given */
  async hear({ port, granted }) {
    const note = (/** @type {store.Recording} */ own) => own.granted.splice(19, 1, { ...granted, at: Date.now() });
    if (live?.id) await store.update(live.id, note).catch(() => {}); // a full storage must not stop the hearing
    port.onmessage = ({ data: { samples, rate, end } }) => {
      if (!live) return port.close();
      let peak = 0;
      for (const value of samples) peak = Math.max(peak, Math.abs(value));
      postMessage({ news: "heard", peak, counts: live.listener.hear(samples, rate, end) });
    };
  },

  /** Tries again whatever could not be stored. */
  async retry() {
    if (unsaved.length) await flush();
  },

  async pause() {
    live?.listener.pause();
    await saving;
  },

  async end() {
    const own = live;
    live = undefined;
    own?.listener.pause();
    await saving;
  },

  /** @param {{name: string, samples: Float32Array, rate: number}} given */
  async count({ name, samples, rate }) {
    const model = await loading;
    /** @type {Found} */
    const all = { events: [], coverage: [] };
    const run = new Run(toolsFor(model), rate, 0, (found) => {
      all.events.push(...found.events);
      all.coverage = found.coverage.slice(0, 1);
    });
    for (let at = 0; at < samples.length; at += 8 * rate) {
      run.push(samples.subarray(at, at + 8 * rate));
      postMessage({ news: "progress", share: at / samples.length });
      await new Promise((resolve) => setTimeout(resolve)); // the microphone's blocks get their turn
    }
    run.finish();
    await store.append(await store.begin({ start: Date.now(), detector: model.detector, file: name }), all);
  },
};

self.onmessage = ({ data: { task, number, given } }) =>
  TASKS[task](given).then(
    () => postMessage({ number }),
    (error) => postMessage({ number, error: `${error}` }),
  );
