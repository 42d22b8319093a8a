// A trend in words. They are a study's, from `study/report/verdicts.py` and `wording.py`.

import { DAY } from "./nights.js";
import { RULES } from "./rules.js";
import { droppedBy, findingOf, hasEmptyBaseline } from "./trend.js";
import { amount, number, tr } from "./words.js";

/** @typedef {import("./trend.js").Trend} Trend */
/** @typedef {import("./trend.js").Estimate} Estimate */

/** The tone and the headline of each finding. */
export const headlines = () => ({
  rising: ["alert", tr("The cough has risen")],
  "risen again": ["alert", tr("The cough fell, and has risen again")],
  "still raised": ["alert", tr("The cough rose, and is still raised")],
  silent: ["silent", tr("Check the device")],
  "different hours": ["unknown", tr("These hours cannot be compared")],
  "hours changed": ["silent", tr("The latest recordings are at other hours, and are not in the trend")],
  "too few": ["unknown", tr("There are too few coughs to tell from false alarms")],
  "not enough data": ["unknown", tr("Not enough data to tell a trend")],
  fallen: ["good", tr("The cough has fallen")],
  "probably fallen": ["neutral", tr("The cough has probably fallen")],
  "lower within wandering": ["neutral", tr("The cough is lower, but it may only be wandering")],
  unclear: ["neutral", tr("There is no clear change")],
  jumped: ["neutral", tr("The count has jumped lately, and it is too soon to tell if that will last")],
  "fell and rose": ["neutral", tr("The cough fell, and then rose")],
  "higher within wandering": ["neutral", tr("The cough is higher, but it may only be wandering")],
  "probably higher": ["neutral", tr("The cough is probably higher than at baseline")],
  higher: ["neutral", tr("The cough is higher than at baseline")],
});

/** @param {number} day */
const yearOf = (day) => new Date(day * DAY).getUTCFullYear();

/** @param {number} day @param {string} pattern in Unicode's letters */
function dayName(day, pattern = tr("d MMM y")) {
  const date = new Date(day * DAY);
  /** @type {Record<string, unknown>} */
  const parts = {
    d: date.getUTCDate(),
    MMM: date.toLocaleString(document.documentElement.lang, { month: "short", timeZone: "UTC" }),
    y: yearOf(day),
  };
  return pattern.replace(/\b(d|MMM|y)\b/g, (letters) => `${parts[letters]}`);
}

/** @param {number} start @param {number} end */
function period(start, end) {
  const first = yearOf(start) === yearOf(end) ? dayName(start, tr("d MMM")) : dayName(start);
  return start === end ? dayName(end) : tr("{first} to {last}", { first, last: dayName(end) });
}

/** @param {number} ratio */
const inTimes = (ratio) => tr("{times} times as many", { times: number(ratio, ratio < 9.95 ? 1 : 0) });

/** @param {number} ratio */
function percent(ratio) {
  if (ratio >= 3) return inTimes(ratio);
  if (Math.abs(ratio - 1) < 0.005) return tr("no change");
  if (ratio < 0.005) return tr("over 99% fewer");
  if (ratio < 1) return tr("{share}% fewer", { share: number(100 * Math.min(1 - ratio, 0.99)) });
  return tr("{share}% more", { share: number(100 * (ratio - 1)) });
}

/** An interval's end shows on which side of no change it lies, however near. @param {number} ratio */
function boundInPercent(ratio) {
  if (ratio >= 0.0005 && ratio < 0.005) return tr("{share}% fewer", { share: number(100 * (1 - ratio), 1) });
  if (ratio < 0.0005) return tr("nearly 100% fewer");
  if (Math.abs(ratio - 1) >= 0.005) return percent(ratio);
  const share = number(Math.max(0.1, 100 * Math.abs(ratio - 1)), 1);
  return ratio < 1 ? tr("{share}% fewer", { share }) : tr("{share}% more", { share });
}

/** With a capital and a full stop. @param {string} text */
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;

/** @param {Trend} trend */
function onSilence({ silentSince }) {
  if (silentSince === undefined) return "";
  return tr(
    "Since {date} the count is almost nothing beside what it was. Is the device on, near the person, and uncovered? If so, the cough may have stopped. These days are left out until the count comes back.",
    { date: dayName(silentSince) },
  );
}

/** @param {Trend} trend */
function onLack({ lacking, silentSince }) {
  if (!lacking || silentSince !== undefined) return "";
  if (lacking === "time") return tr("Coughing varies a lot by itself, so a single recording says little.");
  const fields = { count: RULES.following.least_coughs, unit: tr("coughs") };
  return sentence(
    lacking === "coughs"
      ? tr("there are under {count} {unit} in all", fields)
      : tr("the baseline and the recent recordings are at different hours, and these hours cannot be compared"),
  );
}

