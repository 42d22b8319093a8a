// Verifying by ear: stretches play one after another until a key stops them. Times are ms.

import "../server.js";
import { clock, tr, trn } from "../words.js";
import { drawMap, drawView, KEYS, preciseClock, timeAt, WORDS } from "./drawing.js";
import * as exchange from "./exchange.js";
import * as marks from "./marks.js";
import { showNothingToSettle, showOutcome } from "./outcome.js";
import * as sound from "./sound.js";

const $ = (id) => document.getElementById(id);
const files = JSON.parse($("files").textContent);
const CONTEXT = 1000;
const REACTION = 700; // from a sound to its key
const STEP = 50;

let queue = [];
let sittings = 1;
let map = { file: null };
let stretch = null;
let view = { start: 0, end: 1 };
let cursor = 0;
let chosen = null;
/** How far it has been played without a break, and whether the next one follows by itself. */
let heardTo = 0;
let goesOn = false;
/** Where a span of unusable time begins, while its end is being chosen. */
let unusableFrom = null;
const undoing = [];

const say = (text) => {
  $("said").textContent = text;
};
const inQueue = () => queue.find(({ file, start }) => file === stretch.file && start === stretch.start);

function fail(error) {
  pause();
  $("problem").textContent = error.message;
  $("saved").textContent = tr("Not saved");
  say("");
}

/** What the server would not take must not stay on the screen as if it had. */
function refused(error) {
  goesOn = false;
  fail(error);
  if (exchange.unsaved()) return;
  inTurn(async () => {
    map.file = null;
    await open(exchange.stretchAt(stretch.file, stretch.start));
    const here = inQueue();
    if (here) here.done = stretch.heard || stretch.unusable;
    show();
    await loadQueue();
    show();
  });
}

function draw() {
  if (!stretch) return;
  drawView($("view"), { stretch, ...view, cursor: sound.position() ?? cursor, chosen });
}

function follow() {
  draw();
  if (sound.position() !== null) requestAnimationFrame(follow);
}

function show() {
  const [name, duration] = files[stretch.file];
  const left = queue.filter((own) => !own.done);
  const time = clock(left.reduce((sum, own) => sum + own.end - own.start, 0) / 1000);
  const state = stretch.unusable ? tr("Unusable") : stretch.heard ? tr("Heard") : "";
  $("place").textContent = [name, preciseClock(stretch.start), state].filter(Boolean).join(" · ");
  $("progress").textContent = trn("{count} stretch left, {time}", "{count} stretches left, {time}", left.length, {
    time,
  });
  Object.assign($("desk").dataset, { file: stretch.file, start: stretch.start, end: stretch.end });
  drawMap($("map"), { duration, queue: queue.filter((own) => own.file === stretch.file), map, stretch });
  draw();
}

async function loadQueue() {
  const rows = await exchange.ask("queue", { sittings });
  queue = rows.map(([file, start, end, done]) => ({ file, start, end, done }));
}

async function open(coming) {
  pause();
  const opened = await coming;
  if (map.file !== opened.file) map = { file: opened.file, ...(await exchange.ask("map", { file: opened.file })) };
  stretch = opened;
  view = {
    start: Math.max(stretch.sound[0], stretch.start - CONTEXT),
    end: Math.min(stretch.sound[1], stretch.end + CONTEXT),
  };
  [cursor, heardTo, chosen] = [stretch.start, stretch.start, null];
  show();
  for (const next of following().slice(0, 2)) exchange.stretchAt(next.file, next.start).catch(() => {});
}

/** The stretches still to hear, from the one after this, and round to the start. */
function following() {
  const here = inQueue();
  const isLater = (own) => own.file > stretch.file || (own.file === stretch.file && own.start > stretch.start);
  const byTime = $("choices").mode.value === "measure" ? 0 : Math.max(0, queue.findIndex(isLater));
  const at = here ? queue.indexOf(here) + 1 : byTime;
  return [...queue.slice(at), ...queue.slice(0, at)].filter((own) => !own.done && own !== here);
}

function pause() {
  const position = sound.position();
  if (position === null) return;
  if (cursor <= heardTo) heardTo = Math.max(heardTo, position);
  cursor = position;
  sound.stop();
  draw();
}

