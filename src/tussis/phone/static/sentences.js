// Nights in words. "My nights" says the same, in `study/report/nights.py`.

import { DAY, wallClock } from "./nights.js";
import { RULES } from "./rules.js";
import { zoneHere } from "./store.js";
import { againstUsual, hasRate } from "./usual.js";
import { amount, clock, number, tr, trn } from "./words.js";

/** @typedef {import("./nights.js").Night} Night */

/** @param {number} wall ms on a wall clock @param {Intl.DateTimeFormatOptions} parts */
export const written = (wall, parts) =>
  new Date(wall).toLocaleString(document.documentElement.lang.replace(/^en$/, "en-GB"), { ...parts, timeZone: "UTC" });

/** @param {number} day */
export const longDate = (day) =>
  written(day * DAY, { weekday: "long", day: "numeric", month: "long", year: "numeric" });

/** @param {number} day */
export const shortDate = (day) => written(day * DAY, { weekday: "short", day: "numeric", month: "short" });

/** Its date, which a nap may share with the night. @param {Night} night */
export function shortName({ day, isAside, isNight, hours }) {
  if (isNight) return isAside ? [shortDate(day), tr("before that night")].join(", ") : shortDate(day);
  const isByDay = isAside || hours <= RULES.sessions.longest_aside;
  return isByDay ? [shortDate(day), tr("by day")].join(", ") : shortDate(day);
}

export const today = () => Math.floor(wallClock(Date.now(), zoneHere()) / DAY);

/** @param {number} count */
export const coughs = (count) => trn("{count} cough", "{count} coughs", count);

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds >= 5400) return tr("{hours} hours", { hours: number(seconds / 3600, 1) });
  if (seconds >= 60) return trn("{count} minute", "{count} minutes", Math.round(seconds / 60));
  return trn("{count} second", "{count} seconds", Math.round(seconds));
}

/** @param {Night} night */
export function headline({ coughs: count, day, isNight, clock: hours }) {
  const date = longDate(day);
  // What began that morning is in the dark, and yet is not the night that goes by its date.
  const beganThatMorning = hours[0].index < 24 * day + RULES.sessions.morning;
  if (!isNight || beganThatMorning) return trn("{count} cough on {date}", "{count} coughs on {date}", count, { date });
  if (day === today() - 1) return trn("{count} cough last night", "{count} coughs last night", count);
  return trn("{count} cough on the night of {date}", "{count} coughs on the night of {date}", count, { date });
}

/** @param {Night} night */
export function onRate(night) {
  if (!hasRate(night)) return tr("It listened for {time}.", { time: clock(3600 * night.hours) });
  return tr("That is {rate} an hour, over {time}.", { rate: amount(night.rate), time: duration(3600 * night.hours) });
}

/** @param {Night} night @param {Night[]} nights */
export function onUsual(night, nights) {
  const usual = againstUsual(night, nights.slice(0, nights.indexOf(night)));
  const [rate, count] = [amount(usual.rate), usual.extremeOf];
  const said = {
    short: tr("That is too short to compare with anything."),
    first: tr("There is nothing like it yet to give a usual rate."),
    silent: tr("That is almost nothing, where {rate} an hour is usual. Was the microphone near, and uncovered?", {
      rate,
    }),
    same: tr("That is about the usual {rate} an hour.", { rate }),
    fewer: tr("That is fewer than the usual {rate} an hour.", { rate }),
    more: tr("That is more than the usual {rate} an hour.", { rate }),
  }[usual.kind];
  const extreme =
    usual.kind === "fewer"
      ? tr("It is the lowest of the last {count}.", { count })
      : tr("It is the highest of the last {count}.", { count });
  return { kind: usual.kind, text: count ? `${said} ${extreme}` : (said ?? "") };
}

/** The words for 0, 25, 50, 75 and 100. */
export const severities = () => [tr("No cough"), tr("Mild"), tr("Moderate"), tr("Bad"), tr("Worst")];