/** @param {Estimate} estimate */
const onEstimate = ({ baseline, day, ratio }) =>
  tr(
    "From about {before} {unit} an hour at baseline ({then}) to about {after} ({now}). That is {change}; the 95% interval runs from {low} to {high}.",
    {
      before: amount(baseline.rate),
      unit: tr("coughs"),
      // biome-ignore lint/suspicious/noThenProperty: the message names its field so
      then: period(baseline.first, baseline.last),
      after: amount(baseline.rate * ratio.value),
      now: dayName(day),
      change: percent(ratio.value),
      low: ratio.value >= 3 && ratio.low >= 1.1 ? inTimes(ratio.low) : boundInPercent(ratio.low),
      high:
        ratio.value < 3 && ratio.high >= 3 && ratio.high < 10
          ? tr("{share}% more", { share: number(100 * (ratio.high - 1)) })
          : boundInPercent(ratio.high),
    },
  );

/** Where it has risen from. @param {Estimate} estimate @param {Trend["rise"]} rise */
function onRise({ baseline, lowPoint }, rise) {
  if (rise) {
    const fields = {
      date: dayName(rise.raised),
      rate: amount(rise.from),
      unit: tr("coughs"),
      // biome-ignore lint/suspicious/noThenProperty: the message names its field so
      then: dayName(rise.lowestDay),
    };
    if (rise.since < rise.raised) {
      return tr(
        "A rise became clear on {first}, and a further one on {date}, from about {rate} {unit} an hour on {then}.",
        { ...fields, first: dayName(rise.since) },
      );
    }
    if (baseline.first <= rise.lowestDay && rise.lowestDay <= baseline.last) {
      return tr("The rise from the baseline became clear on {date}.", fields);
    }
    return rise.followsAFall
      ? tr("It had fallen to about {rate} {unit} an hour on {then}, and the rise became clear on {date}.", fields)
      : tr(
          "The rise became clear on {date}. The low point before it was about {rate} {unit} an hour, on {then}.",
          fields,
        );
  }
  if (!lowPoint) return "";
  const fields = { rate: amount(lowPoint.rate), date: dayName(lowPoint.day) };
  return tr("It fell to about {rate} an hour on {date}, and then rose.", fields);
}

/** Unless an alert already tells of it. @param {Estimate} estimate @param {Trend["rise"]} rise */
function onLeap({ leap }, rise) {
  if (!leap || (rise && !(rise.hasEased && leap.day > rise.raised))) return "";
  const fields = { date: dayName(leap.day), rate: amount(leap.rate) };
  return tr("The recording of {date}, at {rate} an hour, is far above the course before it.", fields);
}

/** For a change that would otherwise be taken for an effect. @param {Estimate} estimate @param {string} finding */
function onWandering({ isBeyondWandering }, finding) {
  if (!["fallen", "probably fallen", "higher", "probably higher"].includes(finding)) return "";
  if (isBeyondWandering) return tr("The change is beyond how far most people's cough wanders without treatment.");
  return finding.startsWith("probably")
    ? tr("It is only probable, since this cough could have wandered that far by itself.")
    : tr("The change is more than this cough has wandered, though some coughs wander as far without treatment.");
}

/** Where the microphone could be the cause of the change. @param {Trend} trend */
function onDevice(trend) {
  const dropped = droppedBy(trend);
  const said = [];
  if (dropped !== undefined) {
    said.push(
      tr("It dropped tenfold by {date}, which a covered or distant device can also cause.", { date: dayName(dropped) }),
    );
  }
  if (hasEmptyBaseline(trend))
    said.push(tr("The baseline has almost no coughs beside what follows it. Was the device working then?"));
  if (trend.estimate && !trend.hasBaselineCoughs) {
    said.push(
      tr(
        "The baseline has no cough beyond any false alarms, so its rate is a stand-in, and the size of the change means little.",
      ),
    );
  }
  return said.join(" ");
}

/** Whether a note that asks for attention stands against good news. @param {Trend} trend */
function isInDoubt(trend) {
  const { estimate, rise } = trend;
  if (!estimate || !["fallen", "probably fallen", "lower within wandering"].includes(findingOf(trend))) return false;
  const hasJustDropped = estimate.day - (droppedBy(trend) ?? Number.NEGATIVE_INFINITY) < RULES.silence.near_days;
  return hasJustDropped || Boolean(onLeap(estimate, rise));
}

/** @param {Trend} trend */
export function verdictOn(trend) {
  const { estimate, rise } = trend;
  const finding = findingOf(trend);
  const [tone, headline] = isInDoubt(trend)
    ? ["neutral", tr("The estimate is lower, but there is reason to doubt it")]
    : headlines()[finding];
  const figures = estimate
    ? [
        onEstimate(estimate),
        onWandering(estimate, finding),
        onRise(estimate, rise),
        onLeap(estimate, rise),
        onDevice(trend),
      ]
    : [onLack(trend)];
  return { tone, headline, figures: [onSilence(trend), ...figures].filter(Boolean).join(" ") };
}

/** @param {boolean} isPaired */
export function caution(isPaired) {
  const said = [tr("Cough also rises and falls by itself. If you feel worse, tell your nurse or doctor.")];
  if (isPaired) said.push(tr("The clinic may compare with other nights, such as those before treatment."));
  return said.join(" ");
}
