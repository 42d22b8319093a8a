// Holding on to the microphone and the screen, and taking them back whenever they are lost.

import * as awake from "./awake.js";
import { ask, on } from "./counter.js";
import * as store from "./store.js";

const PROCESSING = ["echoCancellation", "noiseSuppression", "autoGainControl"];
const WATCH = 2000; // ms between looks
const REOPEN = 8000; // ms without sound, after which the microphone is opened afresh
const RESUME = 12 * 3_600_000; // ms for which a page that was closed goes on by itself
const LISTENING = "tussis listening";

export const state = {
  /** @type {"off" | "starting" | "listening" | "paused"} */
  phase: "off",
  /** The name of the error that keeps it from listening, "elsewhere" for another tab, or "erased". */
  trouble: "",
  /** The kinds of processing that the browser would not turn off. @type {string[]} */
  processing: [],
  keepsAwake: true,
  /** Whether this is the check before a first night, of which nothing is kept. */
  isTrial: false,
};

/** @type {{context: AudioContext, track: MediaStreamTrack} | undefined} */
let open;
let release = () => {};
let changed = () => {};
let [lastHeard, lastOpened, watcher] = [0, 0, 0];
/** @type {Promise<unknown>} */
let turn = Promise.resolve();

/** Starting, stopping and mending take turns. @param {() => Promise<unknown>} action */
function inTurn(action) {
  turn = turn
    .then(action)
    .catch((error) => {
      state.trouble = error.name === "Error" ? error.message : error.name;
    })
    .then(changed);
  return turn;
}

function close() {
  open?.track.stop();
  open?.context.close();
  open = undefined;
}

/** @param {AudioContext} context */
async function connect(context) {
  close();
  lastOpened = Date.now();
  await ask("pause");
  let stream;
  try {
    stream = await navigator.mediaDevices.getUserMedia({
      audio: Object.fromEntries(PROCESSING.map((name) => [name, false])),
    });
  } catch (error) {
    context.close();
    throw error;
  }
  const [track] = stream.getAudioTracks();
  open = { context, track };
  await context.audioWorklet.addModule(new URL("capture.js", import.meta.url));
  const capture = new AudioWorkletNode(context, "capture", { channelCount: 1, channelCountMode: "explicit" });
  const { port1, port2 } = new MessageChannel();
  const { deviceId: _, groupId: __, ...granted } = track.getSettings();
  await ask("hear", { port: port2, granted: { ...granted, contextRate: context.sampleRate } }, [port2]);
  capture.port.postMessage(port1, [port1]);
  // It gives out silence. Some browsers run only what leads to the speaker.
  context.createMediaStreamSource(stream).connect(capture).connect(context.destination);
  for (const name of ["mute", "unmute", "ended"]) track.addEventListener(name, mend);
  context.addEventListener("statechange", mend);
  context.resume().catch(() => {});
  state.processing = Object.entries(granted).flatMap(([name, value]) =>
    PROCESSING.includes(name) && value ? [name] : [],
  );
  state.trouble = "";
  lastOpened = Date.now();
}

async function keepAwake() {
  await awake.hold();
  if (!document.hidden) state.keepsAwake = awake.isHeld();
}

function mend() {
  // Some browsers allow this only during a tap, so it cannot wait for its turn.
  if (open && open.context.state !== "running") open.context.resume().catch(() => {});
  if (state.phase !== "off") awake.hold();
  inTurn(async () => {
    if (state.phase === "off") return;
    await keepAwake();
    const isLost = !open || open.track.muted || open.track.readyState === "ended" || open.context.state !== "running";
    const isStalled = Date.now() - Math.max(lastHeard, lastOpened) > REOPEN;
    if ((isLost && state.phase === "listening") || (isStalled && state.phase !== "paused")) {
      state.phase = "paused";
      await ask("pause");
    }
    // A phone gives no microphone to a hidden page, and one that is merely muted may come back.
    const canReopen = !document.hidden || open?.track.readyState !== "live";
    if (isStalled && canReopen && state.trouble !== "NotAllowedError") await connect(new AudioContext());
  });
}

/** Whether this is the only tab that listens. Two would count each cough twice. */
const takeLock = () =>
  new Promise((resolve) =>
    navigator.locks.request(LISTENING, { ifAvailable: true }, (lock) => {
      resolve(Boolean(lock));
      return new Promise((free) => {
        release = () => free(undefined);
        if (!lock) release();
      });
    }),
  );

/** It is noted in two places, and goes on by itself only if both say so. Taking it back needs no room. */
async function noteListening() {
  await store.keep("listening", Date.now());
  localStorage.setItem(LISTENING, "yes");
}

async function finish() {
  state.phase = "off";
  clearInterval(watcher);
  close();
  localStorage.removeItem(LISTENING);
  await Promise.allSettled([awake.release(), ask("end"), store.forget("listening")]);
  release();
}

export function start(isTrial = false) {
  // Both during the tap, or some browsers refuse them.
  const context = new AudioContext();
  awake.hold();
  Object.assign(state, { phase: "starting", trouble: "", keepsAwake: true, isTrial });
  changed();
  return inTurn(async () => {
    if (!(await takeLock())) {
      context.close();
      awake.release();
      Object.assign(state, { phase: "off", trouble: "elsewhere" });
      return;
    }
    try {
      await ask("begin", { isTrial });
      await connect(context);
      if (!isTrial) await noteListening();
    } catch (error) {
      await finish();
      throw error;
    }
    watcher = setInterval(mend, WATCH);
    await keepAwake();
  });
}

/** @param {string} [trouble] why, if it is not the user's wish */
export function stop(trouble = "") {
  if (state.phase !== "off") localStorage.removeItem(LISTENING);
  return inTurn(async () => {
    if (state.phase === "off") return;
    await finish();
    state.trouble = trouble;
  });
}

/** In this tab or another. */
export const isListeningAnywhere = async () =>
  Boolean((await navigator.locks?.query())?.held?.some(({ name }) => name === LISTENING));

/** Goes on listening, if the page was reloaded or killed while it listened. @param {() => void} onChange */
export async function watch(onChange) {
  changed = onChange;
  on("heard", ({ counts }) => {
    const phase = counts ? "listening" : state.phase === "listening" ? "paused" : state.phase;
    if (counts) lastHeard = Date.now();
    if (state.phase === "off" || state.phase === phase) return;
    state.phase = phase;
    changed();
  });
  on("erased", () => stop("erased"));
  for (const name of ["visibilitychange", "click"]) document.addEventListener(name, mend);
  const [began, all] = await Promise.all([store.setting("listening"), store.recordings()]);
  const ends = all.flatMap((own) => (own.file ? [] : own.coverage.map((span) => own.start + span.end_ms)));
  const isRecent = began && Date.now() - ends.reduce((a, b) => Math.max(a, b), began) < RESUME;
  if (isRecent && localStorage.getItem(LISTENING)) await start();
}
