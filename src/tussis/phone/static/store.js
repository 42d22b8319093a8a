// What the phone keeps, in IndexedDB: recordings, their events, and a few settings.
// It keeps no sound, but for screened coughs if the user chose that.

/** @typedef {import("./detector/run.js").Found} Found */
/** @typedef {import("./detector/run.js").Detection & {number: number}} Event */
/**
 * @typedef {object} Recording One time of listening, or one file that was counted.
 * @property {string} id
 * @property {string} [file] the file's name, if it is one
 * @property {number} start ms on the wall clock
 * @property {import("./detector/model.js").Origin} detector
 * @property {Record<string, unknown>[]} granted what the browser said of the microphone, each time
 * @property {import("./detector/run.js").Stretch[]} coverage
 * @property {Record<number, Record<string, number>>} tally symptoms, by quarter hour of the wall clock
 * @property {number} events how many it has
 * @property {number} revision raised by every change
 * @property {string} [owner] the participant that it is for, once the phone is paired
 * @property {string} zone where it was made
 * @property {Cough[]} coughs
 * @property {number} listed how many of its events have been looked through for `coughs`
 * @property {Remarks} [remarks]
 */
/** @typedef {{number: number, start_ms: number}} Cough */
/** @typedef {{date: string, severity?: number, note?: string}} Morning */
/** As `/api/v1` takes them. @typedef {{made_ms: number, verdicts: Record<number, string>, mornings: Morning[]}} Remarks */
/** @typedef {{token: string, owner: string, participant?: string}} Pairing */

const QUARTER = 900_000; // ms
const STORES = ["recordings", "events", "settings"];

/** @type {Promise<IDBDatabase> | undefined} */
let opening;

/** @template T @param {IDBRequest<T>} request @returns {Promise<T>} */
const result = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

function open() {
  const request = indexedDB.open("tussis", 1);
  request.onupgradeneeded = () => {
    for (const name of STORES) request.result.createObjectStore(name);
  };
  return result(request);
}

/**
 * All of it is kept, or none.
 * @template T @param {IDBTransactionMode} mode @param {(...stores: IDBObjectStore[]) => T | Promise<T>} work
 */
async function within(mode, work) {
  /** @type {IDBTransaction | undefined} */
  let transaction;
  try {
    opening ??= open();
    const own = (await opening).transaction(STORES, mode);
    transaction = own;
    const done = new Promise((resolve, reject) => {
      own.oncomplete = resolve;
      own.onabort = () => reject(own.error);
    });
    done.catch(() => {}); // `work` may fail first
    return (await Promise.all([work(...STORES.map((name) => own.objectStore(name))), done]))[0];
  } catch (error) {
    opening = undefined; // a browser may close the database under a page
    try {
      transaction?.abort();
    } catch {} // it has already ended
    throw error;
  }
}

const eventsFrom = (/** @type {string} */ id, first = 0) =>
  IDBKeyRange.bound([id, first], [id, Number.POSITIVE_INFINITY]);

/** Screened sounds lie beside their recording's events, under this in place of its id. @param {string} id */
const soundsOf = (id) => `sound ${id}`;

export const zoneHere = () => Intl.DateTimeFormat().resolvedOptions().timeZone;

/** @param {number} bytes */
export const randomName = (bytes) =>
  Array.from(crypto.getRandomValues(new Uint8Array(bytes)), (byte) => byte.toString(16).padStart(2, "0")).join("");

/** @param {string} name @returns {Promise<any>} */
export const setting = (name) => within("readonly", (_, __, settings) => result(settings.get(name)));

/** @param {string} name @param {unknown} value */
export const keep = (name, value) => within("readwrite", (_, __, settings) => settings.put(value, name));

/** This needs no room, so it works when the storage is full. @param {string} name */
export const forget = (name) => within("readwrite", (_, __, settings) => settings.delete(name));

/** What a study knows this phone by. @returns {Promise<string>} */
export const phoneName = async () => (await setting("name")) ?? writeName();

export const writeName = () =>
  within("readwrite", async (_, __, settings) => {
    const name = (await result(settings.get("name"))) ?? `Phone ${randomName(3)}`;
    settings.put(name, "name");
    return name;
  });

/** The oldest first. @returns {Promise<Recording[]>} */
export const recordings = async () =>
  (await within("readonly", (own) => result(own.getAll()))).sort((a, b) => a.start - b.start);

/** @param {string} id @param {number} [first] @param {number} [count] @returns {Promise<Event[]>} */
export const eventsOf = (id, first, count) =>
  within("readonly", (_, events) => result(events.getAll(eventsFrom(id, first), count)));

/** @param {{recording: string, number: number}[]} wanted @returns {Promise<(Event | undefined)[]>} */
export const eventsAt = (wanted) =>
  within("readonly", (_, events) =>
    Promise.all(wanted.map(({ recording, number }) => result(events.get([recording, number])))),
  );

/** @param {string} id @param {number} number @returns {Promise<Int8Array | undefined>} */
export const soundOf = (id, number) => within("readonly", (_, events) => result(events.get([soundsOf(id), number])));

