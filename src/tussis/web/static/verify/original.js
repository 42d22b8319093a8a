// Sends a recording's original file, and waits while the server reads it.

import { get, put } from "../server.js";
import { tr } from "../words.js";

const $ = (id) => document.getElementById(id);
const { id, reading } = $("original").dataset;

function show(text, share) {
  $("state").textContent = text;
  Object.assign($("bar"), { hidden: !text, value: share });
  $("file").disabled = Boolean(text);
}

async function waitForReading() {
  for (;;) {
    const state = await get(`/verify/${id}/progress`);
    if (state.problem) throw new Error(state.problem);
    if (state.is_over) return location.reload();
    show(tr("Finding what to play. A whole day takes a few minutes."), state.progress);
    await new Promise((resolve) => setTimeout(resolve, 500));
  }
}

function fail(error) {
  show("", 0);
  $("file").value = "";
  $("problem").textContent = error.message;
}

$("file")?.addEventListener("change", ({ target }) => {
  if (!target.files.length) return;
  $("problem").textContent = "";
  put(`/uploads/originals/${id}`, target.files[0], (share) => show(tr("Sending"), share))
    .then(waitForReading)
    .catch(fail);
});
if (reading !== undefined) waitForReading().catch(fail);
