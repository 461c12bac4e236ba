"use strict";
// The courier's page. A tap is stored on the phone first, and sent, in turn, whenever there is a signal.
(() => {
  const { get, make, fill } = Dom, POSITION_EVERY = 10000, DOUBLE_TAP = 600, DELAYED = 5000; // milliseconds
  const UNSAID = /^(courier|sequence|action|order|arrival|start|departure|lat|lon|load(_.*)?|(pickup|dropoff)_(service|setup))$/;
  const MODES = { car: "driving", bike: "bicycling", foot: "walking" }; // as Google Maps calls the profiles
  let kept, shown, reached = true, watch = null, fix = null, fixSent = 0, tapped = -Infinity;

  const shelf = () => `lastleg.stops.1.${Live.pass.courier}`;
  const save = () => Live.keep("localStorage", shelf(), kept);
  const named = (stop) => `${Live.ACTIONS[stop.action]} ${stop.order ?? ""}`.trim();
  // A failed stop takes the rest of its order with it.
  const covers = (tap, stop) => tap.order === stop.order && (tap.action === stop.action || tap.outcome === "failed");

  const sync = Live.poll(async () => {
    const { pass } = Live, path = (rest) => Live.path("couriers", pass.courier, rest);
    try {
      while (kept.taps.length) {
        const [tap] = kept.taps, { time, ...report } = tap;
        // The server's clock is the better one, unless the tap has had to wait.
        const waited = !reached || kept.taps.length > 1 || performance.now() - tapped > DELAYED;
        const answer = await Live.call("POST", path("/stops"), waited ? tap : report)
          .catch((error) => ([409, 422].includes(error.status) ? error : Promise.reject(error)));
        if (pass !== Live.pass) return;
        if (answer instanceof Error) kept.rejected.push(`${named(tap)} was not recorded. ${answer.message} Tell your dispatcher.`);
        else kept.route = answer;
        kept.taps.shift();
        save();
      }
      const route = await Live.call("GET", path("/route"));
      if (pass !== Live.pass) return;
      [kept.route, reached] = [route, true];
      save();
      if (fix && route.on_duty && Date.now() - fixSent > POSITION_EVERY) await sendPosition(path("/position"));
    } catch (error) {
      if (error.status === 404) Live.signOut(error.message);
      reached = false;
    }
    if (Live.pass) show();
    else share(false);
  }, 2000);

  async function sendPosition(path) {
    const sent = fix;
    try {
      await Live.call("POST", path, sent);
      get("sharing").textContent = `Last sent at ${Live.time(Date.now())}.`;
    } catch (error) {
      if (!error.status) throw error;
      get("sharing").textContent = error.message;
    }
    fixSent = Date.now();
    if (fix === sent) fix = null;
  }

  function share(on) {
    if (watch !== null) navigator.geolocation.clearWatch(watch);
    [watch, fix, fixSent, get("share").checked] = [null, null, 0, on];
    get("sharing").textContent = on ? "Finding your position…" : "It corrects your times, while this page is open.";
    if (!on) return;
    const found = ({ coords }) => (fix = { lat: coords.latitude, lon: coords.longitude });
    watch = navigator.geolocation.watchPosition(found, (error) => {
      if (error.code !== error.PERMISSION_DENIED) return void (get("sharing").textContent = "Your position is not known just now.");
      share(false);
      get("sharing").textContent = isSecureContext ? "Allow this site to use your location, in the browser's settings." : "This needs an https address. Tell your dispatcher.";
    }, { enableHighAccuracy: true });
  }

  function tap(stop, outcome) {
    // The next stop's button appears under the same finger.
    if (performance.now() - tapped < DOUBLE_TAP) return;
    if (outcome === "failed" && !confirm(`Report “${named(stop)}” as failed? This ends the order.`)) return;
    tapped = performance.now();
    kept.taps.push({ order: stop.order, action: stop.action, outcome, time: new Date().toISOString() });
    save();
    show();
    sync();
  }

  function navigation({ lat, lon } = {}) {
    const mode = MODES[kept.route.profile], by = mode ? `&travelmode=${mode}` : "";
    const href = `https://www.google.com/maps/dir/?api=1${by}&destination=${Number(lat)}%2C${Number(lon)}`;
    return lat !== undefined && make("a", { href, target: "_blank", rel: "noreferrer" }, "Navigate");
  }

  const spans = (breaks) => breaks.map((each) => `from ${Live.time(each.start)} to ${Live.time(each.departure)}`).join(", and one ");

  function card(stop, breaks) {
    const back = Live.takeBack(stop), other = stop.action === "pickup" ? /^dropoff_/ : back ? /^(pickup_|take_back$|return_size($|_))/ : /^pickup_/;
    return [
      breaks.length > 0 && make("p.warn", {}, `Before this stop, a break ${spans(breaks)}.`),
      kept.route.leaves && !kept.taps.length && make("p.warn", {}, `Wait here until ${Live.time(kept.route.leaves)}. Your stops may change before then.`),
      make("p.note", {}, `Next stop, at about ${Live.time(stop.start)}`),
      make("h2", {}, named(stop)),
      back && make("p", {}, make("strong", {}, `Take back: ${back}`)),
      make("dl.facts", {}, Live.facts(Object.entries(stop).filter(([name]) => !UNSAID.test(name) && !other.test(name)))),
      navigation(stop),
      make("div.row", {}, make("button", { onclick: () => tap(stop, "failed") }, "Failed"), make("button.primary", { onclick: () => tap(stop, "done") }, "Done")),
    ];
  }

  function idle(route, breaks) {
    if (!route) return make("h2", {}, "Fetching your stops…");
    if (!route.on_duty) return make("h2", {}, "You are signed off");
    const advice = breaks.length ? `You have a break ${spans(breaks)}.` : route.heading ? "Head for where orders are expected." : "New ones appear here.";
    return [make("h2", {}, "No stops just now"), make("p.note", {}, advice), route.heading && navigation(route.heading)];
  }

  function show() {
    const { route, taps, rejected } = kept, waiting = taps.length ? ` ${Units.counted(taps.length, "tap")} waiting to be sent.` : "";
    Live.say((reached ? "Connected." : "No signal.") + waiting, !reached);
    const stops = (route?.stops ?? []).filter((stop) => !taps.some((each) => covers(each, stop)));
    const at = stops.findIndex((stop) => stop.action !== "break"), later = at < 0 ? [] : stops.slice(at + 1);
    const next = make("div", {}, at < 0 ? idle(route, stops) : card(stops[at], stops.slice(0, at)));
    // Buttons are replaced only if the card reads differently, or a tap could fall between two of them.
    if (shown !== (shown = JSON.stringify([next.innerHTML, rejected]))) {
      fill(get("next"), [...next.children]);
      const dismiss = () => ((kept.rejected = []), save(), show());
      fill(get("rejected"), rejected.map((text) => make("p.warn", {}, text)), make("button", { onclick: dismiss }, "Understood")).hidden = !rejected.length;
    }
    get("after").hidden = !later.length;
    const columns = [{ title: "Stop", cell: Live.step }, { title: "About", numeric: true, cell: (stop) => Live.time(stop.start) }];
    Dom.table(get("later"), { columns, rows: later, size: later.length });
  }

  get("share").addEventListener("change", ({ target }) => {
    share((kept.sharing = target.checked));
    save();
  });
  get("sign-out").addEventListener("click", () => {
    // The addresses go, but taps not yet sent wait for the next sign-in.
    Object.assign(kept, { route: null, sharing: false });
    save();
    share(false);
  });
  // Where this is refused, the page still works, but needs a signal to open.
  navigator.serviceWorker?.register("static/courier-offline.js", { scope: "courier" }).catch(() => {});
  Live.start({
    storage: "localStorage", name: "lastleg.courier.1",
    enter() {
      kept = Live.recall("localStorage", shelf()) ?? { route: null, taps: [], rejected: [], sharing: false };
      get("title").textContent = Live.pass.courier;
      share(kept.sharing);
      show();
      sync();
    },
  });
})();
