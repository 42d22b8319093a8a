// What to review. The choices live in the address, so that they survive a reload.

import "./server.js";
import { tr } from "./words.js";

const form = document.getElementById("settings");
const { mode, week, reviewer, second, near_misses: nearMisses } = form.elements;
const address = new URLSearchParams(location.search);
const extra = { event: address.get("event") ?? "", size: address.get("size") ?? "" };

if ([...mode.options].some((option) => option.value === address.get("mode"))) mode.value = address.get("mode");
week.append(new Option("", address.get("week") ?? "0"));
for (const box of [second, nearMisses]) box.checked = address.get(box.name) === "true";
if (reviewer) reviewer.value = sessionStorage.getItem("reviewer") ?? "";

/** The choices as the server takes them. */
export function chosen() {
  const { mode: order, ...rest } = Object.fromEntries(new FormData(form));
  const given = Object.entries({ ...rest, ...extra }).filter(([, value]) => value);
  const kept = given.filter(([name]) => name !== "reviewer");
  history.replaceState(null, "", `?${new URLSearchParams([["mode", order], ...kept])}`);
  sessionStorage.setItem("reviewer", rest.reviewer ?? "");
  return { ...Object.fromEntries(given), order: extra.event ? "time" : order };
}

export function enlargeSample(size) {
  extra.size = `${size}`;
}

/** Offers what the server says there is. */
export function offer({ weeks, disputes }) {
  const at = Math.min(Number(week.value) || 0, weeks.length - 1);
  const name = (last) => tr("Up to {date}", { date: last });
  week.replaceChildren(...weeks.map((last, number) => new Option(name(last), number, false, number === at)));
  week.parentElement.hidden = mode.value !== "week" || weeks.length < 2;
  nearMisses.parentElement.hidden = !["time", "doubt"].includes(mode.value);
  second.parentElement.hidden = ["disputes", "mine"].includes(mode.value);
  const option = document.getElementById("disputes");
  if (option) option.textContent = `${tr("Disagreements")} (${disputes})`;
}

export function onChange(restart, focus) {
  form.addEventListener("change", ({ target }) => {
    // A second opinion is on what has been reviewed, so it has no sample of its own.
    if (target === second && second.checked && mode.value === "week") mode.value = "random";
    if (target === mode && mode.value === "week") second.checked = false;
    if (target !== reviewer) Object.assign(extra, { event: "", size: "" });
    restart();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    focus();
  });
  // After a choice made with the mouse, the next key is meant as a verdict.
  for (const select of [mode, week]) {
    select.addEventListener("pointerdown", () => select.addEventListener("change", focus, { once: true }));
  }
}