function play(from) {
  cursor = from;
  const gain = 0.8 / (sound.peakOf(sound.part(stretch.audio, Math.min(from, stretch.start), stretch.end)) + 1e-6);
  const played = stretch;
  sound.play(stretch.audio, from, stretch.end, gain, () => inTurn(() => played === stretch && playedThrough(from)));
  follow();
}

async function playedThrough(from) {
  const isNew = from <= heardTo && !stretch.heard;
  cursor = stretch.end;
  if (isNew) heardTo = stretch.end;
  draw();
  if (awaitsDecision()) return askForDecision();
  if (isNew) saveAsHeard();
  if (goesOn) await goOn();
}

function saveAsHeard() {
  stretch.heard = true;
  map.heard.push([stretch.start, stretch.end]);
  save();
}

/** To hear a difference is not to settle it. */
const awaitsDecision = () =>
  $("choices").mode.value === "settle" && heardTo >= stretch.end && !stretch.heard && !stretch.unusable;

function askForDecision() {
  goesOn = false;
  const [doubter] = stretch.opinions.find(([, , unusable]) => unusable) ?? [];
  say(
    doubter
      ? tr("{name} found this unusable. Press U if you agree. Enter settles it as usable, with these marks.", {
          name: tr(doubter),
        })
      : tr("Change the marks if they are wrong. Enter settles it as it is shown."),
  );
}

/** What has not been heard of this stretch is played first. */
async function goOn() {
  pause();
  if (awaitsDecision()) return askForDecision();
  goesOn = true;
  if (!stretch.heard && !stretch.unusable) return play(heardTo);
  const [next] = following();
  if (!next) return finish();
  await open(exchange.stretchAt(next.file, next.start));
  play(stretch.start);
}

async function finish() {
  goesOn = false;
  await loadQueue(); // a lock may have kept some of it back
  if (following().length) return goOn();
  const outcome = await exchange.ask("outcome");
  say(outcome.locks.length ? "" : tr("Everything has been heard."));
  showOutcome(outcome, $("choices").mode.value === "measure");
}

/** `text` is said once the server has it. */
function save(text) {
  const [here, isCounted] = [inQueue(), stretch.heard && !stretch.unusable];
  if (here) here.done = stretch.heard || stretch.unusable;
  map.coughs = map.coughs.filter((time) => time < stretch.start || time >= stretch.end);
  map.coughs.push(...stretch.marks.filter((mark) => isCounted && mark[2] === "cough").map(([start]) => start));
  $("saved").textContent = tr("Saving…");
  $("outcome").hidden = true;
  exchange.save(stretch).then(() => {
    $("saved").textContent = tr("Saved");
    $("problem").textContent = "";
    if (text && !goesOn) say(text);
  }, refused);
  show();
}

/** Any change stops the stretches from following on, so that there is time to look. */
function change(edit, text) {
  const { file, start, unusable } = stretch;
  const before = structuredClone(stretch.marks);
  undoing.push(async () => {
    if (stretch.file !== file || stretch.start !== start) await open(exchange.stretchAt(file, start));
    const hasTurned = stretch.unusable !== unusable;
    Object.assign(stretch, { marks: before, unusable });
    chosen = null;
    save();
    if (hasTurned) await reloadMap();
  });
  goesOn = false;
  edit();
  say("");
  save(`${text} ${tr("Enter goes on.")}`);
}

async function reloadMap() {
  map = { file: stretch.file, ...(await exchange.ask("map", { file: stretch.file })) };
  show();
}

function label(name) {
  const position = sound.position();
  const text = tr("Marked: {verdict}.", { verdict: WORDS[name] });
  const time =
    position === null
      ? cursor
      : sound.onsetBetween(stretch.audio, Math.max(stretch.start, position - REACTION), position);
  // A mark near a sound that was keyed as it played is that sound's mark.
  const near = position === null ? chosen : stretch.marks.find(([start]) => Math.abs(start - time) < 150);
  change(() => {
    chosen = marks.add(stretch, near?.[0] ?? time, name);
  }, text);
}

