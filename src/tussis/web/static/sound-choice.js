// The choice of what is kept of each cough is saved as it is ticked, so that the page never shows
// one thing while the study does another.

import { post } from "./server.js";
import { tr } from "./words.js";

const form = document.getElementById("sound");
let saved = document.getElementById("drop")?.dataset.sound;
let saving = Promise.resolve();

/** What the page shows: "screened" or "sketches". It waits until that has been saved. */
export async function shownSound() {
  await saving;
  return saved;
}

async function save(sound) {
  const status = form.querySelector('[role="status"]');
  try {
    await post("/sound", { sound });
    saved = sound;
    status.textContent = tr("Saved.");
  } catch (error) {
    form.elements.sound.value = saved;
    status.textContent = `${tr("That was not saved.")} ${error.message}`;
  }
  for (const text of document.querySelectorAll("[data-kept]")) text.hidden = text.dataset.kept !== saved;
}

if (form) {
  // After a reload, some browsers tick again what was ticked before.
  form.autocomplete = "off";
  form.reset();
  saved = form.elements.sound.value;
  form.addEventListener("change", ({ target }) => {
    saving = saving.then(() => save(target.value));
  });
}
