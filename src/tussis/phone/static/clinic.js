// The clinic's part of the page: pairing, and saying truly what has been sent.

import { call, sendAll } from "./delivery.js";
import { $, announceChange, say, telling } from "./elements.js";
import { nightsOf } from "./nights.js";
import * as store from "./store.js";
import { tr, trn } from "./words.js";

/** @typedef {import("./nights.js").Night} Night */

/** The latest try. It speaks only for the pairing that made it. @type {Awaited<ReturnType<typeof sendAll>>} */
let latest = {};
/** @type {import("./delivery.js").Confirmed | undefined} */
let confirmed;
/** @type {Promise<unknown>} */
let sending = Promise.resolve();
let [isQueued, neededCode] = [false, false];
/** The code that the user is being asked about. */
let offered = "";

export const isAsking = () => Boolean(offered);

/** Tries take turns, and one that is still waiting for its turn serves every caller. */
export function send() {
  if (isQueued || !$("clinic")) return sending;
  isQueued = true;
  sending = sending.then(async () => {
    isQueued = false;
    latest = await sendAll().catch((refusal) => ({ refusal }));
    const isStillPaired = latest.pairing?.token === (await store.setting("pairing").catch(() => {}))?.token;
    if (latest.confirmed && isStillPaired) await store.keep("confirmed", latest.confirmed).catch(() => {});
    dispatchEvent(new Event("tussis sent"));
  });
  return sending;
}

/** "sent", "waiting", or why the study does not have it as this person's. @param {Night} night */
function standingOf(night) {
  const each = night.recordings.map(({ id, revision }) => {
    const { state = "waiting", revision: confirmedRevision = 0 } = confirmed?.recordings[id] ?? {};
    if (state === "removed" || state === "elsewhere") return state;
    return confirmedRevision < revision ? "waiting" : state;
  });
  return ["waiting", "elsewhere", "removed", "moved"].find((state) => each.includes(state)) ?? "sent";
}

/** @param {Night} night */
export const standingInWords = (night) =>
  ({
    sent: tr("Sent"),
    waiting: tr("Waiting to be sent"),
    removed: tr("Taken out by the clinic"),
    moved: tr("At the clinic, under another code"),
    elsewhere: tr("At the clinic, under another code"),
  })[standingOf(night)] ?? "";

/** @param {Night[]} nights */
export const countUnsent = (nights) => nights.filter((night) => standingOf(night) === "waiting").length;

/** @param {Night[]} nights @param {boolean} hasAnswered @param {Error} [refusal] */
function summary(nights, hasAnswered, refusal) {
  const countOf = (/** @type {string[]} */ ...states) =>
    nights.filter((own) => states.includes(standingOf(own))).length;
  const [waiting, removed, misplaced] = [countOf("waiting"), countOf("removed"), countOf("moved", "elsewhere")];
  const said = [];
  if (waiting) said.push(trn("Waiting to be sent: {count} night.", "Waiting to be sent: {count} nights.", waiting));
  if (refusal) said.push(refusal.message);
  else if (!hasAnswered) said.push(tr("Asking the clinic…"));
  else if (waiting) said.push(tr("The latest listening goes within a minute."));
  else if (!removed && !misplaced) said.push(tr("Everything has been sent."));
  if (removed)
    said.push(trn("The clinic has taken out {count} night.", "The clinic has taken out {count} nights.", removed));
  if (misplaced) {
    said.push(
      trn(
        "The clinic has {count} night under another code. Ask them if that is wrong.",
        "The clinic has {count} nights under another code. Ask them if that is wrong.",
        misplaced,
      ),
    );
  }
  return said.join(" ");
}

