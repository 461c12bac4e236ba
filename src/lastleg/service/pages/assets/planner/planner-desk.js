"use strict";
// What the planner knows of the open draft, and every request that changes it. The steps only draw this.
const Desk = {
  settings: null, area: null, // of the server: GET /v1/planner and /v1/map
  draft: null, places: null, plan: null, // of the draft. `plan` is null until it can be planned
  search: null, // while one runs
  step: "start",
  orders: new Map(), // by id: its places, and the `visits` that the plan makes to it
  picked: new Set(), // ids
  shown: null, // the courier whose route stands out
  listeners: [],
  queue: Promise.resolve(),
  waiting: 0,

  // `what` is draft, plan, picked or area.
  tell(what) { for (const listener of Desk.listeners) listener(what); },

  // Reading a new map can take minutes.
  ask: (method, path, body) => Live.call(method, path, body, { signal: AbortSignal.timeout(3600000) }),
  call: (method, rest, body) => Desk.ask(method, Live.path("drafts", Desk.draft.id, rest), body),
  query: (fields) => `?${new URLSearchParams(fields)}`,

  alarm(text) {
    Dom.get("alarm").hidden = !text;
    Dom.fill(Dom.get("alarm-text"), Parts.prose(text));
  },

  // Changes take turns, so each has the version that the one before it left. Resolves to whether it went well.
  act(doing, work) {
    Desk.waiting++;
    return (Desk.queue = Desk.queue.then(async () => {
      const slow = setTimeout(() => (Live.say(`${doing}…`), Dom.get("work").setAttribute("aria-busy", "true")), 150);
      try {
        Desk.alarm("");
        await work();
        return true;
      } catch (error) {
        const isStale = error.status === 409 && error.field === "version";
        if (isStale) await Desk.load().catch(() => {});
        Desk.alarm(isStale ? "This plan was changed in another tab, so your last change was not made. You now see it as it is." : error.message);
        return false;
      } finally {
        clearTimeout(slow);
        Live.say("");
        Dom.get("work").removeAttribute("aria-busy");
        Desk.waiting--;
      }
    }));
  },

  // Takes a draft as the server gave it, and fetches what has changed with it.
  async take(draft) {
    const isOther = draft.id !== Desk.draft?.id, get = (rest) => Desk.ask("GET", Live.path("drafts", draft.id, rest));
    const [places, plan] = await Promise.all([!isOther && draft.edition === Desk.places?.edition ? Desk.places : get("/places"), draft.reading.ready ? get("/routes") : null]);
    if (isOther) Object.assign(Desk, { picked: new Set(), shown: null, search: null });
    if (places !== Desk.places) Desk.orders = new Map(places.orders.map((order) => [order.id, order]));
    Object.assign(Desk, { draft, places });
    Desk.picked = new Set([...Desk.picked].filter((id) => Desk.orders.has(id)));
    Desk.setPlan(plan);
    Desk.tell("draft");
    if (draft.searching) Desk.follow();
  },
  load: async (id = Desk.draft.id) => Desk.take(await Desk.ask("GET", Live.path("drafts", id))),

  close() {
    Object.assign(Desk, { draft: null, places: null, plan: null, search: null, orders: new Map() });
    Desk.tell("draft");
  },

  // `changes` is a function, as an earlier change may still be on its way.
  change: (doing, changes) => Desk.act(doing, async () => Desk.take(await Desk.call("PATCH", "", { version: Desk.draft.version, ...changes(Desk.draft) }))),

  setPlan(plan) {
    Desk.plan = plan;
    for (const order of Desk.orders.values()) order.visits = [];
    if (!plan) return;
    Desk.draft.version = plan.version ?? Desk.draft.version;
    plan.locks = new Set(plan.locked);
    plan.faultsOf = Map.groupBy(plan.faults, ({ courier }) => courier);
    plan.routes.forEach((route, index) => {
      route.index = index;
      route.stops.forEach((stop, position) => Desk.orders.get(stop.order)?.visits.push(Object.assign(stop, { route, position })));
    });
  },
  hasRoutes: () => Boolean(Desk.plan?.figures.couriers_used),
  route: (courier) => Desk.plan?.routes.find((route) => route.courier === courier),

  // An edit's answer has only the routes that differ.
  edit: (edit) => Desk.act("Changing the plan", async () => {
    const answer = await Desk.call("POST", "/edits", { version: Desk.draft.version, ...(typeof edit === "function" ? edit() : edit) });
    if (answer.edition !== Desk.draft.edition) return Desk.load();
    const changed = new Map(answer.routes.map((route) => [route.courier, route]));
    Desk.setPlan({ ...answer, routes: Desk.plan.routes.map((route) => changed.get(route.courier) ?? route) });
    Desk.tell("plan");
    Parts.sayChange({ undo: "Undone: ", redo: "Redone: " }[edit.do] ?? "", answer);
  }),
  trial: async (edit) => (await Desk.call("POST", "/edits", { version: Desk.draft.version, ...edit, trial: true })).change,

  startSearch: (objective, seconds) => Desk.act("Planning", async () => {
    const { version } = await Desk.call("POST", "/search", { version: Desk.draft.version, objective, seconds });
    Object.assign(Desk.draft, { version, objective });
    Desk.follow();
  }),
  stopSearch: () => Desk.act("Stopping", () => Desk.call("DELETE", "/search")),

  // Shows the best routes so far, until the search is over.
  async follow() {
    if (Desk.search) return;
    const search = (Desk.search = { done: 0, round: 0, from: Desk.hasRoutes() ? Desk.plan.figures : null }), isMine = () => Desk.search === search;
    Desk.tell("plan");
    let state;
    do {
      const began = performance.now();
      state = await Desk.call("GET", `/search?unless=${search.round}`).catch((error) => ({ running: !error.status }));
      if (!isMine()) return;
      Object.assign(search, { done: state.done ?? search.done, round: state.best ? state.round : search.round });
      if (state.best) Desk.setPlan(state.best), (search.from ??= state.best.figures);
      Desk.tell(state.best ? "plan" : "progress");
      // Drawing must leave the search its processor.
      if (state.running) await new Promise((done) => setTimeout(done, search.round ? Math.min(2000, Math.max(250, 3 * (performance.now() - began))) : 60));
    } while (state.running && isMine());
    await Desk.act("Planning", async () => {
      if (!isMine()) return;
      Desk.search = null;
      await Desk.load();
      if (state.fault) throw new Error(state.fault);
      Parts.say("Planned. Drag a stop on the list, the map or the timeline to change it. Tick several to move them together.");
    });
  },

  // `how` is only, toggle or add.
  pick(ids, how = "only") {
    const picked = how === "only" ? new Set() : Desk.picked;
    for (const id of ids) how === "toggle" && picked.has(id) ? picked.delete(id) : picked.add(id);
    Desk.picked = picked;
    Desk.tell("picked");
  },
  show(courier) {
    Desk.shown = courier;
    Desk.tell("picked");
  },

  // Who and where, for a line of a list.
  about(id, action) {
    const order = Desk.orders.get(id), side = action ?? (order.dropoff ? "dropoff" : "pickup"), isLast = side === "dropoff" || !order.dropoff;
    const { "Corrected address": corrected, ...own } = order.own, fields = Fields.at(own, side, isLast), spot = order[side];
    return [(corrected?.includes(spot?.match) ? spot.match : spot?.address) ?? fields.address, fields.name].filter(Boolean).join(" · ") || Object.values(own).filter(Boolean).slice(0, 2).join(" · ");
  },

  find(text) {
    const plain = (words) => words.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase(), wanted = plain(text.trim()), found = [];
    for (const order of Desk.orders.values()) {
      order.words ??= plain([order.id, order.pickup?.address, order.dropoff?.address, ...Object.values(order.own)].filter(Boolean).join("\n"));
      if (order.words.includes(wanted)) found[plain(order.id) === wanted ? "unshift" : "push"](order);
    }
    return found;
  },
};
