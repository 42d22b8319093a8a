// Adding recordings: send the files, mend their table, and count them all.

import "./page.js";
import { onFiles } from "./dropped.js";
import { item, showPlans } from "./plans.js";
import { get, post, put } from "./server.js";
import { shownSound } from "./sound-choice.js";
import { clock, tr, trn } from "./words.js";

const $ = (id) => document.getElementById(id);
const part = (row, name) => row.querySelector(`[data-part="${name}"], [name="${name}"]`);
const OWNER = $("drop").dataset.person;
const STATES = {
  ready: ["", tr("Ready")],
  lacking: ["silent", tr("Needs an answer")],
  sending: ["unknown", tr("Sending")],
  waiting: ["unknown", tr("Waiting")],
  counting: ["unknown", tr("Counting")],
  done: ["done", tr("Added")],
  same: ["unknown", tr("Already there")],
  failed: ["alert", tr("Not added")],
};
const SOURCES = {
  name: tr("The start is from its name."),
  metadata: tr("The start is from its metadata."),
  manifest: tr("The start is from the manifest."),
  "part before it": tr("It follows the part before it."),
};

const rows = new Map();
let uploads = [];
let sending = Promise.resolve();
// Edits, counting and refreshing take turns, so that a click just after typing sees what was typed.
let turn = Promise.resolve();
let unsent = 0;
let hasWorked = false;
let timer;

function inTurn(action) {
  turn = turn.then(action).catch((error) => {
    $("problem").textContent = error.message;
  });
  return turn;
}

function newRow(name) {
  const row = $("upload").content.firstElementChild.cloneNode(true);
  part(row, "name").textContent = name;
  $("uploads").append(row);
  $("work").hidden = false;
  return row;
}

function setState(row, state, notes = "") {
  row.dataset.state = state;
  part(row, "state").className = `badge ${STATES[state][0]}`;
  part(row, "state").textContent = STATES[state][1];
  part(row, "notes").textContent = notes;
  row.querySelector("progress").hidden = !["sending", "counting"].includes(state);
  const isOpen = ["ready", "lacking"].includes(state);
  for (const input of row.querySelectorAll("input")) input.disabled = !isOpen;
  part(row, "discard").hidden = !isOpen;
}

function take(files) {
  const person = OWNER ?? $("participant").value;
  const isTable = (name) => /\.(csv|tsv|xlsx)$/i.test(name);
  $("problem").textContent = "";
  files.sort(([a], [b]) => isTable(b) - isTable(a) || a.localeCompare(b, "en", { numeric: true }));
  for (const [name, file] of files) {
    const row = newRow(name);
    const query = new URLSearchParams(person ? { name, at_once: Boolean(OWNER) } : { name, timezone: $("zone").value });
    if ($("order")?.value) query.set("order", $("order").value);
    setState(row, "sending", tr("Keep this tab open."));
    unsent += 1;
    sending = sending
      .then(async () => {
        query.set("sound", await shownSound());
        if (file.size > Number($("drop").dataset.limit)) throw new Error(tr("This file is too large."));
        const address = person ? `/uploads/${person}` : "/uploads";
        return put(`${address}?${query}`, file, (share) => {
          row.querySelector("progress").value = share;
        });
      })
      .then(
        () => row.remove(),
        (error) => setState(row, "failed", error.message),
      )
      .then(() => {
        unsent -= 1;
        hasWorked = true;
        return inTurn(refresh);
      });
  }
}

function create({ id, name }) {
  const row = newRow(name);
  $("uploads").insertBefore(row, $("uploads").querySelector('[data-state="sending"]'));
  part(row, "code").addEventListener("change", async ({ target }) => {
    const code = target.value;
    target.dataset.unsent = code; // or an earlier answer of the server's would wipe it
    await inTurn(async () => {
      await post(`/uploads/${id}/participant`, { code }).finally(() => delete target.dataset.unsent);
      await refresh();
    });
  });
  part(row, "start").addEventListener("input", () => {
    row.dataset.typed = "true";
    row.dataset.refusal = "";
    show();
  });
  part(row, "discard").addEventListener("click", () => inTurn(() => post(`/uploads/${id}/discard`).then(refresh)));
  return row;
}

function update(row, upload) {
  const [code, start] = [part(row, "code"), part(row, "start")];
  const { participant } = upload;
  if (document.activeElement !== code && !code.dataset.unsent) code.value = participant.code;
  if (!row.dataset.typed || upload.state !== "asking") start.value = upload.start ?? "";
  start.hidden = !upload.needs_start;
  const isNew = participant.code && !participant.id;
  part(row, "zone").textContent = isNew ? tr("New, in {zone}", { zone: participant.timezone }) : "";
  part(row, "length").textContent = upload.seconds ? clock(upload.seconds) : "–";
  row.querySelector("progress").value = upload.progress;
  const notes = upload.notes.join(" ");
  if (upload.state !== "asking") setState(row, upload.state, notes);
  else if (!participant.code) setState(row, "lacking", tr("Whose is it?"));
  else if (upload.needs_start && !start.value) setState(row, "lacking", `${notes} ${tr("When did it begin?")}`);
  else setState(row, "ready", row.dataset.refusal || readyNotes(row, upload));
  row.classList.toggle("refused", Boolean(row.dataset.refusal) && upload.state === "asking");
}

