// Keeps the whole site, so that it opens with no network. A new version waits until the night is over.

const PREFIX = `tussis ${registration.scope} `;
const CACHE = PREFIX + SITE.version;

addEventListener("install", (event) => {
  const requests = SITE.files.map((name) => new Request(name === "index.html" ? "./" : name, { cache: "reload" }));
  const kept = caches.open(CACHE).then((cache) => cache.addAll(requests));
  event.waitUntil(kept.then(takeOverUnlessListening));
});

addEventListener("message", takeOverUnlessListening);

async function takeOverUnlessListening() {
  const { held = [] } = await navigator.locks.query();
  if (!held.some(({ name }) => name === "tussis listening")) await skipWaiting();
}

addEventListener("activate", (event) => {
  const isOld = (/** @type {string} */ name) => name.startsWith(PREFIX) && name !== CACHE;
  const cleared = caches.keys().then((names) => Promise.all(names.filter(isOld).map((name) => caches.delete(name))));
  event.waitUntil(cleared.then(() => clients.claim()));
});

addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.method !== "GET" || !request.url.startsWith(registration.scope)) return;
  const kept = caches.match(request.url.replace(/index\.html(?=$|[?#])/, ""), {
    cacheName: CACHE,
    ignoreSearch: true,
    ignoreVary: true,
  });
  event.respondWith(kept.then((response) => response ?? fetch(request)));
});
