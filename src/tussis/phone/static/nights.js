// From recordings to nights. Each keeps its own time zone.

import { sum } from "./arithmetic.js";
import { cutIntoSessions, isDark } from "./cutting.js";
import { RULES } from "./rules.js";

/** @typedef {import("./store.js").Recording} Recording */
/** In ms since 1970. @typedef {[number, number]} Span */
/** `start` is in ms since 1970. @typedef {{recording: string, number: number, start: number, wall: number, verdict?: string}} Cough */
/**
 * @typedef {object} Hour One of the wall clock.
 * @property {number} index since 1970
 * @property {number} good seconds that were fit to count
 * @property {number} unfit seconds that were too noisy or faint
 * @property {Cough[]} coughs in the good time, with those that the user has taken out
 * @property {Span} extent from the first that was heard to the last
 * @property {Set<Recording>} recordings
 */
/**
 * @typedef {object} Night
 * @property {number} day since 1970
 * @property {string} date as in 2026-03-01
 * @property {boolean} isAside whether it is a nap or a try, before that date's night
 * @property {Hour[]} clock
 * @property {number} hours that were fit to count
 * @property {number} coughs
 * @property {number} rate
 * @property {boolean} isNight
 * @property {Recording[]} recordings
 * @property {import("./store.js").Morning} [morning]
 * @property {Recording} [morningHolder] the recording with which that is stored
 */

export const [HOUR, DAY] = [3_600_000, 86_400_000]; // ms
const QUARTER = HOUR / 4; // a zone changes only on one

/** @type {Map<string, {format: Intl.DateTimeFormat, offsets: Map<number, number>}>} */
const zones = new Map();

/** What the clocks of a zone showed, as if that were UTC. @param {number} ms @param {string} timeZone */
export function wallClock(ms, timeZone) {
  const zone = zones.get(timeZone) ?? {
    format: new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "medium" }),
    offsets: new Map(),
  };
  zones.set(timeZone, zone);
  const quarter = ms - (ms % QUARTER);
  if (!zone.offsets.has(quarter)) {
    zone.offsets.set(quarter, Date.parse(`${zone.format.format(quarter).replace(" ", "T")}Z`) - quarter);
  }
  return ms + zone.offsets.get(quarter);
}

/** @param {Hour} hour */
export const countIn = (hour) => hour.coughs.filter((cough) => !cough.verdict).length;

/** Whether a moment was heard, and is fit to count. @param {Recording} recording @param {number} ms */
export function isFit({ coverage }, ms) {
  const over = coverage.filter((span) => span.start_ms <= ms && ms < span.end_ms);
  return over.length > 0 && over.every((span) => span.kind === "heard");
}

/** @param {Recording} recording @param {Map<number, Hour>} hours */
function addTo(hours, recording) {
  const { id, start, zone, coverage } = recording;
  for (const { kind, start_ms, end_ms } of coverage) {
    for (let from = start + start_ms; from < start + end_ms; ) {
      const wall = wallClock(from, zone);
      const [index, to] = [Math.floor(wall / HOUR), Math.min(start + end_ms, from + HOUR - (wall % HOUR))];
      /** @type {Hour} */
      const hour = hours.get(index) ?? {
        index,
        good: 0,
        unfit: 0,
        coughs: [],
        extent: [from, to],
        recordings: new Set(),
      };
      hours.set(index, hour);
      // A flag lies over time that was heard.
      hour.good += ((kind === "heard" ? 1 : -1) * (to - from)) / 1000;
      hour.unfit += kind === "heard" ? 0 : (to - from) / 1000;
      hour.extent = [Math.min(hour.extent[0], from), Math.max(hour.extent[1], to)];
      hour.recordings.add(recording);
      from = to;
    }
  }
  for (const { number, start_ms } of recording.coughs) {
    if (!isFit(recording, start_ms)) continue;
    const wall = wallClock(start + start_ms, zone);
    const verdict = recording.remarks?.verdicts[number];
    hours.get(Math.floor(wall / HOUR))?.coughs.push({ recording: id, number, start: start + start_ms, wall, verdict });
  }
}

