"use strict";
// The list of routes and of the orders left out. A route is drawn again only when it has changed.
const RouteList = {
  OUT: Symbol("left out"),
  AT_ONCE: 50, // orders that are left out, or found
  opened: new Set(), // couriers, and OUT
  sections: new Map(),
  listed: 50,
  last: null, // the order last ticked, for a range

  draw() {
    const { make } = Dom, self = RouteList, { plan } = Desk, holder = Dom.get("list"), text = Dom.get("order-search").value.trim();
    if (text) {
      const found = Desk.find(text), rows = found.slice(0, self.listed).flatMap((order) => (order.visits.length ? order.visits.map((visit) => self.visit(visit, true)) : [self.leftOut(plan.left_out.find((each) => each.order === order.id))]));
      return Parts.redraw(holder, make("p.empty", {}, `${Units.counted(found.length, "order")} found`), make("ul", {}, rows), self.more(found.length));
    }
    const sections = plan.routes.map((route) => {
      const isOpen = self.opened.has(route.courier), faults = plan.faultsOf.get(route.courier) ?? [];
      const key = JSON.stringify([isOpen, faults, Boolean(Desk.search), isOpen && plan.locked]), known = self.sections.get(route.courier);
      if (known?.route !== route || known.key !== key) self.sections.set(route.courier, { route, key, element: self.section(route, isOpen, faults) });
      return self.sections.get(route.courier).element;
    });
    const wanted = [self.faults(), self.outSection(), ...sections].filter(Boolean);
    Dom.keepFocus(holder, () => {
      const stay = new Set(wanted);
      for (const child of [...holder.children]) if (!stay.has(child)) child.remove();
      wanted.forEach((element, at) => holder.children[at] !== element && holder.insertBefore(element, holder.children[at] ?? null));
    }, (control) => control.dataset.name ?? control.ariaLabel ?? control.textContent);
    self.drawPicked();
  },
  drawPicked() {
    for (const box of Dom.get("list").querySelectorAll("input")) box.checked = Desk.picked.has(box.value);
    for (const [courier, { element }] of RouteList.sections) element.classList.toggle("shown", courier === Desk.shown);
  },
  more: (count) => count > RouteList.listed && Dom.make("div.bar", {}, Parts.button("Show more", () => ((RouteList.listed += RouteList.AT_ONCE), RouteList.draw()))),

  faults() {
    const { make } = Dom, { faults, fault_count: count } = Desk.plan;
    const go = ({ courier, order }) => (order ? RouteList.pickFrom(order) : RouteList.reveal(courier));
    return count > 0 && Parts.notice(".fault", `${Units.counted(count, "rule")} ${count === 1 ? "is" : "are"} broken`,
      make("ul", {}, faults.slice(0, 2).map((fault) => make("li.note", {}, Parts.button(Parts.fault(fault), () => go(fault), ".link"))), count > 2 && make("li.note", {}, "The rest are marked on their routes.")));
  },

  header(key, isOpen, mark, name, facts, ...buttons) {
    const { make } = Dom, toggle = () => {
      RouteList.opened[isOpen ? "delete" : "add"](key);
      RouteList.draw();
      if (key !== RouteList.OUT) Desk.show(isOpen ? null : key);
    };
    return make("header", {}, Parts.button([Parts.icon("open"), mark, make("span.name", {}, name), make("small.cut", {}, facts)], toggle, "", { "aria-expanded": String(isOpen), "data-name": String(key) }), buttons);
  },

  section(route, isOpen, faults) {
    const { make } = Dom, { courier, stops, locked, off, load, capacity } = route, disabled = Boolean(Desk.search) && "";
    const full = Math.max(...load.map((amount, at) => (capacity[at] ? amount / capacity[at] : -1))), lock = `${locked ? "Unlock" : "Lock"} the route of ${courier}`;
    const facts = off ? "Off for the day" : stops.length ? Parts.facts(route) + (full >= 0 ? ` · ${Math.round(100 * full)}% full` : "") : "No stops";
    const element = make(`section.route${off ? ".off" : ""}`, { "data-courier": courier },
      RouteList.header(courier, isOpen, Parts.swatch(route.index), [make("b.cut", {}, courier), faults.length > 0 && make("span.tag.bad", {}, `${Units.count(faults.length)} broken`)], facts,
        !off && Parts.button(Parts.icon(locked ? "lock" : "unlocked"), () => Desk.edit({ do: locked ? "unlock" : "lock", courier }), ".quiet", { "aria-label": lock, title: `${lock}. Planning leaves a locked route as it is.`, "aria-pressed": String(locked), "data-name": `lock ${courier}`, disabled })),
      isOpen && [
        faults.filter(({ order }) => order === null).map(({ detail }) => make("p.bad", {}, `${Parts.capital(detail)}.`)),
        make("p.actions", {}, stops.length > 0 && Parts.button("Tick all", () => Desk.pick(stops.map(({ order }) => order), "add"), ".quiet", { "aria-label": `Tick all of ${courier}` }),
          stops.length > 0 && Desk.places.kind && Parts.button("Zoom to it", () => (Desk.show(courier), PlannerMap.fit(stops.map(PlannerMap.placeOf).filter(Boolean))), ".quiet", { "aria-label": `Zoom to it: ${courier}` }),
          Parts.button(off ? "Bring this driver back" : "Take this driver off", () => Desk.edit({ do: off ? "bring_back" : "take_off", courier }), ".quiet", { "data-name": `off ${courier}`, disabled }),
          route.breaks.map(([start, end]) => make("span.note", {}, `Break ${Parts.time(start)}–${Parts.time(end)}`))),
        make("ol", {}, stops.map((stop) => RouteList.visit(stop))),
      ].flat());
    return element;
  },

  row(order, action, title, ...more) {
    const { make } = Dom, about = Desk.about(order, action);
    return make("li.visit", { "data-order": order, "data-action": action ?? null }, make("span.grip", { title: "Drag to move" }, Parts.icon("grip")),
      make("label", {}, make("input", { type: "checkbox", value: order, "data-name": `${action} ${order}`, checked: Desk.picked.has(order) && "" }),
        make("span.cut", {}, title, Desk.plan.locks.has(order) && [" ", Parts.icon("lock", "locked")]), make("small.cut", { title: about }, about)), more);
  },
  visit({ order, action, start, opens, closes, due, route, position }, named = false) {
    const { make } = Dom, faults = (Desk.plan.faultsOf.get(route.courier) ?? []).filter((fault) => fault.order === order), late = due !== null && start > due;
    const limit = opens !== null && closes !== null ? `${Parts.time(opens)}–${Parts.time(closes)}` : closes !== null ? `by ${Parts.time(closes)}` : due !== null ? `due ${Parts.time(due)}` : opens !== null && `from ${Parts.time(opens)}`;
    const row = RouteList.row(order, action, [make("span.note", {}, `${named ? `${route.courier}, ` : ""}${position + 1}. `), action === "pickup" && "Pick up ", make("b", {}, order)].filter(Boolean),
      make("span.when", {}, Parts.time(start), limit && make("small", {}, limit)), late && make("p.more.warn", {}, `${Parts.span(start - due)} late`), ...faults.map(({ detail }) => make("p.more.bad", {}, `${Parts.capital(detail)}.`)));
    return Object.assign(row, { visit: { courier: route.courier, position } });
  },

  outSection() {
    const { make } = Dom, self = RouteList, { left_out: out } = Desk.plan, isOpen = self.opened.has(self.OUT);
    if (!Desk.hasRoutes() && !isOpen && !out.length) return null;
    return make("section.route.out", {}, self.header(self.OUT, isOpen, make("span.swatch"), [make("b", {}, Desk.hasRoutes() ? "Left out" : "Not planned yet"), out.length > 0 && make(Desk.hasRoutes() ? "span.tag.bad" : "span.tag", {}, Units.count(out.length))],
      !out.length ? "None. Drop an order here to leave it out." : Desk.hasRoutes() ? "Each says why, and what would let it in" : "Press Plan, or drag them to a vehicle"),
    isOpen && [make("ul", {}, out.slice(0, self.listed).map(self.leftOut)), self.more(out.length)]);
  },
  leftOut({ order, reason, detail, cure }) {
    const { make } = Dom, holder = make("div"), isPlaceless = ["no_place", "unreachable"].includes(reason);
    const place = () => (Planner.go("places"), PlacesStep.choose(PlacesStep.entryOf(Desk.orders.get(order))));
    return RouteList.row(order, undefined, make("b", {}, order), make("span"), make("div.more", {}, make("p", {}, `${Parts.capital(detail.replace(/ \(-?\d+\.\d+, -?\d+\.\d+\)/g, ""))}. `, make("span.note", {}, cure)),
      isPlaceless ? Desk.places.kind === "globe" && Parts.button("Place it", place, ".quiet", { "aria-label": `Place it: ${order}` })
        : reason !== "locked" && !Desk.search && Parts.button("Show the ways to fit it in", () => Picked.options(order, holder), ".quiet", { "aria-label": `Show the ways to fit it in: ${order}` }), holder));
  },

  // From the map or the timeline.
  pickFrom(order, event = {}) {
    const adds = event.shiftKey || event.ctrlKey || event.metaKey;
    Desk.picked = adds ? Desk.picked : new Set();
    Desk.pick([order], "toggle");
    if (!adds) RouteList.reveal(Desk.orders.get(order).visits[0]?.route.courier ?? RouteList.OUT, order);
  },
  reveal(key, order) {
    const self = RouteList, list = Dom.get("list");
    if (key !== null) self.opened.add(key);
    if (key === self.OUT) self.listed = Math.max(self.listed, Math.min(500, Desk.plan.left_out.findIndex((each) => each.order === order) + 1));
    self.draw();
    Desk.show(key === self.OUT ? null : key);
    ([...list.querySelectorAll(".visit")].find(({ dataset }) => dataset.order === order) ?? self.sections.get(key)?.element)?.scrollIntoView({ block: order ? "center" : "start" });
  },

  // One place earlier or later in its route.
  nudge: (order, action, by) => Desk.edit(() => {
    const { visits } = Desk.orders.get(order), { route, position } = visits.find((each) => each.action === action) ?? visits.at(-1);
    return { do: "move", orders: [order], action: action ?? visits.at(-1).action, courier: route.courier, position: Math.max(0, position + (by > 0 ? 2 : -1)) };
  }),

  listen() {
    const self = RouteList, list = Dom.get("list"), on = (name, act) => list.addEventListener(name, (event) => event.target.closest(".visit") && act(event, event.target.closest(".visit")));
    // A finger on the row scrolls, so it drags only by the grip.
    on("pointerdown", (event, { dataset }) => (event.target.closest(".grip") || (event.pointerType === "mouse" && !event.target.closest("button, input"))) && Drag.begin(event, dataset.order, dataset.action));
    on("click", (event, { dataset: { order } }) => {
      if (!event.target.matches("input") || event.defaultPrevented) return;
      const orders = [...list.querySelectorAll("input")].map(({ value }) => value), ends = [orders.indexOf(self.last), orders.indexOf(order)].sort((a, b) => a - b);
      if (event.shiftKey && ends[0] >= 0) Desk.pick(orders.slice(ends[0], ends[1] + 1), "add");
      else Desk.pick([order], "toggle");
      self.last = order;
      event.target.closest(".visit").scrollIntoView({ block: "nearest" }); // the panel below has taken room
    });
    on("keydown", (event, row) => {
      const by = { ArrowUp: -1, ArrowDown: 1 }[event.key], boxes = [...list.querySelectorAll("input")];
      if (!by || !event.target.matches("input")) return;
      event.preventDefault();
      if (!event.altKey) boxes[boxes.indexOf(event.target) + by]?.focus();
      else if (row.visit && !Desk.search) self.nudge(row.dataset.order, row.dataset.action, by);
    });
    Dom.get("order-search").addEventListener("input", () => ((self.listed = self.AT_ONCE), Desk.plan && self.draw()));
    let marked;
    Drag.zones.push({
      element: list, scrolls: true,
      at(x, y, under) {
        const row = under.closest(".visit"), section = under.closest(".route");
        if (!row?.visit) return section && { ...(section.matches(".out") ? { out: true } : { courier: section.dataset.courier }), element: section.firstChild, how: "drop-into" };
        const { top, height } = row.getBoundingClientRect(), isAfter = y > top + height / 2;
        return { courier: row.visit.courier, position: row.visit.position + isAfter, element: row, how: isAfter ? "drop-after" : "drop-before" };
      },
      mark(target) {
        marked?.element.classList.remove(marked.how);
        (marked = target)?.element.classList.add(target.how);
      },
    });
  },
};
