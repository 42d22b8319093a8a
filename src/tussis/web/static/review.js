// Reviewing by ear: one key gives a verdict and moves on. The next events are loaded ahead.

import { chosen, enlargeSample, offer, onChange } from "./review-choices.js";
import { get, post } from "./server.js";
import { amount, number, tr, trn } from "./words.js";

const $ = (id) => document.getElementById(id);
const KEYS = {
  n: "rejected",
  x: "unsure",
  c: "cough",
  s: "sneeze",
  t: "throat_clearing",
  f: "sniffle",
  o: "someone else",
};
const WORDS = {
  cough: tr("cough"),
  sneeze: tr("sneeze"),
  throat_clearing: tr("throat clearing"),
  sniffle: tr("sniffle"),
  "someone else": tr("someone else"),
  rejected: tr("rejected"),
  unsure: tr("unsure"),
};
const QUESTIONS = {
  cough: tr("Is this a cough?"),
  sneeze: tr("Is this a sneeze?"),
  throat_clearing: tr("Is this a throat clearing?"),
  sniffle: tr("Is this a sniffle?"),
  "someone else": tr("Is this someone else's cough?"),
};
const ALT = $("picture").alt;

let queue = [];
// How many are left, or null if a blind reviewer is not told.
let waiting = 0;
// The week's sample, if that is what is being checked, and its size.
let sample = null;
let size = 0;
let playing;
const done = [];
const passed = new Set();
// Actions run one after another, so that fast typing neither loses a key nor judges twice.
let turn = Promise.resolve();

function inTurn(action) {
  turn = turn
    .then(action)
    .then(
      () => "",
      (error) => `${tr("That was not saved.")} ${error.message}`,
    )
    .then((text) => {
      $("problem").textContent = text;
    });
}

function prepare(event) {
  if (event.picture) return;
  const alt = event.has_sound ? ALT : tr("No sound was kept of this event.");
  event.picture = Object.assign(new Image(), { id: "picture", className: "spectrogram", alt });
  if (!event.has_sound) return;
  event.picture.src = `/events/${event.id}/spectrogram.png`;
  event.audio = new Audio(`/events/${event.id}/sound.wav`);
}

function play() {
  playing?.pause();
  playing = queue[0]?.audio;
  if (!playing) return;
  playing.currentTime = 0;
  playing.play().catch(() => {}); // a browser plays nothing before the first key or click
}

function outcome() {
  if (!sample?.checked) return tr("Nothing more to review with these settings.");
  if (sample.by_another) return tr("Done. Another reviewer has checked this week's sample, or part of it.");
  const said = [tr("Done: {real} of {all} were coughs.", { real: sample.real, all: sample.checked })];
  if (sample.before !== undefined) {
    const [before, after] = [amount(sample.before), amount(sample.after)];
    said.push(
      before === after
        ? tr("With all its verdicts, the week's rate is {rate} an hour, as it is without them.", { rate: after })
        : tr("With all its verdicts, the week's rate is {after} an hour. Without them it is {before}.", {
            before,
            after,
          }),
    );
  }
  if (sample.is_trend_corrected === false) {
    said.push(
      tr(
        "Each verdict counts at once. The other coughs in the trend are corrected once both the baseline and a later week are checked.",
      ),
    );
  }
  if (2 * sample.sketches > sample.checked) said.push(tr("That rests on sketches, so it may still be too high."));
  return said.join(" ");
}

function progress() {
  if (sample) return tr("{done} of {all} checked.", { done: size - waiting, all: size });
  const reviewed = trn("{count} reviewed", "{count} reviewed", done.length);
  return waiting === null ? `${reviewed}.` : `${reviewed}, ${trn("{count} left", "{count} left", waiting)}.`;
}

