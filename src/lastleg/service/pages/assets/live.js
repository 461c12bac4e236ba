"use strict";
// What the server's pages share: signing in, the API and polling. Needs dom.js.
const Live = {
  ACTIONS: { pickup: "Pick up", dropoff: "Drop off", return: "Bring back", break: "Break" },
  pass: null, // the fields of the sign-in form, once they are known
  skew: 0, // milliseconds by which this device's clock is behind the server's
  now: () => Date.now() + Live.skew,

  // A browser may forbid storage, and the page then works until it is closed.
  recall(storage, name) {
    try { return JSON.parse(window[storage].getItem(name)); } catch { return null; }
  },
  keep(storage, name, value) {
    try { return window[storage].setItem(name, JSON.stringify(value)), true; } catch { return false; }
  },

  // Throws an Error that has a `status` only if the server answered. A body or an answer may be a Blob, and events come as a list.
  async call(method, path, body, options = {}) {
    const pass = Live.pass, isFile = body instanceof Blob, asked = Date.now();
    const headers = { Authorization: `Bearer ${pass?.token}`, "Content-Type": isFile ? body.type : "application/json" };
    const response = await fetch(path, { method, headers, body: isFile ? body : JSON.stringify(body), signal: AbortSignal.timeout(isFile ? 120000 : 15000), ...options })
      .catch(() => Promise.reject(new Error("The server cannot be reached.")));
    // The header has whole seconds, and may be a second or two old.
    const off = Date.parse(response.headers.get("date")) + 1000 - Date.now(), type = response.headers.get("content-type") ?? "";
    if (Date.now() - asked < 2000 && Number.isFinite(off)) Live.skew = Math.abs(off) > 5000 ? off : 0;
    if (response.ok && type.startsWith("text/event-stream")) {
      return (await response.text()).split("\n").filter((line) => line.startsWith("data: ")).map((line) => JSON.parse(line.slice(6)));
    }
    if (response.ok) return response.status === 204 ? null : type.startsWith("application/json") ? response.json() : response.blob();
    const { status } = response, faults = (await response.json().catch(() => null))?.detail;
    // A photo is refused if its order has gone to another, which says nothing against the token.
    if ((status === 401 || (status === 403 && !isFile)) && pass === Live.pass) Live.signOut("That token is not accepted here. It may have been revoked.");
    const said = Array.isArray(faults) && faults.map(({ loc, msg }) => (status === 422 && loc.length > 1 ? `${loc.at(-1)}: ${msg}` : msg)).join(" ");
    throw Object.assign(new Error(said ? Live.local(said) : `The server answered ${status}.`), { status, field: faults?.[0]?.loc?.at(-1) });
  },
  path: (kind, id, rest = "") => `v1/${kind}/${encodeURIComponent(id)}${rest}`,

  // Signs in from the address's fragment, from storage or from the form, and then calls enter().
  start({ storage, name, enter }) {
    const form = Dom.get("sign-in"), names = [...new FormData(form).keys()];
    const show = (pass, why = "") => {
      Live.keep(storage, name, (Live.pass = pass));
      Dom.get("gate").hidden = Boolean(pass);
      Dom.get("inside").hidden = !pass;
      Dom.get("refused").textContent = why;
      Live.say("");
      if (pass) enter();
      else document.body.dataset.ready = "";
    };
    const read = (fields) => {
      if (!names.every((each) => fields.get(each))) return false;
      const pass = { ...Object.fromEntries(names.map((each) => [each, fields.get(each)])), token: fields.get("token").trim() };
      if (/^[ -~]+$/.test(pass.token)) show(pass);
      else show(null, "That is not a token. Copy it again.");
      return true;
    };
    const fromAddress = () => {
      const fields = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B"));
      history.replaceState(null, "", location.pathname + location.search); // so that the token is not bookmarked or passed on
      return read(fields);
    };
    Live.signOut = (why) => show(null, why);
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      read(new FormData(form));
      form.elements.token.value = "";
    });
    Dom.get("sign-out").addEventListener("click", () => Live.signOut());
    addEventListener("hashchange", fromAddress);
    if (!fromAddress()) show(Live.recall(storage, name));
  },

  // Runs work() again and again while signed in, never twice at once. Gives a function that brings its turn forward.
  poll(work, pause) {
    let timer, busy = false, again = false;
    async function turn() {
      clearTimeout(timer);
      if (busy) return void (again = true);
      if (!Live.pass) return;
      [busy, again] = [true, false];
      const began = performance.now();
      try {
        await work();
      } finally {
        busy = false;
        document.body.dataset.ready = "";
        // A large fleet is asked about less often, which leaves the server its time.
        timer = setTimeout(turn, again ? 0 : Math.max(pause, Math.min(15000, 4 * (performance.now() - began))));
      }
    }
    addEventListener("online", turn);
    document.addEventListener("visibilitychange", turn);
    return turn;
  },

  // A link as a QR code.
  async code(text, label) {
    const { rows } = await Live.call("POST", "board/code", { text });
    const svg = (tag, attributes) => Object.entries(attributes).reduce((made, pair) => (made.setAttribute(...pair), made), document.createElementNS("http://www.w3.org/2000/svg", tag));
    const side = rows.length + 8, picture = svg("svg", { class: "code", viewBox: `-4 -4 ${side} ${side}`, role: "img", "aria-label": label, "shape-rendering": "crispEdges" });
    picture.append(svg("path", { d: rows.flatMap((row, y) => [...row].map((dark, x) => (dark === "1" ? `M${x} ${y}h1v1h-1z` : ""))).join("") }));
    return picture;
  },
  isLocal: (address) => /^(127\.|localhost$|\[::1\]$)/.test(new URL(address).hostname),

  say(text, alarming = false) {
    const status = Dom.get("status");
    if (status.textContent !== text) status.textContent = text;
    status.classList.toggle("warn", alarming);
  },

  time(text) {
    if (!text) return "–";
    const moment = new Date(text), today = moment.toDateString() === new Date().toDateString();
    return moment.toLocaleString("en-GB", { hour: "2-digit", minute: "2-digit", ...(today ? {} : { day: "numeric", month: "short" }) });
  },

  // As text, or "" if there is none. `prefix` is such as "pickup_".
  place: (thing, prefix = "") => [["lat", "lon"], ["x", "y"], ["node"]].map((axes) => axes.map((axis) => thing[prefix + axis]))
    .find(([first]) => first !== undefined && first !== null)?.map((each) => (typeof each === "number" ? Number(each.toFixed(6)) : each)).join(", ") ?? "",

  // Each window of that stop, as [from, to]. One end may be missing.
  windows: (order, side) => ["", "_2", "_3", "_4"].map((tail) => ["after", "by"].map((end) => order[`${side}_${end}${tail}`])).filter(([from, to]) => from || to),

  // Such as "2 and 5 kg".
  amounts: (sizes) => Object.entries(sizes).map(([name, amount]) => `${Units.count(amount, 6)} ${name.slice("size_".length)}`.trim()).join(" and "),
  takeBack: ({ take_back: sizes }) => (sizes && typeof sizes === "object" ? Live.amounts(sizes) : ""),

  // A line of a route.
  step(stop) {
    const back = Live.takeBack(stop), more = stop.action === "break" ? `until ${Live.time(stop.departure)}` : stop.order;
    return `${Live.ACTIONS[stop.action]} ${more}${back && `, take back ${back}`}`;
  },

  // The server's words, with their times on this device's clock.
  local: (text) => String(text).replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, Live.time),

  facts: (pairs) => pairs.filter(([, value]) => value !== null && value !== undefined)
    .flatMap(([name, value]) => [Dom.make("dt", {}, name.replaceAll("_", " ")), Dom.make("dd", {}, Live.local(value))]),
};
