// A minute's check before the first night: does the phone stay awake, and does it hear a cough?

import { onSleeping, status } from "./advice.js";
import { on } from "./counter.js";
import { $, element, fill, say } from "./elements.js";
import * as microphone from "./microphone.js";
import { tr, trn } from "./words.js";

const SECONDS = 60;
const MOST_MISSED = 5; // seconds

let [coughs, blocks] = [0, 0];
on("tried", (news) => {
  coughs += news.coughs;
});
on("heard", ({ counts }) => {
  blocks += Number(counts);
});

/** @param {boolean} isGood @param {string} text */
const finding = (isGood, text) => element("li", isGood ? "good" : "problem", text);

/** Call it during a tap. */
export async function check() {
  const { state } = microphone;
  if (state.phase !== "off") return;
  fill("findings", []);
  await microphone.start(true);
  [coughs, blocks] = [0, 0];
  const end = Date.now() + 1000 * SECONDS;
  let [sleeping, wasHidden] = ["", false];
  while (Date.now() < end && state.phase !== "off") {
    say("countdown", `${Math.ceil((end - Date.now()) / 1000)}`);
    sleeping ||= onSleeping(state);
    wasHidden ||= document.hidden;
    await new Promise((resolve) => setTimeout(resolve, 250));
  }
  if (state.phase === "off") return fill("findings", state.trouble ? [finding(false, status(state))] : []);
  await microphone.stop();
  // A block is a quarter of a second.
  const wasBroken = wasHidden || blocks / 4 < SECONDS - MOST_MISSED;
  const broken = tr("The phone stopped listening during this minute. Set the screen never to lock, and check again.");
  const awake = tr("The phone stayed awake, and has agreed to keep its screen on.");
  const heard = trn("It heard {count} cough.", "It heard {count} coughs.", coughs);
  const unheard = tr("It heard no cough. Lay it nearer, with nothing over it, and check again.");
  fill("findings", [
    finding(!sleeping && !wasBroken, sleeping || (wasBroken ? broken : awake)),
    finding(coughs > 0, coughs ? heard : unheard),
  ]);
  $("findings").scrollIntoView({ block: "center" });
}
