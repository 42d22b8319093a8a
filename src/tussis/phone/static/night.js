// One night: its hours, its coughs, and correcting or deleting it.

import { sum } from "./arithmetic.js";
import { hoursChart } from "./charts.js";
import { standingInWords } from "./clinic.js";
import { $, button, element, fill, say, telling } from "./elements.js";
import { isListeningAnywhere } from "./microphone.js";
import { morningCards, rescueMornings } from "./morning.js";
import { countIn, HOUR } from "./nights.js";
import { play } from "./playback.js";
import { coughs, duration, headline, onRate, onUsual, shortName, written } from "./sentences.js";
import * as store from "./store.js";
import { tr, trn } from "./words.js";

/** @typedef {import("./nights.js").Night} Night */
/** @typedef {import("./nights.js").Cough} Cough */

/** The hour whose coughs are listed. */
let opened = 0;

/** @param {Night} night */
export function gapsIn({ clock: hours }) {
  const [good, unfit] = [sum(hours.map((hour) => hour.good)), sum(hours.map((hour) => hour.unfit))];
  const missed = (hours[hours.length - 1].extent[1] - hours[0].extent[0]) / 1000 - good - unfit;
  return [
    ...(missed >= 1 ? [tr("Not listening for {time}", { time: duration(missed) })] : []),
    ...(unfit ? [tr("Too noisy or faint to trust for {time}", { time: duration(unfit) })] : []),
  ];
}

/** @param {store.Recording[]} recordings @param {import("./nights.js").Span} [span] */
export function symptomsIn(recordings, [start, end] = [0, Number.POSITIVE_INFINITY]) {
  const quarters = recordings.flatMap((own) => Object.entries(own.tally));
  const within = quarters.filter(
    ([quarter]) => (Number(quarter) + 1) / 4 > start / HOUR && Number(quarter) / 4 < end / HOUR,
  );
  const count = (/** @type {string} */ label) => sum(within.map(([, counts]) => counts[label] ?? 0));
  return [
    trn("{count} sneeze", "{count} sneezes", count("sneeze")),
    trn("{count} throat clearing", "{count} throat clearings", count("throat_clearing")),
  ].join(", ");
}

/** @param {Cough[]} some */
const hear = (some) =>
  telling("trouble", async () => {
    if (await isListeningAnywhere())
      throw new Error(tr("Stop listening first, or the phone would count what it plays."));
    await play(some, (cough, isReal) => {
      const time = written(cough.wall, { timeStyle: "medium" });
      say("playing", isReal ? tr("{time}: the real sound", { time }) : tr("{time}: a likeness", { time }));
    });
  });

/** @param {Cough} cough @param {string} [verdict] */
const judge = (cough, verdict) =>
  telling("trouble", () =>
    store.remark(cough.recording, ({ verdicts }) => {
      if (verdict) verdicts[cough.number] = verdict;
      else delete verdicts[cough.number];
    }),
  );

/** @param {Cough} cough */
function coughRow(cough) {
  /** @param {string} text @param {string} verdict */
  const choice = (text, verdict) =>
    button(text, () => judge(cough, cough.verdict === verdict ? undefined : verdict), cough.verdict === verdict);
  const row = element(
    "li",
    cough.verdict ? "cough out" : "cough",
    button(`▶ ${written(cough.wall, { timeStyle: "medium" })}`, () => hear([cough])),
    choice(tr("That was not me"), "someone else"),
    choice(tr("That was no cough"), "rejected"),
  );
  row.dataset.of = `${cough.recording} ${cough.number}`;
  return row;
}

/** @param {import("./nights.js").Hour} hour @param {() => void} showAgain */
function hourRow(hour, showAgain) {
  const time = written(hour.index * HOUR, { hour: "2-digit", minute: "2-digit" });
  const isOpen = hour.index === opened;
  const opener = button(`${time} · ${coughs(countIn(hour))}`, () => {
    opened = isOpen ? 0 : hour.index;
    showAgain();
  });
  opener.setAttribute("aria-expanded", `${isOpen}`);
  const all = button(`▶ ${tr("Play")}`, () => hear(hour.coughs.filter((cough) => !cough.verdict)));
  const list = isOpen ? [element("ul", "", ...hour.coughs.map(coughRow))] : [];
  const row = element("li", "", element("div", "hour", opener, all), ...list);
  row.dataset.of = `${hour.index}`;
  return row;
}

/** @param {Night} night @param {Night[]} nights @param {boolean} isPaired */
async function remove(night, nights, isPaired) {
  const alsoGoing = nights.filter(
    (other) => other !== night && other.recordings.some((own) => night.recordings.includes(own)),
  );
  const said = [
    night.isAside ? tr("Delete what was heard by day from the phone?") : tr("Delete this night from the phone?"),
  ];
  if (alsoGoing.length) {
    const dates = alsoGoing.map(shortName).join("; ");
    said.push(tr("What was heard in the same go on {dates} goes too.", { dates }));
  }
  if (isPaired) said.push(`${standingInWords(night)}.`, tr("What the clinic has received stays there."));
  if (!confirm(said.join(" "))) return;
  await rescueMornings(night.recordings, nights);
  await store.remove(night.recordings.map((own) => own.id));
  location.hash = "";
}

/** @param {Night} night @param {Night[]} nights @param {boolean} isPaired */
export function showNight(night, nights, isPaired) {
  const hours = night.clock;
  say("night-title", headline(night));
  say("night-said", `${onRate(night)} ${onUsual(night, nights).text}`);
  const zones = new Set(night.recordings.map((own) => own.zone));
  const facts = [
    symptomsIn(night.recordings, [hours[0].extent[0], hours[hours.length - 1].extent[1]]),
    ...gapsIn(night),
    ...(zones.has(store.zoneHere()) ? [] : [tr("Times are those of {zone}", { zone: [...zones].join(", ") })]),
    ...(isPaired ? [standingInWords(night)] : []),
  ];
  fill("night-chart", [hoursChart(night), ...facts.map((fact) => element("p", "soft", fact))]);
  const showAgain = () => showNight(night, nights, isPaired);
  const withCoughs = hours.filter((hour) => hour.coughs.length);
  $("night-coughs").hidden = !withCoughs.length;
  fill(
    "hours",
    withCoughs.map((hour) => hourRow(hour, showAgain)),
  );
  fill("night-morning", morningCards(night));
  say("delete", night.isAside ? tr("Delete what was heard by day") : tr("Delete this night"));
  $("delete").onclick = () => telling("trouble", () => remove(night, nights, isPaired));
}
