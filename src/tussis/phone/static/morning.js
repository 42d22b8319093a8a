// The diary: how bad a night felt, and a note.

import { button, element, telling } from "./elements.js";
import { severities } from "./sentences.js";
import * as store from "./store.js";
import { tr } from "./words.js";

const LONGEST_NOTE = 500; // characters

/** @param {import("./nights.js").Night} night @param {Partial<store.Morning>} change */
function write({ date, recordings }, change) {
  const holder = recordings.find((own) => own.remarks?.mornings.some((morning) => morning.date === date));
  return telling("trouble", () =>
    store.remark((holder ?? recordings[0]).id, (remarks) => {
      const old = remarks.mornings.find((morning) => morning.date === date);
      remarks.mornings = [...remarks.mornings.filter((morning) => morning !== old), { ...old, date, ...change }];
    }),
  );
}

/** A second tap on a choice takes it back. @param {import("./nights.js").Night} night */
export function morningCard(night) {
  const { severity, note = "" } = night.morning ?? {};
  const levels = severities().map((word, at) =>
    button(word, () => write(night, { severity: severity === 25 * at ? undefined : 25 * at }), severity === 25 * at),
  );
  const notes = [tr("New medicine"), tr("A cold"), tr("Fever"), tr("Not alone")].map((text) =>
    button(text, () => write(night, { note: note === text ? undefined : text }), note === text),
  );
  const typed = Object.assign(document.createElement("input"), { defaultValue: note, maxLength: LONGEST_NOTE });
  typed.placeholder = tr("Or write a note");
  typed.setAttribute("aria-label", typed.placeholder);
  typed.addEventListener("change", () =>
    write(night, { note: typed.value.replace(/[\p{Cc}\p{Cs}\s]+/gu, " ").trim() }),
  );
  const card = element(
    "div",
    "card",
    element("h2", "", tr("How was your cough?")),
    element("div", "scale", ...levels),
    element("div", "chips", ...notes),
    typed,
  );
  card.dataset.of = `${night.date} ${night.recordings[0].id}`;
  return card;
}
