"use strict";
// The courier's page: one stop at a time, with its buttons under the thumb.
(() => {
  const { get, make, fill } = Dom, DOUBLE_TAP = 600, AFTER_A_CHANGE = 1200; // milliseconds in which a tap is not meant
  const MODES = { car: "driving", bike: "bicycling", foot: "walking" }; // as Google Maps calls the profiles
  const REASONS = {
    pickup: ["Not ready", "Closed", "Cannot find it", "Does not fit", "Something else"],
    dropoff: ["Nobody there", "Refused", "Wrong address", "Cannot get in", "Damaged", "Something else"],
  };
  const drawn = new Map(), key = (stop) => stop && `${stop.action} ${stop.order}`;
  let outbox, reached = true, deafUntil = 0, picked = null, current = null, failing = false, photo = null, news = null;

  const sharing = new Sharing((text, on) => {
    [get("sharing").textContent, get("share").checked] = [text, on];
  }, () => Date.parse(current?.departure));
  const named = (stop) => `${Live.ACTIONS[stop.action]} ${stop.order ?? ""}`.trim();
  const real = (stops) => stops.filter(({ order }) => order !== null);

  const sync = Live.poll(async () => {
    const { pass } = Live, before = outbox.stops(), known = outbox.kept.route, made = outbox.kept.taps.length;
    try {
      await outbox.flush();
      const route = pass === Live.pass && (await Live.call("GET", Live.path("couriers", pass.courier, "/route")));
      if (pass !== Live.pass) return;
      const busy = outbox.kept.taps.length > 0; // they have tapped again meanwhile, and the next turn has the answer
      if (!busy) outbox.change((kept) => (kept.route = route));
      reached = true;
      if (!route.on_duty) news = null;
      else if (known && !busy) notice(real(before), real(outbox.stops()), made);
      if (route.on_duty) await sharing.send();
    } catch (error) {
      if (error.status === 404) Live.signOut(error.message);
      reached = false;
    }
    if (Live.pass) show();
    else sharing.turn(false);
  }, 2000);

  // Draws the eye to a change that the courier did not make.
  function notice(before, after, made) {
    const lacks = (stops) => (stop) => !stops.some((each) => each.order === stop.order) && stop.action !== "return";
    const ids = (stops) => [...new Set(stops.map(({ order }) => order))], few = (list) => (list.length > 3 ? Units.counted(list.length, "order") : list.join(", "));
    const [gained, lost] = [ids(after.filter(lacks(before))), ids(before.filter(lacks(after)))];
    const where = (stop) => stop && JSON.stringify([key(stop), stop.lat, stop.lon, stop.x, stop.y, stop.node]);
    const turned = where(before[0]) !== where(after[0]) && !(made && after[0]?.action === "return");
    if (!(turned || gained.length || lost.length)) return;
    news = [gained.length && `New: ${few(gained)}.`, lost.length && `No longer to do: ${few(lost)}.`, turned && after[0] && `Next is now: ${named(after[0])}.`].filter(Boolean).join(" ");
    if (turned && before.length && !picked) deafUntil = performance.now() + AFTER_A_CHANGE;
    if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.([200, 100, 200]);
  }

  // Another button may appear under the same finger.
  const deliberate = (act) => async () => {
    if (performance.now() < deafUntil) return;
    deafUntil = performance.now() + DOUBLE_TAP;
    await act();
    news = null;
    show();
    sync();
  };

  async function report(stops, outcome, reason) {
    const { received_by: by, note } = Object.fromEntries(new FormData(get("proof")));
    const words = { reason, note: note.trim() || undefined, received_by: (outcome === "done" && by.trim()) || undefined };
    await outbox.report(stops, outcome, words, await photo);
    picked = null;
    get("load").open &&= stops.length === 1 && stops[0].action === "pickup";
    clearProof();
    scrollTo(0, 0);
  }

  function clearProof() {
    [photo, failing, get("more").open, get("photo-says").textContent] = [null, false, false, "Take a photo"];
    get("proof").reset();
  }

  function navigation({ lat, lon } = {}) {
    const mode = MODES[outbox.kept.route.profile], by = mode ? `&travelmode=${mode}` : "";
    const href = `https://www.google.com/maps/dir/?api=1${by}&destination=${Number(lat)}%2C${Number(lon)}`;
    return lat !== undefined && make("a.action", { href, target: "_blank", rel: "noreferrer" }, "Navigate");
  }

  const spans = (breaks) => breaks.map((each) => `from ${Live.time(each.start)} to ${Live.time(each.departure)}`).join(", and one ");
  const doorOf = (stop, stops) => Fields.at(stop, stop.action === "dropoff" ? "dropoff" : "pickup",
    stop.action === "dropoff" || (stop.action === "pickup" && !stops.some((each) => each.order === stop.order && each.action === "dropoff")));
  function homeAt(place) {
    const { route } = outbox.kept, end = ["start", "end"].find((each) => route[each] && Live.place(route[each]) === Live.place(place));
    return end && (route[`${end}_address`] ?? `Your ${end}, ${Live.place(place)}`);
  }
  const whereIs = (stop, stops) => doorOf(stop, stops).address || homeAt(stop) || Live.place(stop);

  function windows(stop) {
    return Live.windows(stop, stop.action).map(([from, to]) => (from && to ? `${Live.time(from)} to ${Live.time(to)}` : from ? `from ${Live.time(from)}` : `by ${Live.time(to)}`)).join(", or ") || null;
  }

  function card(stop, stops) {
    const { route, taps } = outbox.kept, door = doorOf(stop, stops), back = Live.takeBack(stop), isNext = stop === real(stops)[0];
    const breaks = isNext ? stops.slice(0, stops.indexOf(stop)) : [], returns = stop.action === "return";
    return [
      breaks.length > 0 && make("p.warn", {}, `Before this stop, a break ${spans(breaks)}.`),
      isNext && route.leaves && !taps.length && make("p.warn", {}, `Wait here until ${Live.time(route.leaves)}. Your stops may change before then.`),
      isNext ? make("p.note", {}, `Next stop, at about ${Live.time(stop.start)}`)
        : make("div.row", {}, make("p.warn", {}, `Out of turn, planned for ${Live.time(stop.start)}`), make("button", { onclick: () => pick(null) }, "Back to next")),
      make("h2", {}, named(stop)),
      make("p.address", {}, whereIs(stop, stops)),
      stop[`${stop.action}_quality`] === "street" && make("p.note", {}, "Navigate leads to the street, not to the house."),
      returns && make("p", {}, "This parcel is still on board. Hand it back here."),
      door.name && !returns && make("p", {}, make("strong", {}, door.name)),
      back && make("p", {}, make("strong", {}, `Take back: ${back}`)),
      !returns && make("dl.facts", {}, Live.facts([["window", windows(stop)], ["due", stop.action === "dropoff" ? stop.due : null], ["group", stop.group], ...door.notes])),
      make("div.actions", {}, navigation(stop), returns ? [] : door.phones.map(([, number]) => Fields.call(number))),
    ];
  }

  function buttons(stop, stops) {
    if (stop.action === "dropoff" && stops.some((each) => each.order === stop.order && each.action === "pickup")) return [make("p.warn", {}, "Pick it up first.")];
    if (failing) {
      return [make("h2", {}, `Why did ${stop.order} fail?`),
        make("div.reasons", {}, REASONS[stop.action].map((reason) => make("button", { onclick: deliberate(() => report([stop], "failed", reason)) }, reason))),
        make("button", { onclick: () => ((failing = false), show()) }, "It did not fail")];
    }
    const rest = stops.slice(stops.indexOf(stop)), end = rest.findIndex((each) => each.action !== "pickup" || Live.place(each) !== Live.place(stop));
    const together = rest.slice(0, end < 0 ? rest.length : end);
    return [together.length > 1 && make("button", { onclick: deliberate(() => report(together, "done")) }, `All ${together.length} picked up here`),
      make("div.row", {},
        stop.action !== "return" && make("button", { onclick: deliberate(() => (failing = true)) }, "Failed"),
        make("button.primary", { onclick: deliberate(() => report([stop], "done")) }, "Done"))];
  }

  function idle(route, breaks) {
    if (!route) return [make("h2", {}, "Fetching your stops…")];
    if (!route.on_duty) return [make("h2", {}, "You are signed off"), make("p.note", {}, "Your dispatcher signs you on for your next shift.")];
    const goal = route.heading ?? route.end, isHome = goal && route.end && Live.place(goal) === Live.place(route.end);
    const advice = breaks.length ? `You have a break ${spans(breaks)}.` : isHome ? `Your route ends at ${route.end_address ?? Live.place(goal)}.` : goal ? "Head for where orders are expected." : "New ones appear here.";
    const way = goal ? navigation(goal) : route.last && navigation(route.start);
    if (way && !(route.heading && !isHome)) way.textContent = goal ? "Navigate back" : "Navigate to your start";
    return [make("h2", {}, "No stops just now"), make("p", {}, advice), make("div.actions", {}, way)];
  }

  // A part is replaced only if it reads differently, or a tap could fall between two of its buttons.
  function put(id, parts, about = null) {
    const fresh = make("div", {}, parts.flat()), reads = `${about} ${fresh.innerHTML}`;
    const replace = () => (fill(get(id), [...fresh.children]).hidden = !get(id).children.length);
    // The focus never goes on to another stop's Done or Undo, which a key held down would press too.
    if (drawn.get(id) !== reads) Dom.keepFocus(get(id), replace, ["buttons", "undo"].includes(id) ? (control) => control : undefined);
    drawn.set(id, reads);
  }

  function pick(stop) {
    picked = key(stop);
    show();
    scrollTo(0, 0);
  }

  function loadList(stops) {
    const { route } = outbox.kept, here = current?.action === "pickup" ? stops.filter((stop) => stop.action === "pickup" && Live.place(stop) === Live.place(current)) : [];
    const loaded = (route?.loaded ?? []).filter(({ order }) => stops.some((stop) => stop.order === order));
    const orders = here.length > 1 ? here : loaded, dropOf = ({ order }) => stops.findLast((stop) => stop.order === order);
    const sizes = (each) => Live.amounts(Object.fromEntries(Object.entries(each).filter(([name]) => here.length < 2 && /^size(_|$)/.test(name))));
    get("load").hidden = !orders.length;
    get("load-says").textContent = here.length > 1 ? `To load here: ${Units.counted(orders.length, "order")}` : `From your start: ${Units.counted(orders.length, "order")} to have on board`;
    const lastFirst = [...orders].sort((a, b) => stops.indexOf(dropOf(b)) - stops.indexOf(dropOf(a)));
    put("to-load", lastFirst.map((each) => make("li", {}, make("strong", {}, each.order), make("small", {}, [whereIs(dropOf(each), stops), sizes(each) && `size ${sizes(each)}`].filter(Boolean).join(" · ")))));
  }

  function show() {
    const { route, taps, rejected } = outbox.kept, stops = outbox.stops(), last = outbox.last();
    const waiting = [["tap", taps.filter(({ kind }) => kind !== "photo")], ["photo", taps.filter(({ kind }) => kind === "photo")]]
      .filter(([, some]) => some.length).map(([noun, some]) => Units.counted(some.length, noun)).join(" and ");
    Live.say((reached ? "Connected." : "No signal.") + (waiting && ` ${waiting} waiting to be sent.`), !reached);
    // Whoever is filling in a stop keeps it, though another has become the next.
    const isBusy = failing || photo || [...new FormData(get("proof")).values()].some((value) => typeof value === "string" && value);
    const was = key(current);
    current = real(stops).find((stop) => key(stop) === (isBusy ? was : picked)) ?? real(stops)[0] ?? null;
    if (key(current) !== was) clearProof();

    const unsentFailure = outbox.unsent().reports.findLast(({ outcome, action }) => outcome === "failed" && action === "dropoff");
    put("notices", [
      ...rejected.map((text) => make("p.warn", {}, text)),
      rejected.length > 0 && make("button", { onclick: () => (outbox.change((kept) => (kept.rejected = [])), show()) }, "Understood"),
      route?.silent && make("p.warn", {}, "You get no new orders until your position is shared again."),
      !reached && unsentFailure && make("p.warn", {}, `Keep the parcel of ${unsentFailure.order}. Where to bring it shows once there is a signal.`),
    ]);
    put("changed", news ? [make("p", {}, make("strong", {}, "Your route has changed. "), news), make("button", { onclick: () => ((news = null), show()) }, "Seen")] : []);
    put("next", current ? card(current, stops) : idle(route, stops));
    put("buttons", current ? buttons(current, stops) : [], key(current));
    put("undo", last.length && route?.on_duty ? [make("p", {}, last.length > 1 ? `All ${last.length} picked up` : `${named(last[0])}: ${last[0].outcome}`), make("button", { onclick: deliberate(() => outbox.undo()) }, "Undo")] : []);
    get("more").hidden = !current;
    get("receiver").hidden = failing || current?.action === "pickup";
    loadList(stops);

    const later = stops.slice(stops.indexOf(real(stops)[0])).filter((stop) => current && stop !== current);
    const line = (stop) => [make("span", {}, Live.step(stop), stop.order !== null && make("small", {}, whereIs(stop, stops))), make("span.number", {}, Live.time(stop.start))];
    put("later", [...later.map((stop) => make("li", {}, stop.order === null ? make("div", {}, line(stop)) : make("button", { onclick: () => pick(stop) }, line(stop)))),
      current && route.end && make("li", {}, make("div", {}, make("span", {}, "Back to your end", make("small", {}, route.end_address ?? Live.place(route.end)))))], later.map(key));
    get("after").hidden = get("later").hidden;
    get("off-duty").hidden = !route?.on_duty || taps.some(({ kind }) => kind === "off");
  }

  // What is focused stays clear of the buttons.
  new ResizeObserver(() => (document.documentElement.style.scrollPaddingBottom = `${get("buttons").offsetHeight + 24}px`)).observe(get("buttons"));
  get("proof").addEventListener("submit", (event) => event.preventDefault());
  get("photo").addEventListener("change", ({ target: { files: [file] } }) => {
    const say = (text, bytes) => ((get("photo-says").textContent = text), bytes);
    photo = file && Outbox.shrunk(file).then((bytes) => say("Photo added. Take another", bytes), () => say("That is no photo. Take one", null));
  });
  get("share").addEventListener("change", ({ target }) => {
    outbox.change((kept) => (kept.sharing = target.checked));
    sharing.turn(target.checked);
  });
  get("off-duty").addEventListener("click", () => {
    const stops = real(outbox.stops()), aboard = stops.filter((stop) => !stops.some((each) => each.order === stop.order && each.action === "pickup"));
    const warning = aboard.length ? `You still have ${Units.counted(aboard.length, "parcel")} on board, which your dispatcher must then see to. ` : "";
    if (!confirm(`${warning}Go off duty? You get no more orders until you are signed on again.`)) return;
    outbox.add({ kind: "off" });
    show();
    sync();
  });
  get("sign-out").addEventListener("click", (event) => {
    if (outbox.kept.route?.on_duty && !confirm("You are still on duty, and orders will keep coming. Sign out of this phone all the same?")) return event.stopImmediatePropagation();
    // The addresses go, but taps not yet sent wait for the next sign-in.
    outbox.change((kept) => Object.assign(kept, { route: null, sharing: false, done: [] }));
    sharing.turn(false);
  });
  // Where this is refused, the page still works, but needs a signal to open.
  navigator.serviceWorker?.register("static/courier-offline.js", { scope: "courier" }).catch(() => {});
  Live.start({
    storage: "localStorage", name: "lastleg.courier.1",
    enter() {
      outbox = new Outbox(Live.pass);
      outbox.forgetPhotos();
      get("title").textContent = Live.pass.courier;
      sharing.turn(outbox.kept.sharing);
      show();
      get("load").open = !outbox.kept.route?.last;
      sync();
    },
  });
})();
