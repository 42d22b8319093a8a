// Which sessions can be compared at all, as `linked_sets` in `measures/rhythm.py` has it.
// A pattern is a set of hours of the clock, with a bit for each.

import { RULES } from "./rules.js";

/** @typedef {import("./sessions.js").Session} Session */

const rules = RULES.rhythm;

/** A few minutes at either end tell nothing of their hour, and so link nothing. @param {Session} session */
function patternOf({ hours }) {
  const least = Math.max(0, Math.min(1, Math.max(...hours)) / 2 - 1e-6);
  return hours.reduce((pattern, time, hour) => (time > least ? pattern | (1 << hour) : pattern), 0);
}

/** How many hours it has. @param {number} pattern */
function widthOf(pattern) {
  let width = 0;
  for (let rest = pattern; rest; rest &= rest - 1) width++;
  return width;
}

/** @param {number} a @param {number} b */
function areNearby(a, b) {
  for (let hours = -rules.nearby; hours <= rules.nearby; hours++) {
    const turn = (hours + 24) % 24;
    if (((a << turn) | (a >> (24 - turn))) & b) return true;
  }
  return false;
}

/** @param {number} a @param {number} b */
function areLinked(a, b) {
  const narrower = Math.min(widthOf(a), widthOf(b));
  const wider = Math.max(widthOf(a), widthOf(b));
  if (widthOf(a & b) >= Math.min(rules.enough_shared, narrower / 2)) return true;
  return wider <= rules.brief && areNearby(a, b);
}

/** Those that are linked to a baseline's, directly or by several others. @param {Session[]} sessions @param {Session[]} baseline */
export function firmlyLinked(sessions, baseline) {
  const patterns = sessions.map(patternOf);
  const anchors = baseline.map(patternOf);
  const isDirect = (/** @type {number} */ pattern) => anchors.some((anchor) => areLinked(anchor, pattern));
  const direct = patterns.filter(isDirect);
  const isBridged = (/** @type {number} */ pattern) =>
    direct.filter((bridge) => areLinked(bridge, pattern)).length >= rules.least_bridges;
  return sessions.filter((_, at) => isDirect(patterns[at]) || isBridged(patterns[at]));
}

/** A part, and those of the `firm` sessions that are linked to it. @param {Session[]} part @param {Session[]} firm @param {Session[]} linked all of them, in order */
export function withBridges(part, firm, linked) {
  const patterns = part.map(patternOf);
  const bridges = firm.filter((session) => patterns.some((pattern) => areLinked(pattern, patternOf(session))));
  return linked.filter((session) => part.includes(session) || bridges.includes(session));
}

/** Each set that shared hours link, directly or through others. @param {Session[]} sessions */
export function linkedSets(sessions) {
  const patterns = sessions.map(patternOf);
  const left = new Set(patterns);
  const sets = [];
  for (const first of left) {
    const members = new Set([first]);
    for (const member of members) {
      left.delete(member);
      for (const other of left) if (areLinked(member, other)) members.add(other);
    }
    sets.push(sessions.filter((_, at) => members.has(patterns[at])));
  }
  return sets;
}
