// The files that the user can take away.

import { deliveries } from "./delivery.js";
import { isFit, wallClock } from "./nights.js";
import * as store from "./store.js";

/** As in 2026-03-01T21:30:05. @param {number} ms */
const local = (ms, zone = store.zoneHere()) => new Date(wallClock(ms, zone)).toISOString().slice(0, 19);

/** As `formats/writers.py` has it, so that no spreadsheet takes a name for a formula. @param {string} name */
function cell(name) {
  const safe = /^[=+\-@\t\r\n ]./s.test(name) ? `./${name}` : name;
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** @param {string} name @param {string} type @param {string} text */
function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The events, as `tussis count` has them, and whether the page counts each. Listening is named for its start. */
export async function exportCsv() {
  const rows = ["file,start,end,label,score,level,height,counted\n"];
  const { theirs, files } = await store.listening();
  for (const recording of [...theirs, ...files].sort((a, b) => a.start - b.start)) {
    const name = cell(recording.file ?? local(recording.start, recording.zone));
    for (const e of await store.eventsOf(recording.id)) {
      const label = recording.remarks?.verdicts[e.number] ?? e.label;
      if (e.near_miss || label === "rejected") continue;
      const times = [e.start_ms, e.end_ms].map((ms) => (ms / 1000).toFixed(3));
      const measures = [e.score.toFixed(3), e.level.toFixed(1), e.height.toFixed(1)];
      const isCounted = label !== "someone else" && (Boolean(recording.file) || isFit(recording, e.start_ms));
      rows.push(`${[name, ...times, label, ...measures, isCounted]}\n`);
    }
  }
  const text = rows.join("");
  download("tussis-events.csv", "text/csv", /[^ -~\s]/.test(text) ? `\ufeff${text}` : text); // the mark is for Excel
}

/** All the listening, as `tussis study add` takes it. A file that was picked has no known start. */
export async function exportStudy() {
  const parts = [];
  /** @type {Record<string, unknown>} */
  const granted = {};
  const { theirs } = await store.listening();
  for (const recording of theirs) {
    granted[recording.id] = recording.granted;
    for await (const delivery of deliveries(recording, 0)) parts.push({ id: recording.id, delivery });
  }
  const timezone = theirs.at(-1)?.zone ?? store.zoneHere();
  const whole = { format: "tussis phone", version: 2, timezone, deliveries: parts, granted };
  download(`tussis-phone-${local(Date.now()).slice(0, 10)}.json`, "application/json", JSON.stringify(whole));
}
