// A table of counts: what importing it would do, and then what it did.

import { post } from "./server.js";
import { tr } from "./words.js";

const STATES = {
  planned: ["", tr("Ready")],
  halved: ["silent", tr("Needs an answer")],
  counting: ["unknown", tr("Importing")],
  done: ["done", tr("Imported")],
  same: ["unknown", tr("Already there")],
  failed: ["alert", tr("Not added")],
};
const cards = new Map();
const part = (card, name) => card.querySelector(`[data-part="${name}"], [name="${name}"]`);

export const item = (text) => Object.assign(document.createElement("li"), { textContent: text });

function create({ id, name }, act) {
  const card = document.getElementById("plan").content.firstElementChild.cloneNode(true);
  part(card, "name").textContent = name;
  for (const action of ["import", "replace"]) {
    part(card, action).addEventListener("click", () => {
      part(card, "state").textContent = STATES.counting[1];
      const given = { replace: action === "replace", reason: part(card, "reason").value, seen: card.dataset.renewals };
      act(() => post(`/uploads/${id}/import`, given));
    });
  }
  part(card, "discard").addEventListener("click", () => act(() => post(`/uploads/${id}/discard`)));
  document.getElementById("plans").append(card);
  return card;
}

/** `act` is given each request, to make it in its turn. */
export function showPlans(tables, act) {
  for (const [id, card] of cards) {
    if (!tables.some((table) => table.id === id)) card.remove();
  }
  for (const table of tables) {
    if (!cards.has(table.id)) cards.set(table.id, create(table, act));
    const card = cards.get(table.id);
    const isPlanned = table.state === "planned";
    const [tone, words] = isPlanned && !table.has_news ? STATES.halved : STATES[table.state];
    Object.assign(card.dataset, { state: table.state, renewals: table.renewals });
    Object.assign(part(card, "state"), { className: `badge ${tone}`, textContent: words });
    part(card, "steps").replaceChildren(...table.notes.map(item));
    part(card, "import").hidden = !(isPlanned && table.has_news);
    part(card, "import").textContent = table.needs_a_look ? tr("Import what is new") : tr("Import");
    part(card, "replace").hidden = part(card, "why").hidden = !(isPlanned && table.can_replace);
    part(card, "discard").hidden = !(isPlanned || table.state === "halved");
  }
}
