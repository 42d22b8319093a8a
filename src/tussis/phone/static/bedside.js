// The page while it listens. It goes black, and wakes if the night is in danger.

import { advice, onSleeping, status } from "./advice.js";
import { ask, on } from "./counter.js";
import { $, announceChange, say } from "./elements.js";
import * as microphone from "./microphone.js";
import { tr } from "./words.js";

const DIM_AFTER = 20_000; // ms without a touch
const RETRY = 5000; // ms

let dimmer = 0;
/** Why nothing can be stored, while that lasts. */
let storageFailure = "";

export const isDark = () => !$("dark").hidden;
export const hasUnsaved = () => Boolean(storageFailure);

function mayDim() {
  const { state } = microphone;
  return state.phase === "listening" && !state.isTrial && !storageFailure && !onSleeping(state);
}

function wake() {
  const wasDark = isDark();
  clearTimeout(dimmer);
  $("dark").hidden = true;
  dimmer = mayDim() ? setTimeout(() => $("dark").removeAttribute("hidden"), DIM_AFTER) : 0;
  if (wasDark) announceChange();
}

export function show() {
  const { state } = microphone;
  const hasChanged = document.body.dataset.phase !== state.phase;
  document.body.dataset.phase = state.phase;
  document.body.dataset.trial = `${state.isTrial && state.phase !== "off"}`;
  const full = tr("Nothing more can be saved, so the night is being lost. Free some space on the phone. ({cause})", {
    cause: storageFailure,
  });
  say("listen", state.phase === "off" ? tr("Start listening") : tr("Stop"));
  say("status", storageFailure && state.phase === "listening" ? "" : status(state));
  say("advice", advice(state).join(" "));
  say("danger", storageFailure ? full : onSleeping(state));
  if (mayDim() !== Boolean(dimmer)) wake();
  if (hasChanged && state.phase === "starting") location.hash = "";
  if (hasChanged && state.phase !== "off") scrollTo(0, 0);
}

export function setUp() {
  $("listen").addEventListener("click", async () => {
    if (microphone.state.phase === "off") {
      navigator.storage?.persist?.();
      await microphone.start();
    } else {
      await microphone.stop();
    }
    announceChange();
  });
  $("dark").addEventListener("click", wake);
  // While it is black, only a whole tap wakes it, so that the tap cannot land on a button.
  for (const name of ["pointerdown", "keydown", "scroll"]) {
    addEventListener(name, () => (!isDark() || name === "keydown") && wake());
  }
  on("heard", ({ peak }) => !isDark() && Object.assign($("level"), { value: 20 * Math.log10(peak + 1e-9) }));
  for (const news of ["stored", "failed"]) {
    on(news, ({ detail }) => {
      storageFailure = detail ?? "";
      show();
    });
  }
  setInterval(() => storageFailure && ask("retry").catch(() => {}), RETRY);
}
