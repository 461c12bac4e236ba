"use strict";
// What a courier has done is stored on the phone first, and sent, in turn and once, whenever there is a signal.
// An entry of `taps` is a report, or has the `kind` photo, undo or off.
class Outbox {
  static DELAYED = 5000; // milliseconds, after which a report says when it was made
  static LONGEST_SIDE = 1600; // pixels

  constructor(pass) {
    Object.assign(this, { pass, shelf: `lastleg.stops.1.${pass.courier}`, photos: new Map() });
    this.kept = { route: null, taps: [], rejected: [], sharing: false, done: [], together: [] };
    this.change(() => {});
  }

  // Another tab may have changed it, since scanning a code opens a new one.
  change(edit) {
    if (!this.unsaved) Object.assign(this.kept, Live.recall("localStorage", this.shelf));
    for (const tap of this.kept.taps) tap.id ??= Outbox.id();
    edit(this.kept);
    this.unsaved = !Live.keep("localStorage", this.shelf, this.kept);
  }

  static id() { return `${Date.now()}-${Math.random()}`; }
  static same(a, b) { return a.order === b.order && a.action === b.action; }

  async report(stops, outcome, words = {}, photo = null) {
    for (const stop of stops) {
      const { order, action } = stop, id = Outbox.id(), tap = { id: Outbox.id(), order, action, outcome, ...words, time: new Date(Live.now()).toISOString() };
      if (photo) {
        this.photos.set(id, photo);
        await this.stored("readwrite", (store) => store.put(photo, id));
      }
      this.change(({ taps }) => taps.push(tap, ...(photo ? [{ id, kind: "photo", order, action }] : [])));
    }
    this.change((kept) => {
      kept.done = [...kept.done.slice(-19), ...stops];
      // A tap for several is remembered, so that one Undo takes it back, even after later reports have been.
      if (stops.length > 1) kept.together = stops.map(({ order, action }) => ({ order, action }));
      else if (kept.together.some((each) => Outbox.same(each, stops[0]))) kept.together = [];
    });
  }

  add(tap) { this.change(({ taps }) => taps.push({ id: Outbox.id(), ...tap })); }

  // The reports that are still to send and have not been taken back, and the sent ones that are to be.
  unsent() {
    const reports = [], undone = [];
    for (const tap of this.kept.taps) {
      if (!tap.kind) reports.push(tap);
      else if (tap.kind === "undo" && !reports.pop()) undone.push(tap);
    }
    return { reports, undone };
  }

  // The route as it will be once all is sent. A failed stop takes the rest of its order with it.
  stops() {
    const { reports, undone } = this.unsent(), known = this.kept.route?.stops ?? [];
    const back = undone.map((tap) => this.kept.done.findLast((stop) => Outbox.same(stop, tap))).filter(Boolean).reverse();
    const isVoid = (stop) => undone.some((tap) => tap.order === stop.order && (stop.action === "return" || tap.action === stop.action));
    const covers = (tap, stop) => Outbox.same(tap, stop) || (tap.order === stop.order && tap.outcome === "failed" && stop.action !== "return");
    return [...back, ...known.filter((stop) => !isVoid(stop))].filter((stop) => !reports.some((tap) => covers(tap, stop)));
  }

  // The reports that Undo would take back: the last, or all that were made by the same tap.
  last() {
    const { reports, undone } = this.unsent(), { together, route } = this.kept;
    const last = reports.at(-1) ?? (undone.length ? null : route?.last);
    if (!last) return [];
    const before = together.slice(0, Math.max(0, together.findIndex((each) => Outbox.same(each, last))));
    return [...before.map((stop) => reports.findLast((tap) => Outbox.same(tap, stop)) ?? stop), last];
  }

  undo() {
    for (const last of this.last().reverse()) {
      // One that has been tried may have arrived, though its answer did not.
      if (!last.id || last.tried) this.add({ kind: "undo", order: last.order, action: last.action });
      else this.change((kept) => (kept.taps = kept.taps.filter((tap) => tap.id !== last.id && !(tap.kind === "photo" && Outbox.same(tap, last)))));
    }
    this.forgetPhotos();
  }

