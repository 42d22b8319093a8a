// A phone that has gone silent must not pass for a cure, as `measures/silence.py` has it.

import { median } from "./arithmetic.js";
import { RULES } from "./rules.js";
import { coughsIn, isEnough } from "./sessions.js";

const rules = RULES.silence;

/**
 * Whether each is in a sudden drop to almost nothing.
 * @param {import("./sessions.js").Session[]} sessions @param {number[]} exposures their hours, weighted by the rhythm
 */
export function silences(sessions, exposures) {
  const rates = sessions.map((session, at) => session.count / exposures[at]);
  let weekStart = 0;
  /** The level before the present silence. @type {number | undefined} */
  let levelBefore;
  return sessions.map(({ day }, at) => {
    while (sessions[weekStart].day < day - rules.near_days) weekStart++;
    if (levelBefore === undefined) {
      const week = sessions.slice(weekStart, at);
      // A few minutes are recorded because someone is coughing, and set no level.
      const levels = rates.slice(weekStart, at).filter((_, index) => isEnough(week[index].length));
      const level = levels.length ? median(levels) : 0;
      const fewest = Math.min(level * exposures[at], coughsIn(week));
      if (rates[at] < rules.silent * level && fewest >= rules.least_expected) levelBefore = level;
    } else if (rates[at] >= rules.no_longer_silent * levelBefore) {
      levelBefore = undefined;
    }
    return levelBefore !== undefined;
  });
}
