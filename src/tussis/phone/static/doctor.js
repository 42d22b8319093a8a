// One page to show or print for a doctor.

import { weeksChart } from "./charts.js";
import { element, fill, say } from "./elements.js";
import { onModels } from "./home.js";
import { sum } from "./nights.js";
import { longDate, onWeeks, shortDate, today } from "./sentences.js";
import { hasRate } from "./usual.js";
import { amount, number, tr } from "./words.js";

const LISTED = 14; // nights

/** @param {import("./nights.js").Night[]} nights */
export function showDoctor(nights) {
  const counted = nights.filter(hasRate);
  const corrected = sum(
    counted.flatMap((night) => night.clock.map((hour) => hour.coughs.filter((own) => own.verdict).length)),
  );
  say("doctor-date", longDate(today()));
  say("doctor-weeks", `${onWeeks(nights).figures} ${onModels(nights)}`);
  say(
    "doctor-corrected",
    corrected ? tr("Sounds that the patient took out of the count: {count}.", { count: number(corrected) }) : "",
  );
  fill("doctor-chart", counted.length ? [weeksChart(nights)] : []);
  const rows = counted.slice(-LISTED).flatMap(({ day, hours, coughs, rate, morning }) => {
    const severity = morning?.severity === undefined ? "" : number(morning.severity);
    const cells = [number(hours, 1), number(coughs), amount(rate), severity].map((text) => element("td", "", text));
    return element("tr", "", element("th", "", shortDate(day)), ...cells);
  });
  fill("doctor-rows", rows);
  const noted = nights.filter((night) => night.morning?.note).slice(-LISTED);
  fill(
    "doctor-notes",
    noted.map(({ day, morning }) => element("li", "", `${shortDate(day)}: ${morning?.note}`)),
  );
}