function readyNotes(row, upload) {
  const notes = upload.needs_start && !upload.start ? [] : upload.notes;
  return [row.dataset.typed ? "" : SOURCES[upload.source], ...notes].filter(Boolean).join(" ");
}

function describeList({ name, notes, missing }) {
  const names = missing.slice(0, 5).join(", ") + (missing.length > 5 ? ", …" : "");
  const absent = trn("{count} of them is not here: {names}", "{count} of them are not here: {names}", missing.length, {
    names,
  });
  return item(`${name}: ${notes.join(" ")} ${missing.length && !unsent ? absent : ""}`);
}

function worked() {
  hasWorked = true;
}

function show() {
  const having = (state) => uploads.filter((upload) => upload.state === state);
  const shown = uploads.filter((upload) => !["aside", "list"].includes(upload.state));
  const listed = shown.filter((upload) => !upload.is_table);
  const tables = shown.filter((upload) => upload.is_table);
  showPlans(tables, (request) => inTurn(() => request().then(worked).finally(refresh)));
  for (const [id, row] of rows) {
    if (!listed.some((upload) => upload.id === id)) row.remove();
  }
  for (const upload of listed) {
    if (!rows.has(upload.id)) rows.set(upload.id, create(upload));
    update(rows.get(upload.id), upload);
  }
  const aside = having("aside");
  $("lists").replaceChildren(...having("list").map(describeList));
  $("aside").hidden = !aside.length;
  $("aside").firstChild.textContent = trn(
    "{count} file is no recording, and was set aside",
    "{count} files are no recordings, and were set aside",
    aside.length,
  );
  $("aside").lastChild.replaceChildren(...aside.map((upload) => item(upload.name)));

  const count = (...states) => [...$("uploads").rows].filter((row) => states.includes(row.dataset.state)).length;
  const isBusy = count("sending", "waiting", "counting") > 0;
  const tally = Object.keys(STATES).filter((state) => count(state));
  $("tally").textContent = tally.map((state) => `${STATES[state][1]}: ${count(state)}`).join(" · ");
  $("table").hidden = !tally.length;
  $("work").hidden = !(uploads.length || tally.length);
  $("count").hidden = !count("ready");
  $("count").disabled = unsent > 0;
  $("count").textContent = trn("Count {count} recording", "Count {count} recordings", count("ready"));
  $("results").hidden = Boolean(OWNER) || !having("done").length;
  const whose = [...new Set(having("done").map((upload) => upload.participant.id))];
  $("results").href = whose.length === 1 && whose[0] ? `/participants/${whose[0]}` : "/";
  $("clear").hidden = isBusy || count("ready", "lacking") + having("planned").length > 0;
  return isBusy;
}

async function refresh() {
  clearTimeout(timer);
  uploads = await get("/uploads");
  if (show()) {
    hasWorked = true;
    timer = setTimeout(() => inTurn(refresh), 500);
  } else if (OWNER && hasWorked && !unsent) {
    await showNights();
  }
}

/** The page is loaded again, with only the files that have something to say still in its table. */
async function showNights() {
  const done = uploads.filter((upload) => upload.state === "done");
  const isTyping = $("uploads").querySelector('[data-typed]:is([data-state="ready"], [data-state="lacking"])');
  hasWorked = false;
  if (!done.length || isTyping) return;
  for (const { id } of done.filter((upload) => !upload.needs_a_look)) await post(`/uploads/${id}/discard`);
  location.assign("/");
}

async function countAll() {
  for (const [id, row] of rows) {
    if (!row.isConnected || row.dataset.state !== "ready") continue;
    const fields = { start: part(row, "start").value, twice: part(row, "twice").value };
    await post(`/uploads/${id}/start`, fields).catch((error) => {
      row.dataset.refusal = error.message;
      // The message then offers both times, each with its offset.
      part(row, "twice").hidden = !/:\d\d[-+]\d\d:\d\d.*:\d\d[-+]\d\d:\d\d/.test(error.message);
    });
  }
  hasWorked = true;
  await refresh();
}

async function clear() {
  for (const { id } of uploads) await post(`/uploads/${id}/discard`);
  $("uploads").replaceChildren();
  await refresh();
}

onFiles($("drop"), take, (error) => inTurn(() => Promise.reject(error)));
$("count").addEventListener("click", () => inTurn(countAll));
$("clear").addEventListener("click", () => inTurn(clear));
addEventListener("beforeunload", (event) => unsent && event.preventDefault());
inTurn(refresh);
