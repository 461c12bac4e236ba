"use strict";
// A service worker. A phone often drops the page while its owner navigates, and this lets it open again without signal.
const SHELF = "lastleg.courier.1", PATIENCE = 4000; // milliseconds
const FILES = ["../courier", "style.css", "live.css", "courier.css", "dom.js", "units.js", "live.js", "fields.js", "courier-outbox.js", "courier-position.js", "courier.js"]
  .map((name) => new URL(name, location).href);

async function freshest(address) {
  const shelf = await caches.open(SHELF), kept = await shelf.match(address);
  try {
    const response = await fetch(address, { signal: kept && AbortSignal.timeout(PATIENCE) });
    if (!response.ok) return kept ?? response;
    await shelf.put(address, response.clone());
    return response;
  } catch {
    return kept ?? Response.error();
  }
}

addEventListener("install", (event) => event.waitUntil(caches.open(SHELF).then((shelf) => shelf.addAll(FILES))));
addEventListener("fetch", (event) => {
  const [address] = event.request.url.split("#");
  if (FILES.includes(address)) event.respondWith(freshest(address));
});