/** @param {Hour[]} clock @param {import("./cutting.js").Place} place @returns {Night} */
function nightOf(clock, { day, isAside }) {
  const date = new Date(day * DAY).toISOString().slice(0, 10);
  const [seconds, coughs] = [Math.max(0, sum(clock.map((hour) => hour.good))), sum(clock.map(countIn))];
  const atNight = clock.filter((hour) => isDark(hour.index));
  const secondsOf = (/** @type {Hour[]} */ some) => sum(some.map((hour) => (seconds < 0.001 ? hour.unfit : hour.good)));
  return {
    day,
    date,
    isAside,
    clock,
    coughs,
    recordings: [...new Set(clock.flatMap((hour) => [...hour.recordings]))],
    hours: seconds / 3600,
    rate: (3600 * coughs) / (seconds || 1),
    isNight: secondsOf(atNight) > RULES.sessions.night_share * secondsOf(clock),
  };
}

/**
 * A diary entry has only a date, and is stored with a recording. One that is stored with another
 * session's recording is still the night's, if it was written after that night began.
 * @param {Night[]} nights @param {Recording[]} recordings
 */
function addMornings(nights, recordings) {
  /** @type {Map<string, {morning: import("./store.js").Morning, holder: Recording}[]>} */
  const unclaimed = new Map();
  for (const holder of recordings) {
    for (const morning of holder.remarks?.mornings ?? []) {
      unclaimed.set(morning.date, [...(unclaimed.get(morning.date) ?? []), { morning, holder }]);
    }
  }
  // Backwards, so that a night chooses before the nap of its date.
  for (const night of [...nights].reverse()) {
    const entries = unclaimed.get(night.date) ?? [];
    const stored = entries.find(({ holder }) => night.recordings.includes(holder));
    const writtenSince = entries.find(({ holder }) => (holder.remarks?.made_ms ?? 0) > night.clock[0].extent[0]);
    const entry = night.isAside ? stored : (stored ?? writtenSince);
    if (!entry) continue;
    night.morning = entry.morning;
    night.morningHolder = entry.holder;
    entries.splice(entries.indexOf(entry), 1);
  }
}

/** The earliest first. @param {Recording[]} recordings */
export function nightsOf(recordings) {
  /** @type {Map<number, Hour>} */
  const byIndex = new Map();
  for (const recording of recordings) addTo(byIndex, recording);
  const hours = [...byIndex.values()].sort((a, b) => a.index - b.index);
  const cut = (/** @type {Hour[]} */ some) => cutIntoSessions(some.map((hour) => hour.index));
  // Only good time decides where a night begins. The rest is still shown.
  const places = new Map([...cut(hours), ...cut(hours.filter((hour) => hour.good >= 0.001))]);
  /** @type {Map<number, {place: import("./cutting.js").Place, clock: Hour[]}>} */
  const byOrder = new Map();
  for (const [index, place] of places) {
    const order = 2 * place.day + Number(!place.isAside);
    const session = byOrder.get(order) ?? { place, clock: [] };
    session.clock.push(/** @type {Hour} */ (byIndex.get(index)));
    byOrder.set(order, session);
  }
  const nights = [...byOrder].sort(([a], [b]) => a - b).map(([, { clock, place }]) => nightOf(clock, place));
  addMornings(nights, recordings);
  return nights;
}

/** What follows `#` in its address. @param {Night} night */
export const addressOf = ({ date, isAside }) => (isAside ? `night=${date}&aside` : `night=${date}`);

/** A date on which no night began leads to the one that ended on it. @param {string} hash @param {Night[]} nights */
export function nightAt(hash, nights) {
  const date = hash.match(/^#night=(\d{4}-\d\d-\d\d)$/)?.[1] ?? "";
  const day = Date.parse(date) / DAY;
  const reachesDay = (/** @type {Night} */ { clock }) => clock.some((hour) => Math.floor(hour.index / 24) === day);
  return nights.find((night) => hash === `#${addressOf(night)}`) ?? (date ? nights.find(reachesDay) : undefined);
}
