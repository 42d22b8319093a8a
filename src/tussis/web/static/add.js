// The page that adds recordings: send each file, confirm its start, and watch it being counted.

import { csrf, get, post, UNREACHABLE } from "./server.js";

const $ = (id) => document.getElementById(id);
const part = (item, name) => item.querySelector(`[data-part="${name}"]`);
const shown = new Map();
let sending = Promise.resolve();
let unsent = 0;
let timer;

function newItem(name, who) {
  const item = $("upload").content.firstElementChild.cloneNode(true);
  part(item, "name").textContent = name;
  part(item, "who").textContent = who;
  $("work").hidden = false;
  $("uploads").append(item);
  return item;
}

function send(file, participant, item) {
  return new Promise((resolve, reject) => {
    if (file.size > Number($("files").dataset.limit)) return reject(new Error("This file is too large."));
    const request = new XMLHttpRequest();
    request.open("PUT", `/uploads/${participant}?name=${encodeURIComponent(file.name)}`);
    request.setRequestHeader("X-CSRF-Token", csrf);
    request.responseType = "json";
    request.upload.onprogress = (event) => (item.querySelector("progress").value = event.loaded / (event.total || 1));
    request.onerror = () => reject(new Error(UNREACHABLE));
    request.onload = () => (request.status < 300 ? resolve() : reject(new Error(request.response?.detail ?? "It was refused.")));
    request.send(file);
  });
}

function take(files) {
  const chooser = $("participant");
  $("problem").textContent = chooser?.value ? "" : "First choose or add the participant.";
  if (!chooser?.value) return;
  const participant = chooser.value;
  for (const file of files) {
    const item = newItem(file.name, chooser.selectedOptions[0].textContent);
    part(item, "notes").textContent = "Sending. Keep this tab open.";
    item.querySelector("progress").hidden = false;
    unsent += 1;
    sending = sending
      .then(() => send(file, participant, item))
      .then(refresh)
      .then(() => item.remove())
      .catch((error) => {
        part(item, "notes").textContent = `Not added. ${error.message}`;
        item.querySelector("progress").hidden = true;
      })
      .finally(() => (unsent -= 1));
  }
}

function describe(upload) {
  const notes = upload.notes.join(" ");
  const asking = upload.start ? `This time is from the file's ${upload.source}. Is it right?` : `${notes} When did it begin?`;
  return {
    asking,
    waiting: "Waiting for its turn.",
    counting: "Counting.",
    done: `${notes} The upload has been deleted.`,
    failed: `Not added. ${notes.replace(/\.?$/, ".")} The upload has been deleted.`,
  }[upload.state];
}

function create(upload) {
  const item = newItem(upload.name, `${upload.participant.code}, ${upload.participant.timezone} time`);
  const form = item.querySelector("form");
  const act = (action) =>
    post(`/uploads/${upload.id}/${action}`, new FormData(form)).then(refresh, (error) => {
      part(item, "notes").textContent = error.message;
      if (error.message.includes("twice")) form.elements.twice.parentElement.hidden = false;
    });
  form.elements.start.value = upload.start ?? "";
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    act("start");
  });
  part(item, "discard").addEventListener("click", () => act("discard"));
  part(item, "link").href = `/participants/${upload.participant.id}`;
  return item;
}

async function refresh() {
  clearTimeout(timer);
  let uploads;
  try {
    uploads = await get("/uploads");
  } catch (error) {
    $("problem").textContent = error.message;
    return;
  }
  for (const [id, item] of shown) {
    if (!uploads.some((upload) => upload.id === id)) item.remove();
  }
  for (const upload of uploads) {
    if (!shown.has(upload.id)) shown.set(upload.id, create(upload));
    const item = shown.get(upload.id);
    item.querySelector("progress").value = upload.progress;
    if (item.dataset.state === upload.state) continue;
    item.dataset.state = upload.state;
    part(item, "notes").textContent = describe(upload);
    part(item, "link").hidden = upload.state !== "done";
    item.querySelector("form").hidden = upload.state !== "asking";
    item.querySelector("progress").hidden = upload.state !== "counting";
  }
  if (uploads.some((upload) => ["waiting", "counting"].includes(upload.state))) timer = setTimeout(refresh, 500);
}

$("files").addEventListener("change", (event) => {
  take([...event.target.files]);
  event.target.value = "";
});
// A file dropped anywhere on the page is taken; the browser would otherwise leave to play it.
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    event.preventDefault();
    $("drop").classList.toggle("over", name === "dragover");
    if (name === "drop") take([...event.dataTransfer.files]);
  });
}
addEventListener("beforeunload", (event) => unsent && event.preventDefault());
refresh();