function withChosen(edit, text) {
  const mark = chosen ?? marks.under(stretch, sound.position() ?? cursor);
  if (mark) change(() => edit(mark), text);
  else say(tr("Choose a mark first, with N or a click."));
}

function choose(direction) {
  pause();
  goesOn = false;
  const all = direction > 0 ? stretch.marks : stretch.marks.toReversed();
  chosen = all[(all.indexOf(chosen) + 1) % all.length] ?? null;
  if (chosen) putCursor(chosen[0]);
  if (chosen) say(`${WORDS[chosen[2]]}, ${preciseClock(chosen[0])}`);
}

function putCursor(time) {
  cursor = Math.min(Math.max(time, stretch.start), stretch.end);
  if (cursor < view.start || cursor > view.end) zoom(1);
  draw();
}

function nudge(by, movesMark) {
  pause();
  goesOn = false;
  if (movesMark) {
    return withChosen((mark) => {
      marks.move(stretch, mark, by / 2);
      [chosen, cursor] = [mark, mark[0]];
    }, tr("Moved."));
  }
  chosen = null;
  putCursor(cursor + by);
}

function zoom(factor) {
  const [first, last] = stretch.sound;
  const length = Math.min(Math.max(400, (view.end - view.start) * factor), last - first);
  const start = Math.min(Math.max(first, cursor - length / 2), last - length);
  view = { start, end: start + length };
  draw();
}

async function markUnusable() {
  pause();
  goesOn = false;
  const { file, start, end } = stretch;
  if (unusableFrom?.file !== file) {
    unusableFrom = { file, start, end };
    return say(tr("Now go to where the unusable time ends, on the map, and press V again."));
  }
  const span = [Math.min(start, unusableFrom.start), Math.max(end, unusableFrom.end)];
  const earlier = map.unusable;
  const refresh = async () => {
    $("outcome").hidden = true;
    await loadQueue();
    map.file = null;
    await open(exchange.stretchAt(file, start));
  };
  unusableFrom = null;
  await exchange.setUnusable(file, ...span, true);
  undoing.push(async () => {
    await exchange.setUnusable(file, ...span, false);
    for (const own of earlier) await exchange.setUnusable(file, ...own, true);
    await refresh();
  });
  await refresh();
  say(tr("Unusable: {first} to {last}.", { first: clock(span[0] / 1000), last: clock(span[1] / 1000) }));
}

async function step(direction) {
  const earlier = queue.filter(
    (own) => own.file < stretch.file || (own.file === stretch.file && own.start < stretch.start),
  );
  const here = queue.indexOf(inQueue());
  const to = here >= 0 ? queue[here + direction] : queue[earlier.length + Math.min(0, direction)];
  if (!to) return;
  goesOn = false;
  await open(exchange.stretchAt(to.file, to.start));
  play(stretch.start);
}

const ACTIONS = {
  " ": () => {
    if (sound.position() !== null) return pause();
    if (cursor >= stretch.end) return goOn();
    return play(cursor);
  },
  enter: () => {
    say("");
    if (awaitsDecision()) saveAsHeard();
    return goOn();
  },
  r: () => {
    pause();
    goesOn = false;
    play(Math.max(view.start, stretch.start - 300));
  },
  arrowup: () => step(-1),
  arrowdown: () => step(1),
  arrowleft: (shifted) => nudge(-STEP, shifted),
  arrowright: (shifted) => nudge(STEP, shifted),
  home: () => nudge(stretch.start - stretch.end, false),
  "+": () => zoom(0.5),
  "-": () => zoom(2),
  n: (shifted) => choose(shifted ? -1 : 1),
  x: () =>
    withChosen((mark) => {
      chosen = marks.split(stretch, mark, cursor);
    }, tr("Split in two.")),
  d: () =>
    withChosen((mark) => {
      marks.remove(stretch, mark);
      chosen = null;
    }, tr("Removed.")),
  u: async () => {
    change(
      () => {
        stretch.unusable = !stretch.unusable;
      },
      stretch.unusable ? tr("Usable again.") : tr("Marked as unusable."),
    );
    await reloadMap();
  },
  v: markUnusable,
  z: async () => {
    pause();
    goesOn = false;
    say(undoing.length ? tr("Undone.") : tr("There is nothing to undo."));
    await undoing.pop()?.();
  },
  ...Object.fromEntries(Object.entries(KEYS).map(([name, key]) => [key, () => label(name)])),
};
Object.assign(ACTIONS, { "=": ACTIONS["+"], delete: ACTIONS.d, backspace: ACTIONS.d });

