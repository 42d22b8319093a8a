// The page: which screen it shows, and the buttons that belong to none.

import { onKeeping } from "./advice.js";
import * as bedside from "./bedside.js";
import { check } from "./check.js";
import * as clinic from "./clinic.js";
import { on } from "./counter.js";
import { showDoctor } from "./doctor.js";
import { $, announceChange, say, telling } from "./elements.js";
import { exportCsv, exportStudy } from "./exports.js";
import { countFile } from "./files.js";
import { historyOf } from "./history.js";
import { showHome } from "./home.js";
import * as microphone from "./microphone.js";
import { showNight } from "./night.js";
import { DAY, nightAt } from "./nights.js";
import * as playback from "./playback.js";
import { coughs } from "./sentences.js";
import * as store from "./store.js";
import { keepUpToDate } from "./updates.js";
import { speak, tr, trn } from "./words.js";

const SEND_EVERY = 30_000; // ms
const SOUND_DAYS = 14;
const WORDS = JSON.parse($("words").textContent ?? "{}");
const LONGEST = Number($("file").dataset.longest);

const otherTabs = new BroadcastChannel("tussis");
/** Files are counted one after another, and an export waits for them. @type {Promise<unknown>} */
let counting = Promise.resolve();
/** @type {Promise<unknown>} */
let showing = Promise.resolve();
/** @type {import("./nights.js").Night[]} */
let nights = [];

/** @param {string} code */
function translate(code) {
  document.documentElement.lang = code;
  $("language").value = code;
  $("translated").hidden = code === "en";
  speak(navigator.languages.find((tag) => tag.startsWith(`${code}-`) && code !== "en") ?? code, WORDS[code]);
  for (const own of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("[data-tr]"))) {
    own.dataset.tr ||= own.textContent ?? "";
    own.textContent = tr(own.dataset.tr, { minutes: LONGEST, days: SOUND_DAYS });
  }
}

async function showData() {
  if (bedside.isDark()) return;
  const { pairing, theirs, others, files } = await store.listening();
  const history = await historyOf(theirs);
  nights = history.nights;
  await clinic.show(nights, others, pairing);
  const night = nightAt(location.hash, nights);
  const screen = night ? "night" : location.hash === "#doctor" ? "doctor" : "home";
  if (document.body.dataset.screen !== screen) scrollTo(0, 0);
  document.body.dataset.screen = screen;
  const last = nights.at(-1);
  const isTonight = last && Date.now() - (last.clock.at(-1)?.extent[1] ?? 0) < DAY / 8;
  say("coughs", coughs(isTonight ? last.coughs : 0));
  showHome(history, files, Boolean(pairing));
  if (night) showNight(night, nights, Boolean(pairing));
  if (screen === "doctor") showDoctor(history, Boolean(pairing));
  $("keeps-sound").checked = Boolean(await store.setting("keeps sound"));
  // The focus is looked at after the wait, during which they may have begun to type.
  const printedName = (await store.setting("printed name")) ?? "";
  if (document.activeElement !== $("name")) $("name").value = printedName;
  say("fragile", !nights.length || (await navigator.storage?.persisted?.()) ? "" : onKeeping());
}

function refresh() {
  showing = showing.then(showData).catch((error) => say("trouble", `${error}`));
  return showing;
}

/** @param {File} file */
async function count(file) {
  Object.assign($("progress"), { hidden: false, value: 0 });
  await countFile(file, LONGEST)
    .catch((error) => Promise.reject(new Error(`${file.name}: ${error.message}`)))
    .finally(() => Object.assign($("progress"), { hidden: true }));
}

/** @param {number} days */
async function removeSoundsAfter(days) {
  const old = (await store.recordings()).filter((own) => !days || own.start < Date.now() - days * DAY);
  await store.removeSounds(old.map((own) => own.id));
}

async function chooseSound() {
  if ($("keeps-sound").checked) return store.keep("keeps sound", true);
  await store.forget("keeps sound");
  await removeSoundsAfter(0);
}

async function erase() {
  await refresh();
  const unsent = (await store.setting("pairing")) ? clinic.countUnsent(nights) : 0;
  const lost = trn(
    "{count} night has not been sent, and will be lost.",
    "{count} nights have not been sent, and will be lost.",
    unsent,
  );
  const question = tr("Erase every night on this phone, and its pairing? What the clinic has received stays there.");
  if (!confirm(unsent ? `${lost} ${question}` : question)) return;
  otherTabs.postMessage("erased");
  await Promise.all([microphone.stop(), counting]);
  await store.erase();
}

/** @type {Record<string, () => Promise<unknown>>} */
const BUTTONS = {
  csv: () => counting.then(exportCsv),
  study: exportStudy,
  erase,
  check,
  all: async () => $("all").setAttribute("aria-expanded", "true"),
  print: async () => print(),
};
for (const [id, action] of Object.entries(BUTTONS)) $(id).addEventListener("click", () => telling("trouble", action));
$("keeps-sound").addEventListener("change", () => telling("trouble", chooseSound));
$("name").addEventListener("change", () => telling("trouble", () => store.keep("printed name", $("name").value)));
$("chart").addEventListener("click", ({ target }) => {
  const address = /** @type {Element} */ (target).getAttribute("data-address");
  if (address) location.hash = address;
});
$("file").addEventListener("change", () => {
  for (const file of [...($("file").files ?? [])]) counting = counting.then(() => telling("unread", () => count(file)));
  $("file").value = "";
});
$("language").addEventListener("change", () => {
  translate($("language").value);
  bedside.show();
  announceChange();
  localStorage.setItem("tussis language", $("language").value);
});

addEventListener("tussis changed", () => {
  refresh();
  clinic.send();
  otherTabs.postMessage("changed");
});
addEventListener("tussis sent", refresh);
addEventListener("hashchange", () => {
  playback.stop();
  say("playing", "");
  refresh();
});
addEventListener("online", clinic.send);
document.addEventListener("visibilitychange", () => document.hidden || clinic.send().then(refresh));
setInterval(clinic.send, SEND_EVERY);
otherTabs.addEventListener("message", ({ data }) => (data === "erased" ? microphone.stop("erased") : refresh()));
on("stored", () => (microphone.state.phase === "off" ? announceChange() : refresh()));
on("progress", ({ share }) => Object.assign($("progress"), { value: share }));

const wishes = [localStorage.getItem("tussis language") ?? "", ...navigator.languages].map((tag) => tag.split("-")[0]);
translate(wishes.find((code) => code in WORDS) ?? "en");
$("insecure").hidden = isSecureContext;
$("listen").disabled = $("check").disabled = !isSecureContext;
bedside.setUp();
bedside.show();
clinic.setUp();
removeSoundsAfter(SOUND_DAYS).catch(() => {});
keepUpToDate(() => {
  const isTyping = document.activeElement?.matches("input:not([type=checkbox])");
  const isAtWork = microphone.state.phase !== "off" || bedside.hasUnsaved() || !$("progress").hidden;
  return isAtWork || clinic.isAsking() || Boolean(isTyping);
});
telling("trouble", async () => isSecureContext && microphone.watch(bedside.show));
