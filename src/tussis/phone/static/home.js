// The first screen: last night, the weeks, and the list of nights.

import { sum } from "./arithmetic.js";
import { weeksFigure } from "./charts.js";
import { standingInWords } from "./clinic.js";
import { $, element, fill, say } from "./elements.js";
import { morningCards } from "./morning.js";
import { gapsIn, symptomsIn } from "./night.js";
import { addressOf } from "./nights.js";
import { coughs, headline, onRate, onUsual, shortDate, shortName, today } from "./sentences.js";
import { hasRate, latest } from "./usual.js";
import { caution, verdictOn } from "./verdicts.js";
import { amount, clock, tr } from "./words.js";

/** @typedef {import("./nights.js").Night} Night */

const LISTED = 7; // nights, until all are asked for

/** A warning, if the model or its threshold has changed. @param {Night[]} nights */
export function onModels(nights) {
  const detectorOf = (/** @type {Night} */ { recordings: [{ detector }] }) =>
    `${detector.model} ${detector.thresholds.cough}`;
  const changed = nights.filter((night, at) => at && detectorOf(night) !== detectorOf(nights[at - 1])).at(-1);
  if (!changed) return "";
  const date = shortDate(changed.day);
  return tr("The way of counting was updated on {date}, which can look like a change in your cough.", { date });
}

/** @param {Night} night @param {boolean} isPaired */
function nightRow(night, isPaired) {
  const rate = hasRate(night) ? tr("{rate} an hour", { rate: amount(night.rate) }) : clock(3600 * night.hours);
  const facts = [coughs(night.coughs), night.morning?.note, ...gapsIn(night), isPaired && standingInWords(night)];
  const link = element(
    "a",
    "",
    element("span", "", shortName(night)),
    element("strong", "", rate),
    element("span", "soft", facts.filter(Boolean).join(" · ")),
  );
  link.setAttribute("href", `#${addressOf(night)}`);
  return element("li", "", link);
}

/** @param {import("./store.js").Recording} recording */
function fileRow(recording) {
  const count = sum(Object.values(recording.tally).map((counts) => counts.cough ?? 0));
  const time = clock((recording.coverage[0]?.end_ms ?? 0) / 1000);
  const facts = `${coughs(count)}, ${symptomsIn([recording])}. ${tr("It listened for {time}.", { time })}`;
  return element("li", "card", element("h3", "", recording.file ?? ""), element("p", "", facts));
}

/** @param {import("./history.js").History} history @param {import("./store.js").Recording[]} files @param {boolean} isPaired */
export function showHome({ nights, trend }, files, isPaired) {
  const last = nights.length ? latest(nights) : undefined;
  fill("files", files.map(fileRow).reverse());
  $("welcome").hidden = Boolean(last);
  $("history").hidden = !last;
  const listed = $("all").getAttribute("aria-expanded") === "true" ? nights : nights.slice(-LISTED);
  $("all").hidden = listed.length === nights.length;
  fill("nights", listed.map((night) => nightRow(night, isPaired)).reverse());
  if (!last) return;
  const usual = onUsual(last, nights);
  const verdict = verdictOn(trend);
  $("answer").dataset.kind = usual.kind;
  $("answer").setAttribute("href", `#${addressOf(last)}`);
  say("headline", headline(last));
  say("rate", onRate(last));
  say("compared", usual.text);
  say("gaps", gapsIn(last).join(" · "));
  $("course").dataset.tone = verdict.tone;
  say("course", verdict.headline);
  say("weeks", verdict.figures);
  say("caution", `${caution(isPaired)} ${onModels(nights)}`);
  fill("chart", weeksFigure(nights, trend));
  fill("morning", last.day >= today() - 2 && hasRate(last) ? morningCards(last) : []);
}