function show(last = "") {
  const [event] = queue;
  $("candidate").hidden = !event;
  $("finished").hidden = Boolean(event);
  $("outcome").textContent = event ? "" : outcome();
  $("more").hidden = !sample?.has_more;
  $("other").hidden = typeof sample?.other_week !== "number";
  $("other").search = `mode=week&week=${sample?.other_week}`;
  Object.assign($("bar"), { hidden: !sample, max: size || 1, value: size - waiting });
  $("progress").textContent = `${last} ${progress()}`.trim();
  document.querySelector('[data-key="u"]').disabled = !done.length;
  queue.slice(0, 3).forEach(prepare);
  if (event) {
    const facts = [event.time, tr("score {score}", { score: number(event.score, 2) })];
    const opinions = event.opinions.map(([who, verdict]) => `${who}: ${WORDS[verdict]}.`);
    if (event.near_miss) facts.push(tr("a near miss, not counted"));
    if (event.verdict) opinions.push(tr("You said: {verdict}.", { verdict: WORDS[event.verdict] }));
    if (event.decides) opinions.push(tr("Your verdict decides."));
    $("question").textContent = QUESTIONS[event.label];
    $("facts").textContent = facts.filter(Boolean).join(" · ");
    $("opinions").textContent = opinions.join(" ");
    $("sketch").hidden = event.sound !== "sketch";
    $("picture").replaceWith(event.picture);
  }
  play();
}

async function load() {
  const choices = chosen();
  const query = new URLSearchParams({ ...choices, limit: Math.min(2000, 100 + passed.size) });
  const found = await get(`${$("stage").dataset.source}?${query}`);
  const comesAgain = choices.order === "mine" || choices.event;
  queue = found.events.filter((event) => !passed.has(event.id)).map((event) => ({ ...event, choices, comesAgain }));
  sample = found.sample;
  waiting = comesAgain ? Math.max(0, found.waiting - passed.size) : found.waiting;
  size = sample ? sample.checked + waiting : 0;
  offer(found);
  const both = found.agreement;
  const kappa = both?.kappa == null ? "" : ` (kappa ${number(both.kappa, 2)})`;
  const agreed = both && { share: Math.round(100 * both.share), all: both.events, kappa };
  $("agreement").textContent = both ? tr("Two reviewers agree on {share}% of {all} events{kappa}.", agreed) : "";
  const third = trn(
    "{count} disagreement awaits a third reviewer.",
    "{count} disagreements await a third reviewer.",
    found.for_a_third,
  );
  $("third").textContent = found.for_a_third ? third : "";
  const locked = trn(
    "{count} recording is locked, so its events are not offered.",
    "{count} recordings are locked, so their events are not offered.",
    found.locked,
  );
  $("locked").textContent = found.locked ? locked : "";
}

const send = (event, verdict) =>
  post(`/events/${event.id}/verdict`, { ...event.choices, verdict, deciding: event.decides });

async function advance(last) {
  queue.shift();
  if (!queue.length || (sample && !waiting)) await load();
  show(last);
}

async function judge(event, verdict) {
  await send(event, verdict);
  // One that cannot be told is no part of a sample, so another takes its place.
  const counts = waiting !== null && !(sample && verdict === "unsure");
  done.push({ event, counts });
  if (event.comesAgain) passed.add(event.id);
  if (counts) waiting -= 1;
  await advance(tr("Marked: {verdict}.", { verdict: WORDS[verdict] }));
}

async function undo() {
  const { event, counts } = done.at(-1);
  await send(event, event.verdict ?? "withdrawn");
  done.pop();
  passed.delete(event.id);
  queue.unshift(event);
  if (counts) waiting += 1;
  show(tr("Undone."));
}

async function act(key) {
  const [event] = queue;
  if (key === "u" && done.length) {
    await undo();
  } else if (event && key === "p") {
    play();
  } else if (event && key === "k") {
    passed.add(event.id);
    await advance(tr("Skipped."));
  } else if (event && (key === "y" || key in KEYS)) {
    await judge(event, KEYS[key] ?? event.label);
  }
}

const restart = () =>
  inTurn(async () => {
    passed.clear();
    done.length = 0;
    await load();
    show();
  });

document.addEventListener("keydown", (event) => {
  const typing = event.target.matches('input:not([type="checkbox"]), select');
  if (typing || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  inTurn(() => act(event.key.toLowerCase()));
});
for (const button of document.querySelectorAll("[data-key]")) {
  // The second half of a double click would judge an event that nobody has heard.
  button.addEventListener("click", (click) => {
    const [shown] = queue;
    if (click.detail <= 1) inTurn(() => (queue[0] === shown || button.dataset.key === "u") && act(button.dataset.key));
  });
}
$("more").addEventListener("click", () => {
  enlargeSample(size + Number($("stage").dataset.size));
  restart();
});
onChange(restart, () => $("stage").focus());
restart();
