// Sends a backup, which becomes a study of its own.

import { put } from "./server.js";
import { tr } from "./words.js";

const $ = (id) => document.getElementById(id);

$("backup").addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  if (!file) return;
  $("problem").textContent = "";
  $("state").textContent = tr("Restoring…");
  try {
    await put(`/uploads/backups/next?${new URLSearchParams({ name: file.name })}`, file, () => {});
    location.assign("/");
  } catch (error) {
    $("state").textContent = target.value = "";
    $("problem").textContent = error.message;
  }
});
