// Sessions, the unit of a trend: a night's time and coughs, by the hour of the clock.

import { sum } from "./arithmetic.js";
import { countIn } from "./nights.js";
import { RULES } from "./rules.js";

/**
 * @typedef {object} Session
 * @property {number} day
 * @property {Float64Array} hours monitored, in each of the 24 hours of the clock
 * @property {Float64Array} counts likewise
 * @property {number} length in hours
 * @property {number} count
 * @property {number} bouts
 */

/** Whether it is time enough to be compared with anything. @param {number} hours */
export const isEnough = (hours) => hours >= RULES.sessions.least_hours - 1e-6;

/** @param {Session[]} sessions */
export const hoursIn = (sessions) => sum(sessions.map((session) => session.length));

/** @param {Session[]} sessions */
export const coughsIn = (sessions) => sum(sessions.map((session) => session.count));

/** Those with usable time, in order. @param {import("./nights.js").Night[]} nights @param {number[]} bouts of each @returns {Session[]} */
export function sessionsOf(nights, bouts) {
  const sessions = nights.map(({ day, clock }, at) => {
    const hours = new Float64Array(24);
    const counts = new Float64Array(24);
    for (const hour of clock.filter(({ good }) => good >= 0.001)) {
      hours[hour.index % 24] += hour.good / 3600;
      counts[hour.index % 24] += countIn(hour);
    }
    return { day, hours, counts, length: sum(hours), count: sum(counts), bouts: bouts[at] };
  });
  return sessions.filter((session) => session.length > 0);
}
