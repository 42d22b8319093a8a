// Reviewing by ear: one key gives a verdict and moves on. The next events are loaded ahead.

import { get, post } from "./server.js";

const $ = (id) => document.getElementById(id);
const VERDICTS = { n: "rejected", c: "cough", s: "sneeze", t: "throat_clearing", f: "sniffle" };
const words = (label) => label.replace("_", " ");
const settings = () => Object.fromEntries(new FormData($("settings")));

let queue = [];
let waiting = 0;
let playing;
const done = [];
const skipped = new Set();
// Actions run one after another, so that fast typing neither loses a key nor judges twice.
let turn = Promise.resolve();

function inTurn(action) {
  turn = turn.then(action).then(
    () => ($("problem").textContent = ""),
    (error) => ($("problem").textContent = `That was not saved. ${error.message}`),
  );
}

function prepare(event) {
  if (event.picture) return;
  event.picture = Object.assign(new Image(), { id: "picture", className: "spectrogram", alt: $("picture").alt });
  if (!event.has_sound) {
    event.picture.alt = "No sound was kept of this event.";
    return;
  }
  event.picture.src = `/events/${event.id}/spectrogram.png`;
  event.sound = new Audio(`/events/${event.id}/sound.wav`);
}

function play() {
  playing?.pause();
  playing = queue[0]?.sound;
  if (!playing) return;
  playing.currentTime = 0;
  playing.play().catch(() => {}); // a browser plays nothing before the first key or click
}

function show(last = "") {
  const [event] = queue;
  $("candidate").hidden = !event;
  $("finished").hidden = Boolean(event);
  $("progress").textContent = `${last} ${done.length} reviewed, ${waiting.toLocaleString("en")} left.`.trim();
  document.querySelector('[data-key="u"]').disabled = !done.length;
  queue.slice(0, 3).forEach(prepare);
  if (event) {
    $("question").textContent = `Is this a ${words(event.label)}?`;
    $("facts").textContent = `${event.time} · score ${event.score.toFixed(2)}${event.near_miss ? " · a near miss, not counted" : ""}`;
    $("picture").replaceWith(event.picture);
  }
  play();
}

async function load() {
  const query = new URLSearchParams({ ...settings(), limit: Math.min(2000, 100 + skipped.size) });
  const found = await get(`${$("stage").dataset.source}?${query}`);
  const chosen = settings();
  queue = found.events.filter((event) => !skipped.has(event.id)).map((event) => ({ ...event, chosen }));
  waiting = found.waiting;
  const both = found.agreement;
  const kappa = both?.kappa == null ? "" : ` (kappa ${both.kappa.toFixed(2)})`;
  $("agreement").textContent = both ? `Two reviewers agree on ${Math.round(100 * both.share)}% of ${both.events} events${kappa}.` : "";
}

const send = (event, verdict) => post(`/events/${event.id}/verdict`, { ...event.chosen, verdict });

async function advance(last) {
  queue.shift();
  if (!queue.length) await load();
  show(last);
}

async function act(key) {
  const [event] = queue;
  if (key === "u" && done.length) {
    await send(done.at(-1), "withdrawn");
    queue.unshift(done.pop());
    waiting += 1;
    show("Undone.");
  } else if (event && key === "p") {
    play();
  } else if (event && key === "k") {
    skipped.add(event.id);
    await advance("Skipped.");
  } else if (event && (key === "y" || key in VERDICTS)) {
    const verdict = VERDICTS[key] ?? event.label;
    await send(event, verdict);
    done.push(event);
    waiting -= 1;
    await advance(verdict === "rejected" ? "Rejected." : `Marked as a ${words(verdict)}.`);
  }
}

const restart = () => inTurn(() => load().then(show));

document.addEventListener("keydown", (event) => {
  const typing = event.target.matches('input:not([type="checkbox"]), select');
  if (typing || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  inTurn(() => act(event.key.toLowerCase()));
});
for (const button of document.querySelectorAll("[data-key]")) {
  button.addEventListener("click", () => inTurn(() => act(button.dataset.key)));
}
$("settings").addEventListener("change", () => {
  skipped.clear();
  restart();
});
$("settings").addEventListener("submit", (event) => {
  event.preventDefault();
  $("stage").focus();
});
// After a choice made with the mouse, the next key is meant as a verdict.
$("settings").elements.order.addEventListener("pointerdown", (event) =>
  event.target.addEventListener("change", () => $("stage").focus(), { once: true }),
);
restart();