/** Call this before `standingInWords`. @param {Night[]} nights @param {store.Recording[]} others @param {store.Pairing} [pairing] */
export async function show(nights, others, pairing) {
  if (!$("clinic")) return;
  const own = pairing && latest.pairing?.token === pairing.token ? latest : {};
  confirmed = own.confirmed ?? (await store.setting("confirmed"));
  const code = own.pairing?.participant ?? pairing?.participant;
  const whose = code ? tr("Paired with the clinic, as {code}.", { code }) : tr("Paired with the clinic.");
  say("paired", pairing ? `${whose} ${summary(nights, Boolean(own.confirmed), own.refusal)}` : "");
  const needsCode = !pairing || own.refusal?.status === 401;
  if (needsCode !== neededCode) $("pairing-box").toggleAttribute("open", needsCode);
  neededCode = needsCode;
  say("pairing-title", needsCode ? tr("Pair with a clinic") : tr("Use another code"));
  const count = nightsOf(await Promise.all(others.map(store.completed))).length;
  $("others").hidden = !count;
  say(
    "others-said",
    trn(
      "{count} night of someone else's is on this phone. It is not shown, and waits until the phone is paired as theirs.",
      "{count} nights of someone else's are on this phone. They are not shown, and wait until the phone is paired as theirs.",
      count,
    ),
  );
}

/** Nothing is paired until the user has seen whose code it is. @param {string} code */
async function offer(code) {
  offered = code;
  try {
    const whose = await call("POST", "offer", { code });
    const { pairing, theirs } = await store.listening();
    const nights = pairing?.owner === whose.owner ? [] : nightsOf(await Promise.all(theirs.map(store.completed)));
    const count = nights.filter(({ isAside }) => !isAside).length;
    say("whose", tr("This code is for {code}. Is that you?", { code: whose.participant }));
    say(
      "whose-nights",
      count ? trn("This phone has {count} night on it.", "This phone has {count} nights on it.", count) : "",
    );
    say("pair-same", count ? tr("Yes, and they are mine") : tr("Yes, pair"));
    $("pair-apart").hidden = $("pair-clear").hidden = !count;
    dialog().showModal();
  } catch (error) {
    offered = "";
    throw error;
  }
}

const dialog = () => /** @type {HTMLDialogElement} */ (document.getElementById("offer"));

/** @param {boolean} isSamePerson @param {boolean} clears */
async function pair(isSamePerson, clears) {
  const code = offered;
  dialog().close();
  try {
    if (!isSamePerson) await send(); // the last person's, while the phone still may
    const name = await store.writeName(); // so that a full storage fails before the code is used up
    const pairing = await call("POST", "pair", { code, name });
    await store.pairAs(pairing, isSamePerson);
    $("pairing-box").removeAttribute("open");
    $("code").value = "";
    if (clears) await eraseOthers();
  } finally {
    offered = "";
  }
}

async function eraseOthers() {
  const question = tr("Erase the other person's nights from this phone? Any that were not sent are lost.");
  const [all, pairing] = await Promise.all([store.recordings(), store.setting("pairing")]);
  if (confirm(question)) await store.remove(all.filter((own) => !store.isTheirs(own, pairing)).map((own) => own.id));
}

async function claimOthers() {
  const { pairing, others } = await store.listening();
  if (!confirm(tr("Show these nights as yours, and send them to the clinic as yours?"))) return;
  for (const { id } of others) await store.update(id, (own) => Object.assign(own, { owner: pairing?.owner }));
}

/** The code comes after a #, which no server sees. It is taken out of the address at once. */
function offerFromLink() {
  const code = new URLSearchParams(location.hash.slice(1)).get("pair");
  if (!code) return;
  history.replaceState(null, "", location.pathname);
  telling("refused", () => offer(code)).then(() => $("refused").textContent && $("clinic").scrollIntoView());
}

export function setUp() {
  if (!$("clinic")) return;
  /** @type {Record<string, () => Promise<unknown>>} */
  const actions = {
    "pair-same": () => pair(true, false),
    "pair-apart": () => pair(false, false),
    "pair-clear": () => pair(false, true),
    "others-mine": claimOthers,
    "others-erase": eraseOthers,
  };
  for (const [id, action] of Object.entries(actions)) $(id).addEventListener("click", () => telling("refused", action));
  const decline = () => {
    offered = "";
    dialog().close();
    announceChange();
  };
  $("pair-no").addEventListener("click", decline);
  dialog().addEventListener("cancel", decline);
  $("pairing").addEventListener("submit", (event) => {
    event.preventDefault();
    telling("refused", () => offer($("code").value));
  });
  addEventListener("hashchange", offerFromLink);
  offerFromLink();
}
