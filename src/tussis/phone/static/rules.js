// The constants of the Python, which `phone/rules.py` writes into the page.

const given = JSON.parse(document.getElementById("rules")?.textContent ?? "{}");

/** By the module of `measures`, and then by the name there in lower case. @type {Record<string, Record<string, number>>} */
export const RULES = given.numbers;

/** The kinds of person of `measures/course.py`, and the share of people of each. @type {{spread: number, wandering: number, share: number}[]} */
export const KINDS = given.kinds;

/** The prior precision of the logs of a daily rhythm's 24 factors. @type {number[][]} */
export const RHYTHM_PRIOR = given.rhythm_prior;
