// The diary: how bad a night felt, and a note.

import { button, element, telling } from "./elements.js";
import { severities } from "./sentences.js";
import * as store from "./store.js";
import { tr } from "./words.js";

const LONGEST_NOTE = 500; // characters
const BETWEEN = "; "; // the parts of a note

/** @typedef {import("./nights.js").Night} Night */

/** @param {store.Recording} holder @param {string} date @param {Partial<store.Morning>} change */
const keep = (holder, date, change) =>
  store.remark(holder.id, (remarks) => {
    const old = remarks.mornings.find((morning) => morning.date === date);
    remarks.mornings = [...remarks.mornings.filter((morning) => morning !== old), { ...old, date, ...change }];
  });

/** @param {Night} night @param {Partial<store.Morning>} change */
const write = ({ date, recordings, morningHolder }, change) =>
  telling("trouble", () => keep(morningHolder ?? recordings[0], date, change));

/** Saves the entries that recordings about to be deleted hold for nights that stay. @param {store.Recording[]} going @param {Night[]} nights */
export async function rescueMornings(going, nights) {
  for (const { date, recordings, morning, morningHolder } of nights) {
    const staying = recordings.find((recording) => !going.includes(recording));
    if (staying && morning && morningHolder && going.includes(morningHolder)) await keep(staying, date, morning);
  }
}

/** A study keeps one entry for a date, which is the night's. So a nap before it is asked nothing. @param {Night} night */
export const morningCards = (night) => (night.isAside ? [] : [morningCard(night)]);

/** With a part added, where it fits, or taken out if it is there. @param {string} note @param {string} part */
function toggled(note, part) {
  const parts = note.split(BETWEEN).filter(Boolean);
  const changed = (parts.includes(part) ? parts.filter((own) => own !== part) : [...parts, part]).join(BETWEEN);
  return changed.length > LONGEST_NOTE ? note : changed || undefined;
}

/** A second tap on a choice takes it back. @param {Night} night */
function morningCard(night) {
  const { severity, note = "" } = night.morning ?? {};
  const levels = severities().map((word, at) =>
    button(word, () => write(night, { severity: severity === 25 * at ? undefined : 25 * at }), severity === 25 * at),
  );
  const typed = Object.assign(document.createElement("input"), { defaultValue: note, maxLength: LONGEST_NOTE });
  const typedNote = () => typed.value.replace(/[\p{Cc}\p{Cs}\s]+/gu, " ").trim();
  const notes = [tr("New medicine"), tr("A cold"), tr("Fever"), tr("Not alone")].map((text) =>
    button(text, () => write(night, { note: toggled(typedNote(), text) }), note.split(BETWEEN).includes(text)),
  );
  typed.placeholder = tr("Or write a note");
  typed.setAttribute("aria-label", typed.placeholder);
  typed.addEventListener("change", () => write(night, { note: typedNote() }));
  const card = element(
    "div",
    "card",
    element("h2", "", tr("How was your cough?")),
    element("div", "scale", ...levels),
    element("div", "chips", ...notes),
    typed,
  );
  card.dataset.of = `${night.date} ${(night.morningHolder ?? night.recordings[0]).id}`;
  return card;
}