  // Throws if there is no signal. What the server refuses is told to the courier, and holds nothing up.
  flush() {
    const all = async () => {
      for (let tap; this.change(() => {}), (tap = this.kept.taps[0]) && this.pass === Live.pass; ) {
        const again = tap.tried;
        this.change(({ taps }) => taps.forEach((each) => each.id === tap.id && (each.tried = true)));
        const answer = await this.send(tap, again).catch((error) => ([403, 404, 409, 413, 422].includes(error.status) ? error : Promise.reject(error)));
        if (this.pass !== Live.pass) return;
        this.change((kept) => {
          kept.taps = kept.taps.filter(({ id }) => id !== tap.id);
          if (answer?.stops) kept.route = answer;
          else if (answer instanceof Error && !(again && tap.kind === "undo")) kept.rejected.push(Outbox.complaint(tap, answer));
          if (answer instanceof Error && !tap.kind) kept.together = kept.together.filter((each) => !Outbox.same(each, tap));
        });
        if (tap.kind === "photo") this.forgetPhotos();
      }
    };
    return navigator.locks ? navigator.locks.request(this.shelf, all) : all();
  }

  async send({ id, kind, tried, time, ...tap }, again) {
    const path = (rest) => Live.path("couriers", this.pass.courier, rest);
    if (kind === "off") return Live.call("DELETE", path("/shift"));
    if (kind === "undo") return Live.call("DELETE", path(`/stops/last?${new URLSearchParams(tap)}`));
    // The server's clock is the better one, unless the tap has had to wait.
    if (!kind) return Live.call("POST", path("/stops"), again || Live.now() - Date.parse(time) > Outbox.DELAYED ? { ...tap, time } : tap);
    const photo = this.photos.get(id) ?? (await this.stored("readonly", (store) => store.get(id)));
    if (!photo) return new Error("This phone no longer has it.");
    return Live.call("PUT", Live.path("orders", tap.order, "/photo"), new Blob([photo], { type: "image/jpeg" }));
  }

  static complaint({ kind, order, action }, { status, message }) {
    if (kind === "photo") return `The photo of ${order} was not stored. ${status === 403 ? "The order is no longer yours." : message}`;
    if (kind) return `${kind === "undo" ? "Undo" : "Going off duty"} did not work. ${message}`;
    return `${Live.ACTIONS[action]} ${order} was not recorded. ${message} ${status === 409 ? "Your dispatcher has been told." : "Tell your dispatcher."}`;
  }

  forgetPhotos() {
    for (const id of this.photos.keys()) if (!this.kept.taps.some((tap) => tap.id === id)) this.photos.delete(id);
    const wanted = new Set(this.kept.taps.map(({ id }) => id)), now = Date.now();
    // One that is seconds old may be another tab's, which has yet to list it.
    this.stored("readwrite", (store) => Object.assign(store.getAllKeys(), {
      onsuccess: ({ target }) => target.result.forEach((id) => wanted.has(id) || (parseInt(id, 10) > now - 2000) || store.delete(id)),
    }));
  }

  // Photos are too large for localStorage. Where this is forbidden, they last until the page is closed.
  stored(mode, act) {
    return new Promise((done, fail) => Object.assign(indexedDB.open(`${this.shelf}.photos`, 1), {
      onupgradeneeded: ({ target }) => target.result.createObjectStore("photos"),
      onerror: fail,
      onsuccess({ target: { result: base } }) {
        const work = base.transaction("photos", mode), request = act(work.objectStore("photos"));
        Object.assign(work, { oncomplete: () => done(request.result), onabort: fail });
        base.close();
      },
    })).catch(() => null);
  }

  // As a small JPEG's bytes, which a weak signal can carry, and without the place that a camera notes in it.
  static async shrunk(file) {
    const image = await createImageBitmap(file), scale = Math.min(1, Outbox.LONGEST_SIDE / Math.max(image.width, image.height));
    const canvas = Dom.make("canvas", { width: Math.ceil(image.width * scale), height: Math.ceil(image.height * scale) });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    return (await new Promise((done) => canvas.toBlob(done, "image/jpeg", 0.75))).arrayBuffer();
  }
}
