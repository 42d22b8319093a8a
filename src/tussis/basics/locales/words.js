// Messages in the page's language, as `language.py` gives them. Fields stand in braces.

/** @typedef {Record<string, string | Record<string, string>>} Words */

let code = "en";
/** @type {Words} */
let words = {};

/** @param {string} language @param {Words} messages */
export function speak(language, messages) {
  code = language;
  words = messages;
}

/** @param {string} text @param {Record<string, unknown>} fields */
const filled = (text, fields) => text.replace(/\{(\w+)\}/g, (whole, name) => `${fields[name] ?? whole}`);

/** @param {string} message @param {Record<string, unknown>} [fields] */
export function tr(message, fields = {}) {
  const own = words[message];
  return filled(typeof own === "string" ? own : message, fields);
}

/**
 * The form that goes with `count`, which is also a field.
 * @param {string} one @param {string} many @param {number} count
 * @param {Record<string, unknown>} [fields]
 */
export function trn(one, many, count, fields = {}) {
  const forms = words[one];
  const own = typeof forms === "object" && (forms[new Intl.PluralRules(code).select(count)] ?? forms.other);
  return filled(own || (count === 1 ? one : many), { count: number(count), ...fields });
}

/** @param {number} value */
export const number = (value, places = 0) =>
  value.toLocaleString(code, { minimumFractionDigits: places, maximumFractionDigits: places });

/** @param {number} rate */
export const amount = (rate) => number(rate, rate >= 9.95 ? 0 : rate > 0 && rate < 0.095 ? 2 : 1);

/** @param {number} seconds */
export function clock(seconds) {
  const whole = Math.round(seconds);
  const two = (/** @type {number} */ part) => `${Math.floor(part) % 60}`.padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${two(whole / 60)}:${two(whole)}`;
}
