// One page to show or print for a doctor.

import { sum } from "./arithmetic.js";
import { weeksFigure } from "./charts.js";
import { element, fill, say } from "./elements.js";
import { onModels } from "./home.js";
import { longDate, shortName, today } from "./sentences.js";
import { hasRate } from "./usual.js";
import { caution, verdictOn } from "./verdicts.js";
import { amount, number, tr } from "./words.js";

const LISTED = 14; // nights

/** @param {import("./history.js").History} history @param {boolean} isPaired */
export function showDoctor({ nights, trend }, isPaired) {
  const verdict = verdictOn(trend);
  const counted = nights.filter(hasRate);
  const corrected = sum(
    counted.flatMap((night) => night.clock.map((hour) => hour.coughs.filter((own) => own.verdict).length)),
  );
  say("doctor-date", longDate(today()));
  say("doctor-course", verdict.headline);
  say("doctor-weeks", verdict.figures);
  say("doctor-caution", `${caution(isPaired)} ${onModels(nights)}`);
  say(
    "doctor-corrected",
    corrected ? tr("Sounds that the patient took out of the count: {count}.", { count: number(corrected) }) : "",
  );
  fill("doctor-chart", weeksFigure(nights, trend));
  const rows = counted.slice(-LISTED).flatMap((night) => {
    const { hours, coughs, rate, morning } = night;
    const severity = morning?.severity === undefined ? "" : number(morning.severity);
    const cells = [number(hours, 1), number(coughs), amount(rate), severity].map((text) => element("td", "", text));
    return element("tr", "", element("th", "", shortName(night)), ...cells);
  });
  fill("doctor-rows", rows);
  const noted = nights.filter((night) => night.morning?.note).slice(-LISTED);
  fill(
    "doctor-notes",
    noted.map((night) => element("li", "", `${shortName(night)}: ${night.morning?.note}`)),
  );
}
