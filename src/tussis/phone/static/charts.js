// The chart of the weeks, and that of one night's hours.

import { countIn, DAY, HOUR } from "./nights.js";
import { written } from "./sentences.js";
import { hasRate } from "./usual.js";
import { number, tr } from "./words.js";

/** @typedef {import("./nights.js").Night} Night */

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
    /** @param {number} column @param {number} value @param {string} kind */
    bar(column, value, kind, width = Math.min(28, 0.74 * step)) {
      const height = Math.max(1.5, BOTTOM - y(value));
      return shape("rect", { class: kind, x: middle(column) - width / 2, y: BOTTOM - height, width, height, rx: 1.5 });
    },
    /** All of a column, to tap on. @param {number} column */
    target: (column) => shape("rect", { class: "target", x: LEFT + step * column, y: 0, width: step, height: HEIGHT }),
    /** @param {number} column @param {string} text */
    label(column, text) {
      const x = Math.min(middle(column), WIDTH - 3 * text.length);
      picture.append(shape("text", { x, y: HEIGHT - 4, "text-anchor": "middle" }, text));
    },
  };
}

/** A bar for each night, with a dot over those that have a note. @param {Night[]} nights */
export function weeksChart(nights) {
  const last = nights[nights.length - 1].day;
  const shown = nights.filter((night) => hasRate(night) && night.day > last - MOST_DAYS);
  const first = Math.min(last - FEWEST_DAYS + 1, ...shown.map((night) => night.day));
  const highest = Math.max(0, ...shown.map((night) => night.rate));
  const chart = frame(tr("Coughs an hour, night by night"), highest, last - first + 1);
  const weeksApart = Math.ceil((last - first) / 28);
  for (let day = last; day >= first; day -= 7 * weeksApart) {
    chart.label(day - first, written(day * DAY, { day: "numeric", month: "short" }));
  }
  for (const night of shown) {
    const column = night.day - first;
    const kind = night.day === last ? "bar last" : night.isNight ? "bar" : "bar day";
    const target = chart.target(column);
    target.setAttribute("data-date", night.date);
    chart.picture.append(chart.bar(column, night.rate, kind), target);
    if (night.morning?.note) chart.picture.append(shape("circle", { cx: chart.middle(column), cy: 6, r: 3 }));
  }
  return chart.picture;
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
