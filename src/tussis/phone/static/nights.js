// From recordings to nights, cut as `measures/sessions.py` cuts them. Each keeps its own time zone.

/** @typedef {import("./store.js").Recording} Recording */
/** In ms since 1970. @typedef {[number, number]} Span */
/** @typedef {{recording: string, number: number, wall: number, verdict?: string}} Cough */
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
 * @property {Hour[]} clock
 * @property {number} hours that were fit to count
 * @property {number} coughs
 * @property {number} rate
 * @property {boolean} isNight
 * @property {Recording[]} recordings
 * @property {import("./store.js").Morning} [morning]
 */

export const [HOUR, DAY] = [3_600_000, 86_400_000]; // ms
const QUARTER = HOUR / 4; // a zone changes only on one

/** The numbers of the Python, by its names. @type {Record<string, number>} */
export const RULES = JSON.parse(document.getElementById("rules")?.textContent ?? "{}");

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

/** @param {number[]} values */
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** @param {Hour} hour */
export const countIn = (hour) => hour.coughs.filter((cough) => !cough.verdict).length;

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
    const over = coverage.filter((span) => span.start_ms <= start_ms && start_ms < span.end_ms);
    if (!over.length || over.some((span) => span.kind !== "heard")) continue;
    const wall = wallClock(start + start_ms, zone);
    const verdict = recording.remarks?.verdicts[number];
    hours.get(Math.floor(wall / HOUR))?.coughs.push({ recording: id, number, wall, verdict });
  }
}

/** The day of each hour's night. @param {number[]} hours in order @returns {[number, number][]} */
function daysOf(hours) {
  /** @type {number[][]} */
  const runs = [];
  for (const [at, hour] of hours.entries()) {
    if (at === 0 || hour - hours[at - 1] > RULES.longest_break + 1) runs.push([]);
    runs[runs.length - 1].push(hour);
  }
  return runs.flatMap((run) => {
    const [first, length] = [run[0], run[run.length - 1] - run[0]];
    const beganAfterMidnight = first % 24 < RULES.small_hours && length < RULES.longest_night;
    const firstDay = Math.floor(first / 24) - Number(beganAfterMidnight);
    const lastWholeDay = Math.floor(Math.max(0, length - RULES.remnant) / 24);
    return run.map(
      (hour) =>
        /** @type {[number, number]} */ ([hour, firstDay + Math.min(Math.floor((hour - first) / 24), lastWholeDay)]),
    );
  });
}

/** @param {number} day @param {Hour[]} clock @returns {Night} */
function nightOf(day, clock) {
  const date = new Date(day * DAY).toISOString().slice(0, 10);
  const [seconds, coughs] = [Math.max(0, sum(clock.map((hour) => hour.good))), sum(clock.map(countIn))];
  const atNight = clock.filter(({ index }) => index % 24 < RULES.morning || index % 24 >= RULES.evening);
  const secondsOf = (/** @type {Hour[]} */ some) => sum(some.map((hour) => (seconds < 0.001 ? hour.unfit : hour.good)));
  const recordings = [...new Set(clock.flatMap((hour) => [...hour.recordings]))];
  return {
    day,
    date,
    clock,
    coughs,
    recordings,
    hours: seconds / 3600,
    rate: (3600 * coughs) / (seconds || 1),
    isNight: secondsOf(atNight) > RULES.night_share * secondsOf(clock),
    morning: recordings.flatMap((own) => own.remarks?.mornings ?? []).find((own) => own.date === date),
  };
}

/** The earliest first. @param {Recording[]} recordings */
export function nightsOf(recordings) {
  /** @type {Map<number, Hour>} */
  const byIndex = new Map();
  for (const recording of recordings) addTo(byIndex, recording);
  const hours = [...byIndex.values()].sort((a, b) => a.index - b.index);
  const indices = (/** @type {Hour[]} */ some) => some.map((hour) => hour.index);
  // Only good time decides where a night begins. The rest is still shown.
  const days = new Map([...daysOf(indices(hours)), ...daysOf(indices(hours.filter((hour) => hour.good >= 0.001)))]);
  return [...new Set(days.values())]
    .sort((a, b) => a - b)
    .map((day) =>
      nightOf(
        day,
        hours.filter((hour) => days.get(hour.index) === day),
      ),
    );
}
