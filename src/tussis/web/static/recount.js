// Sends original files one after another, to be counted again.

import { put } from "./server.js";
import { tr } from "./words.js";

const $ = (id) => document.getElementById(id);

$("files").addEventListener("change", async ({ target }) => {
  const files = [...target.files];
  target.disabled = true;
  for (const [at, file] of files.entries()) {
    const fields = { name: file.name, number: at + 1, all: files.length };
    $("state").textContent = tr("Counting {name}, {number} of {all}. Keep this page open.", fields);
    const query = new URLSearchParams({ name: file.name, reason: document.querySelector("[name=reason]").value });
    const lines = await put(`/uploads/recounts/next?${query}`, file, () => {}).catch((error) => [
      `${file.name}: ${error.message}`,
    ]);
    $("outcomes").append(...lines.map((line) => Object.assign(document.createElement("li"), { textContent: line })));
  }
  Object.assign(target, { disabled: false, value: "" });
  $("state").textContent = "";
  const page = new DOMParser().parseFromString(await (await fetch("/recount")).text(), "text/html");
  $("due").replaceWith(page.getElementById("due"));
});