/** One from before any pairing is the present user's. @param {Recording} recording @param {Pairing | undefined} pairing */
export const isTheirs = (recording, pairing) => (recording.owner ?? pairing?.owner) === pairing?.owner;

/** The present user's listening, and that of anyone who had the phone before. */
export async function listening() {
  const [all, pairing] = await Promise.all([recordings(), setting("pairing")]);
  const heard = all.filter((own) => !own.file && own.coverage.length);
  return {
    pairing: /** @type {Pairing | undefined} */ (pairing),
    theirs: heard.filter((own) => isTheirs(own, pairing)),
    others: heard.filter((own) => !isTheirs(own, pairing)),
    files: all.filter((own) => own.file && isTheirs(own, pairing)),
  };
}

/** @param {Pick<Recording, "start" | "detector" | "file">} details @returns {Promise<string>} its id */
export const begin = (details) =>
  within("readwrite", async (own, _, settings) => {
    const [id, owner] = [randomName(16), (await result(settings.get("pairing")))?.owner];
    const empty = { granted: [], coverage: [], tally: {}, events: 0, revision: 0, coughs: [], listed: 0 };
    own.add({ id, owner, zone: zoneHere(), ...empty, ...details }, id);
    return id;
  });

/**
 * One that has been erased stays so. Returns whose it is now.
 * @param {string} id @param {(recording: Recording, events: IDBObjectStore) => unknown} change
 */
export const update = (id, change) =>
  within("readwrite", async (own, events, settings) => {
    const recording = await result(own.get(id));
    if (!recording) return "erased";
    await change(recording, events);
    own.put(recording, id);
    return isTheirs(recording, await result(settings.get("pairing"))) ? "theirs" : "another's";
  });

/** @param {Recording} recording @param {Event} event */
function list(recording, { number, start_ms, label, near_miss }) {
  if (label === "cough" && !near_miss) recording.coughs.push({ number, start_ms });
  recording.listed = number + 1;
}

/** Events and coverage go in together, so that no time is claimed whose events are lost. @param {string} id @param {Found} found */
export const append = (id, found) =>
  update(id, (recording, events) => {
    for (const { sound, ...rest } of found.events) {
      const event = { ...rest, number: recording.events++ };
      events.add(event, [id, event.number]);
      if (sound) events.add(sound, [soundsOf(id), event.number]);
      list(recording, event);
      if (event.near_miss) continue;
      const quarter = Math.floor((recording.start + event.start_ms) / QUARTER);
      const counts = recording.tally[quarter] ?? {};
      recording.tally[quarter] = { ...counts, [event.label]: (counts[event.label] ?? 0) + 1 };
    }
    for (const span of found.coverage) {
      const known = recording.coverage.find((own) => own.kind === span.kind && own.start_ms === span.start_ms);
      if (known) known.end_ms = span.end_ms;
      else recording.coverage.push(span);
    }
    recording.revision += 1;
  });

/** Release 0.2 kept no zone and no list of coughs. This gives them, and changes nothing else. @param {Recording} recording */
export async function completed(recording) {
  if (recording.listed === recording.events) return recording;
  const [zone, whole] = [recording.zone ?? zoneHere(), { ...recording, coughs: [], listed: 0 }];
  for (const event of await eventsOf(recording.id)) list(whole, event);
  const added = { zone, coughs: whole.coughs, listed: whole.listed };
  await update(recording.id, (own) => Object.assign(own, added)).catch(() => {}); // it can be shown without
  return { ...recording, ...added };
}

/** @param {string} id @param {(remarks: Remarks) => void} change */
export const remark = (id, change) =>
  update(id, (recording) => {
    recording.remarks ??= { made_ms: 0, verdicts: {}, mornings: [] };
    change(recording.remarks);
    recording.remarks.made_ms = Math.max(recording.remarks.made_ms + 1, Date.now());
    recording.revision += 1;
  });

/**
 * Takes up a pairing, and says whose the recordings so far are, in one step.
 * @param {Pairing} pairing @param {boolean} isSamePerson as the one who has been using the phone
 */
export const pairAs = (pairing, isSamePerson) =>
  within("readwrite", async (own, _, settings) => {
    const former = await result(settings.get("pairing"));
    const owner = isSamePerson ? pairing.owner : (former?.owner ?? randomName(8));
    for (const recording of await result(own.getAll())) {
      if (isTheirs(recording, former)) own.put({ ...recording, owner }, recording.id);
    }
    settings.put(pairing, "pairing");
    if (former?.owner !== pairing.owner) settings.delete("confirmed");
    if (!isSamePerson) for (const name of ["printed name", "keeps sound"]) settings.delete(name);
  });

/** @param {string[]} ids */
export const removeSounds = (ids) =>
  within("readwrite", (_, events) => ids.map((id) => events.delete(eventsFrom(soundsOf(id)))));

/** @param {string[]} ids */
export const remove = (ids) =>
  within("readwrite", (own, events) =>
    ids.map((id) => [own.delete(id), events.delete(eventsFrom(id)), events.delete(eventsFrom(soundsOf(id)))]),
  );

export const erase = () => within("readwrite", (...stores) => stores.map((store) => store.clear()));
