// Nights in words. "My nights" says the same, in `study/report/nights.py`.

import { DAY, RULES, wallClock } from "./nights.js";
import { zoneHere } from "./store.js";
import { againstUsual, hasRate, isComparable, overWeeks } from "./usual.js";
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
export function headline({ coughs: count, day, isNight }) {
  const date = longDate(day);
  if (!isNight) return trn("{count} cough on {date}", "{count} coughs on {date}", count, { date });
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
  const usual = againstUsual(
    night,
    nights.filter((other) => other.day < night.day),
  );
  const [rate, count] = [amount(usual.rate), usual.extremeOf];
  const said = {
    short: tr("That is too short to compare with anything."),
    first: tr("There is nothing earlier to compare it with."),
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

/** @param {Night[]} nights */
export function onWeeks(nights) {
  const weeks = overWeeks(nights);
  if (!weeks) {
    const isEarly = nights.filter(isComparable).length < 2 * RULES.least_nights;
    const early = tr(
      "Coughing varies a lot by itself. After {count} nights, this will say whether yours is changing.",
      {
        count: 2 * RULES.least_nights,
      },
    );
    const unlike = tr("The latest nights cannot be compared with earlier ones.");
    return { kind: "", title: tr("Is it changing?"), figures: isEarly ? early : unlike, caution: "" };
  }
  const title = {
    more: tr("You are coughing more than before"),
    fewer: tr("You are coughing less than before"),
    unclear: tr("No clear change lately"),
  }[weeks.kind];
  const figures = [
    tr("Lately it has typically been {lately} an hour, against {before} before that.", {
      lately: amount(weeks.lately),
      before: amount(weeks.before),
    }),
    ...(weeks.first === undefined ? [] : [tr("At the very start it was {first}.", { first: amount(weeks.first) })]),
  ];
  const caution = tr("Cough also rises and falls by itself. If you feel worse, tell your nurse or doctor.");
  return { kind: weeks.kind, title: title ?? "", figures: figures.join(" "), caution };
}

/** The words for 0, 25, 50, 75 and 100. */
export const severities = () => [tr("No cough"), tr("Mild"), tr("Moderate"), tr("Bad"), tr("Worst")];
