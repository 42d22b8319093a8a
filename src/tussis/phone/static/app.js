// The page: its buttons, and what it shows.

import { advice, status } from "./advice.js";
import { coughsIn, fileCard, nightCards, othersIn } from "./cards.js";
import { on } from "./counter.js";
import { pair, sendAll, unsent } from "./delivery.js";
import { exportCsv, exportStudy } from "./exports.js";
import { countFile } from "./files.js";
import * as microphone from "./microphone.js";
import { nightsOf, noonOf } from "./nights.js";
import * as store from "./store.js";
import { speak, tr, trn } from "./words.js";

const DIM_AFTER = 20_000; // ms without a touch
const SEND_EVERY = 30_000; // ms
const SHOWN = 60; // nights

const $ = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ (document.getElementById(id));
const WORDS = JSON.parse($("words").textContent ?? "{}");
const LONGEST = Number($("file").dataset.longest);

let [dimmer, lastSent, sendingTrouble] = [0, 0, ""];
/** Files are counted one after another, and an export waits for them. @type {Promise<unknown>} */
let counting = Promise.resolve();
/** @type {Promise<unknown>} */
let sending = Promise.resolve();

/** Shows a failure where the user was working. @param {string} id @param {() => Promise<unknown>} work */
async function telling(id, work) {
  $(id).textContent = "";
  try {
    await work();
    await showData();
  } catch (error) {
    $(id).textContent = error instanceof Error ? error.message : `${error}`;
  }
}

/** @param {string} code */
function translate(code) {
  document.documentElement.lang = code;
  $("language").value = code;
  $("translated").hidden = code === "en";
  speak(navigator.languages.find((tag) => tag.startsWith(`${code}-`) && code !== "en") ?? code, WORDS[code]);
  for (const own of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("[data-tr]"))) {
    own.dataset.tr ||= own.textContent ?? "";
    own.textContent = tr(own.dataset.tr, { minutes: LONGEST });
  }
}

function wake() {
  clearTimeout(dimmer);
  $("dark").hidden = true;
  if (microphone.state.phase === "off") return;
  dimmer = setTimeout(() => {
    $("dark").hidden = false;
  }, DIM_AFTER);
}

/** @param {string} id @param {string} text */
function say(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text; // or a screen reader would say it again
}

function showMicrophone() {
  const { state } = microphone;
  const wasOff = document.body.dataset.phase === "off";
  document.body.dataset.phase = state.phase;
  say("listen", state.phase === "off" ? tr("Start listening") : tr("Stop"));
  say("status", status(state));
  say("advice", advice(state).join(" "));
  say("faint", state.phase === "listening" ? tr("Listening") : tr("Not listening. Tap the screen."));
  if (wasOff !== (state.phase === "off")) wake();
}

async function showClinic() {
  const due = await unsent();
  /** @type {store.Recording[]} */
  const waiting = due?.recordings ?? [];
  const events = waiting.reduce((sum, own) => sum + own.events - own.sent.events, 0);
  const said = waiting.length
    ? trn(
        "Waiting to be sent: the latest listening, with {count} event.",
        "Waiting to be sent: the latest listening, with {count} events.",
        events,
      )
    : tr("Everything has been sent.");
  say("paired", due ? `${tr("Paired with the clinic.")} ${said} ${waiting.length ? sendingTrouble : ""}` : "");
  $("pairing").hidden = Boolean(due) && !sendingTrouble;
}

async function showData() {
  if (!$("dark").hidden) return;
  const all = await store.recordings();
  const nights = nightsOf(all).slice(0, SHOWN);
  const tonight = nights.find((night) => night.noon === noonOf(Date.now()));
  $("tonight").hidden = !tonight && microphone.state.phase === "off";
  say("coughs", coughsIn(tonight?.counts ?? {}));
  say("others", othersIn(tonight?.counts ?? {}));
  $("nights").replaceChildren(...nightCards(nights));
  $("none").hidden = nights.length > 0;
  $("files").replaceChildren(
    ...all
      .filter((own) => own.file)
      .reverse()
      .map(fileCard),
  );
  $("fragile").hidden = !nights.length || Boolean(await navigator.storage?.persisted?.());
  if ($("clinic")) await showClinic();
}

function send() {
  lastSent = Date.now();
  sending = sending.then(() =>
    telling("trouble", async () => {
      sendingTrouble = await sendAll();
    }),
  );
}

/** @param {string} code */
const pairWith = (code) => telling("refused", () => pair(code).then(send));

/** The code comes after a #, which no server sees. It is taken out of the address at once. */
function pairFromLink() {
  const code = new URLSearchParams(location.hash.slice(1)).get("pair");
  if (!code || !$("clinic")) return;
  history.replaceState(null, "", location.pathname);
  pairWith(code).then(() => $("clinic").scrollIntoView());
}

/** @param {File} file */
async function count(file) {
  Object.assign($("progress"), { hidden: false, value: 0 });
  await countFile(file, LONGEST)
    .catch((error) => Promise.reject(new Error(`${file.name}: ${error.message}`)))
    .finally(() => Object.assign($("progress"), { hidden: true }));
}

$("listen").addEventListener("click", async () => {
  if (microphone.state.phase === "off") {
    navigator.storage?.persist?.();
    await microphone.start();
  } else {
    await microphone.stop();
  }
  send();
});
$("dark").addEventListener("click", () => {
  wake();
  send();
});
// While it is black, only a whole tap wakes it, so that the tap cannot land on a button.
for (const name of ["pointerdown", "keydown", "scroll"]) {
  addEventListener(name, () => ($("dark").hidden || name === "keydown") && wake());
}
$("file").addEventListener("change", () => {
  for (const file of [...($("file").files ?? [])]) counting = counting.then(() => telling("unread", () => count(file)));
  $("file").value = "";
});
$("csv").addEventListener("click", () => telling("trouble", () => counting.then(exportCsv)));
$("study").addEventListener("click", () => telling("trouble", exportStudy));
$("erase").addEventListener("click", () => {
  if (!confirm(tr("Erase every night on this phone, and its pairing? What the clinic has received stays there.")))
    return;
  telling("trouble", () => Promise.all([microphone.stop(), counting, sending]).then(store.erase));
});
$("pairing")?.addEventListener("submit", (event) => {
  event.preventDefault();
  pairWith($("code").value);
});
$("language").addEventListener("change", () => {
  localStorage.setItem("tussis language", $("language").value);
  translate($("language").value);
  showMicrophone();
  send();
});
addEventListener("hashchange", pairFromLink);
addEventListener("online", send);
setInterval(() => Date.now() - lastSent >= SEND_EVERY && send(), SEND_EVERY / 3);

on("heard", ({ peak }) => $("dark").hidden && Object.assign($("level"), { value: 20 * Math.log10(peak + 1e-9) }));
on("stored", () => telling("trouble", async () => {}));
on("progress", ({ share }) => Object.assign($("progress"), { value: share }));
on("failed", ({ detail }) => say("trouble", tr("Results cannot be saved: {cause}", { cause: detail })));

const wishes = [localStorage.getItem("tussis language") ?? "", ...navigator.languages].map((tag) => tag.split("-")[0]);
translate(wishes.find((code) => code in WORDS) ?? "en");
$("insecure").hidden = isSecureContext;
$("listen").disabled = !isSecureContext;
navigator.serviceWorker?.register("service-worker.js").catch(() => {});
showMicrophone();
send();
pairFromLink();
if (isSecureContext) telling("trouble", () => microphone.watch(showMicrophone));
