// The chart of the weeks, and that of one night's hours.

import { element } from "./elements.js";
import { addressOf, countIn, DAY, HOUR } from "./nights.js";
import { written } from "./sentences.js";
import { hasRate, latest } from "./usual.js";
import { amount, number, tr } from "./words.js";

/** @typedef {import("./nights.js").Night} Night */
/** @typedef {import("./trend.js").Trend} Trend */

const [WIDTH, LEFT, TOP, BOTTOM, HEIGHT] = [340, 26, 16, 126, 146];
const [FEWEST_DAYS, MOST_DAYS] = [14, 91];

/** @param {string} name @param {Record<string, string | number>} attributes @param {(Node | string)[]} children */
function shape(name, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, `${value}`);
  made.append(...children);
  return made;
}

/** A frame with a scale from 0 to a round number, and columns for bars. @param {string} label @param {number} highest @param {number} columns */
function frame(label, highest, columns) {
  const power = 10 ** Math.floor(Math.log10(Math.max(highest, 2)));
  const top = power * ([2, 4, 6, 8, 10].find((factor) => factor * power >= highest) ?? 10);
  const picture = shape("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label });
  const y = (/** @type {number} */ value) => BOTTOM - ((BOTTOM - TOP) * value) / top;
  for (const value of [0, top / 2, top]) {
    picture.append(
      shape("line", { x1: LEFT, x2: WIDTH, y1: y(value), y2: y(value) }),
      shape("text", { x: LEFT - 4, y: y(value) + 4, "text-anchor": "end" }, number(value)),
    );
  }
  const step = (WIDTH - LEFT) / columns;
  const middle = (/** @type {number} */ column) => LEFT + step * (column + 0.5);
  return {
    picture,
    middle,
    y,
    /** @param {number} column @param {number} value @param {string} kind @param {number} share of the column */
    bar(column, value, kind, share = 1) {
      const width = Math.min(28, 0.74 * step) * share;
      const height = Math.max(1.5, BOTTOM - y(value));
      return shape("rect", { class: kind, x: middle(column) - width / 2, y: BOTTOM - height, width, height, rx: 1.5 });
    },
    /** From top to bottom. @param {number} column its middle @param {number} columns its width @param {string} kind */
    band(column, columns, kind) {
      const width = step * columns;
      return shape("rect", { class: kind, x: middle(column) - width / 2, y: 0, width, height: BOTTOM });
    },
    /** @param {number} column @param {string} text */
    label(column, text) {
      const x = Math.min(middle(column), WIDTH - 3 * text.length);
      picture.append(shape("text", { x, y: HEIGHT - 4, "text-anchor": "middle" }, text));
    },
  };
}

/** The baseline's rate and the course, over the bars. @param {ReturnType<typeof frame>} chart @param {number} first day @param {Trend["line"]} line @param {number} baseline */
function courseShapes(chart, first, line, baseline) {
  const points = line.map(({ day, rate }) => `${chart.middle(day - first).toFixed(1)},${chart.y(rate).toFixed(1)}`);
  return [
    shape("line", { class: "baseline", x1: LEFT, x2: WIDTH, y1: chart.y(baseline), y2: chart.y(baseline) }),
    shape("polyline", { class: "course-edge", points: points.join(" ") }),
    shape("polyline", { class: "course", points: points.join(" ") }),
  ];
}

/** A bar for each night, with a dot over those that have a note. @param {Night[]} nights @param {Trend} trend */
function weeksChart(nights, { estimate, line: wholeLine }) {
  const last = nights[nights.length - 1].day;
  const shown = nights.filter((night) => hasRate(night) && night.day > last - MOST_DAYS);
  const line = wholeLine.filter(({ day }) => day > last - MOST_DAYS);
  const first = Math.min(last - FEWEST_DAYS + 1, ...[...shown, ...line].map(({ day }) => day));
  const highest = Math.max(estimate?.baseline.rate ?? 0, ...[...shown, ...line].map(({ rate }) => rate));
  const chart = frame(tr("Coughs an hour, night by night"), highest, last - first + 1);
  const weeksApart = Math.ceil((last - first) / 28);
  for (let day = last; day >= first; day -= 7 * weeksApart) {
    chart.label(day - first, written(day * DAY, { day: "numeric", month: "short" }));
  }
  if (estimate && estimate.baseline.last >= first) {
    const [from, to] = [Math.max(0, estimate.baseline.first - first), estimate.baseline.last - first];
    chart.picture.append(chart.band((from + to) / 2, to - from + 1, "baseline-days"));
  }
  const highlighted = latest(nights);
  const targets = shown.map((night, at) => {
    // A nap has the left half of its date's column, and the night the right.
    const isShared = [shown[at - 1], shown[at + 1]].some((other) => other?.day === night.day);
    const share = isShared ? 0.5 : 1;
    const column = night.day - first + (isShared ? (night.isAside ? -0.25 : 0.25) : 0);
    const kind = night === highlighted ? "bar last" : night.isNight ? "bar" : "bar day";
    chart.picture.append(chart.bar(column, night.rate, kind, share));
    if (night.morning?.note) chart.picture.append(shape("circle", { cx: chart.middle(column), cy: 6, r: 3 }));
    const target = chart.band(column, share, "target");
    target.setAttribute("data-address", addressOf(night));
    return target;
  });
  if (estimate) chart.picture.append(...courseShapes(chart, first, line, estimate.baseline.rate));
  chart.picture.append(...targets);
  return chart.picture;
}

/** The chart of the weeks and its caption, or nothing while no night has a rate. @param {Night[]} nights @param {Trend} trend */
export function weeksFigure(nights, trend) {
  if (!nights.some(hasRate)) return [];
  const caption = element("figcaption", "soft", tr("Coughs an hour, night by night. A dot marks a note."));
  if (trend.estimate) {
    const baseline = element(
      "span",
      "of-baseline",
      tr("Baseline: {rate}", { rate: amount(trend.estimate.baseline.rate) }),
    );
    caption.prepend(element("div", "key", baseline, element("span", "", tr("Underlying rate"))));
  }
  return [weeksChart(nights, trend), caption];
}

/** @param {Night} night */
export function hoursChart({ clock }) {
  const [first, last] = [clock[0].index, clock[clock.length - 1].index];
  const columns = Math.max(6, last - first + 1);
  const chart = frame(tr("Coughs in each hour"), Math.max(...clock.map(countIn)), columns);
  for (let column = 0; column < columns; column += Math.ceil(columns / 6)) {
    chart.label(column, written((first + column) * HOUR, { hour: "2-digit", minute: "2-digit" }));
  }
  for (const hour of clock) {
    chart.picture.append(chart.bar(hour.index - first, countIn(hour), hour.unfit > hour.good ? "unfit" : "bar"));
  }
  return chart.picture;
}
