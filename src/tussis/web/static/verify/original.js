// Sends recordings' original files, and waits while the server reads them.

import { get, put } from "../server.js";
import { tr } from "../words.js";

const $ = (id) => document.getElementById(id);
const { id, most, reading } = $("original").dataset;

function show(text, share) {
  $("state").textContent = text;
  Object.assign($("bar"), { hidden: !text, value: share });
  $("file").disabled = Boolean(text);
}

async function waitForReading(recording, name = "") {
  for (;;) {
    const state = await get(`/verify/${recording}/progress`);
    if (state.problem) throw new Error(state.problem);
    if (state.is_over) return;
    show(`${name} ${tr("Finding what to play. A whole day takes a few minutes.")}`.trim(), state.progress);
    await new Promise((resolve) => setTimeout(resolve, 500));
  }
}

function fail(error) {
  show("", 0);
  $("file").value = "";
  $("problem").textContent = error.message;
}

async function openOne(file) {
  if (file) await put(`/uploads/originals/${id}`, file, (share) => show(tr("Sending"), share));
  await waitForReading(id);
  location.reload();
}

/** One that cannot be opened does not stop the others. */
async function openSeveral(files) {
  if (files.length > Number(most)) throw new Error(tr("Choose up to {count} files.", { count: most }));
  const opened = new Set();
  const problems = [];
  for (const file of files) {
    try {
      const recording = await put("/uploads/originals/any", file, (share) =>
        show(`${tr("Sending")}: ${file.name}`, share),
      );
      await waitForReading(recording, `${file.name}:`);
      opened.add(recording);
    } catch (error) {
      problems.push(`${file.name}: ${error.message}`);
    }
  }
  Object.assign($("rest"), { href: `/verify/${[...opened].join("-")}?mode=measure`, hidden: !opened.size });
  if (problems.length) throw new Error(problems.join(" "));
  location.assign($("rest").href);
}

$("file")?.addEventListener("change", ({ target }) => {
  if (!target.files.length) return;
  $("problem").textContent = "";
  (id ? openOne(target.files[0]) : openSeveral([...target.files])).catch(fail);
});
if (reading !== undefined) openOne().catch(fail);
