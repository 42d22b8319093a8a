// Which session each hour belongs to, as `cut_into_sessions` in `measures/sessions.py` has it.
// An hour is one of the wall clock, counted from 1970.

import { RULES } from "./rules.js";

/** `isAside` is whether it is of a brief session before that day's night. @typedef {{day: number, isAside: boolean}} Place */

const rules = RULES.sessions;

/** @param {number} hour */
export const isDark = (hour) => hour % 24 >= rules.evening || hour % 24 < rules.morning;

/** @param {number[]} hours in order */
function unbrokenRuns(hours) {
  /** @type {number[][]} */
  const runs = [];
  for (const [at, hour] of hours.entries()) {
    if (at === 0 || hour - hours[at - 1] > rules.longest_break + 1) runs.push([]);
    runs[runs.length - 1].push(hour);
  }
  return runs;
}

/** @param {number[]} hours in order @returns {Map<number, Place>} by hour, in the same order */
export function cutIntoSessions(hours) {
  /** @type {Map<number, Place>} */
  const places = new Map();
  const daysWithANight = new Set();
  /** The places of each day's hours that are of no night. @type {Map<number, Place[]>} */
  const byDay = new Map();
  for (const run of unbrokenRuns(hours)) {
    const calendarDay = Math.floor(run[0] / 24);
    const firstHour = run[0] % 24;
    const length = run[run.length - 1] - run[0];
    const isShort = length < rules.longest_night;
    const isNight = isShort && run.filter(isDark).length > rules.night_share * run.length;
    const goesOnANight = isNight && firstHour < rules.morning && daysWithANight.has(calendarDay - 1);
    const isTheEvenings = goesOnANight || (isShort && firstHour < rules.small_hours);
    const firstDay = calendarDay - Number(isTheEvenings);
    const isOfANight = isNight && (isTheEvenings || firstHour >= rules.morning);
    if (isOfANight) daysWithANight.add(firstDay);
    const lastWholeDay = Math.floor(Math.max(0, length - rules.remnant) / 24);
    for (const hour of run) {
      const day = firstDay + Math.min(Math.floor((hour - run[0]) / 24), lastWholeDay);
      const place = { day, isAside: false };
      places.set(hour, place);
      if (!isOfANight) byDay.set(day, [...(byDay.get(day) ?? []), place]);
    }
  }
  for (const [day, daytime] of byDay) {
    for (const place of daytime) place.isAside = daysWithANight.has(day) && daytime.length <= rules.longest_aside;
  }
  return places;
}