// Actions run one after another, so that a key never lands on a stretch that is half open.
let turn = Promise.resolve();
function inTurn(action) {
  turn = turn.then(action).catch(fail);
}

async function start() {
  await loadQueue();
  const first = queue.find((own) => !own.done) ?? queue[0];
  $("outcome").hidden = true;
  if (!first && form.mode.value === "settle") return showNothingToSettle();
  if (!first) return showOutcome(await exchange.ask("outcome"), false);
  [$("setup").hidden, $("desk").hidden] = [true, false];
  $("desk").focus();
  say("");
  map.file = null;
  await open(exchange.stretchAt(first.file, first.start));
  await goOn();
}

const address = new URLSearchParams(location.search);
const form = $("choices");
// The form can be filled in before this has run, so nothing is set that was not kept.
if (address.has("mode")) form.mode.value = address.get("mode");
if (address.has("hide")) form.hide.checked = address.get("hide") === "true";
// The name outlasts a reload and nothing else, so that the next listener is not taken for this one.
if (form.listener && history.state) form.listener.value = history.state.listener;
form.addEventListener("submit", (event) => {
  event.preventDefault();
  const { listener, ...kept } = Object.fromEntries(new FormData(form));
  history.replaceState({ listener }, "", `?${new URLSearchParams(kept)}`);
  exchange.choose({ ...kept, listener: listener ?? "" });
  [undoing.length, sittings, unusableFrom] = [0, 1, null];
  inTurn(() =>
    start().catch((error) => {
      $("desk").hidden = false;
      throw error;
    }),
  );
});
// Any sooner, a click would only load the page again.
$("begin").disabled = false;

document.addEventListener("keydown", (event) => {
  const action = ACTIONS[event.key.toLowerCase()];
  const isOnControl = event.target.matches("input, a, button:not([data-key])") && ["Enter", " "].includes(event.key);
  const isUndo = event.key.toLowerCase() === "z";
  if (!action || !stretch || $("desk").hidden || isOnControl) return;
  if ((event.ctrlKey || event.metaKey || event.altKey) && !isUndo) return;
  event.preventDefault();
  if (!event.repeat || /^Arrow(Left|Right)/.test(event.key)) inTurn(() => action(event.shiftKey));
});
for (const button of document.querySelectorAll("[data-key]")) {
  button.addEventListener("click", () => stretch && inTurn(() => ACTIONS[button.dataset.key.toLowerCase()](false)));
}
$("view").addEventListener("click", (event) =>
  inTurn(async () => {
    const time = timeAt($("view"), event, view.start, view.end);
    const reach = (6 * (view.end - view.start)) / $("view").clientWidth;
    pause();
    goesOn = false;
    if (time < stretch.start || time >= stretch.end) await open(exchange.stretchAround(stretch.file, time));
    chosen = stretch.marks.find(([begins]) => Math.abs(begins - time) <= reach) ?? null;
    putCursor(chosen?.[0] ?? time);
  }),
);
$("map").addEventListener("click", (event) => {
  goesOn = false;
  const time = timeAt($("map"), event, 0, files[stretch.file][1]);
  inTurn(() => open(exchange.stretchAround(stretch.file, time)));
});
$("show").addEventListener("click", () =>
  inTurn(async () => {
    pause();
    $("desk").focus();
    showOutcome(await exchange.ask("outcome"), false);
  }),
);
$("back").addEventListener("click", () => {
  pause();
  [$("setup").hidden, $("desk").hidden, $("outcome").hidden] = [false, true, true];
});
$("more").addEventListener("click", () =>
  inTurn(async () => {
    do {
      sittings += 1;
      const length = queue.length;
      await loadQueue();
      if (queue.length === length) break;
    } while (queue.every((own) => own.done));
    await start();
  }),
);
addEventListener("resize", () => stretch && show());
addEventListener("beforeunload", (event) => exchange.unsaved() && event.preventDefault());
