"use strict";
// The second step: the places on the map, the doubtful ones first, and the ways to correct each.
const PlacesStep = {
  title: "Places",
  WORDS: {
    none: ["Not found", "It is not on the map."], ambiguous: ["Several fit", "Which one is meant?"], missing: ["No place", "It has no address and no coordinates."], off_road: ["Off the roads", ""],
    street: ["Street only", "The map lacks this house, so the pin is somewhere on its street."], interpolated: ["Estimated", "The pin lies between the neighbouring house numbers."], house: ["", ""],
  },
  AT_ONCE: 30,
  listed: 30,
  open: null, // the entry that is being corrected
  isLost: ({ quality }) => !["street", "interpolated", "house"].includes(quality),
  lost: () => Desk.places.trouble.filter(PlacesStep.isLost).reduce((sum, { orders }) => sum + orders.length, 0),
  keyOf: ({ address, orders, action }) => JSON.stringify(address ?? [orders[0], action]),

  state({ reading }) {
    const { trouble, orders } = Desk.places, lost = PlacesStep.lost();
    if (reading.needs_map) return ["stuck", "Needs a map"];
    if (!orders.length || OrdersStep.state(Desk.draft)[0] === "stuck") return ["", "Not yet"];
    return lost ? ["stuck", `${Units.count(lost)} not placed`] : ["done", trouble.length ? `${Units.count(trouble.length)} rough` : "All placed"];
  },

  // An address is corrected in the book, and so for good. An order with none has its pin moved in this plan alone.
  async correct(entry, at, match = null) {
    const { address, orders: [order], action } = entry, what = address ?? `Order ${order}`;
    let before = Desk.draft.pins[order]?.[action] ? { at: Desk.draft.pins[order][action] } : { at: null };
    const put = ({ at: place, match: words }, ask) => (address === null ? Desk.change("Placing", () => ({ pin: { order, action, at: place } })) : Desk.act("Placing", async () => {
      const known = ask && (await Desk.ask("GET", "v1/addresses")).addresses.find((each) => each.address === address);
      if (ask) before = known ? { at: [known.lat, known.lon], match: known.match } : { at: null };
      await Desk.ask("PUT", "v1/addresses", { address, at: place, match: words === undefined || (ask && words === null) ? known?.match ?? null : words });
      await Desk.load();
    }));
    PlacesStep.open = entry.quality === "house" || !match ? { ...entry, at, quality: "house", candidates: [], offered: null } : null;
    if (!(await put({ at, match }, true))) return;
    Parts.say(`${what} is placed${address === null ? "" : ", and kept in your address book"}. `, Parts.button("Undo", async () => ((PlacesStep.open = null), (await put(before)) && PlacesStep.hint()), ".quiet"));
  },

  entryOf(order, action = order.dropoff || !order.pickup ? "dropoff" : "pickup") {
    const { address = null, at = null } = order[action] ?? {};
    return Desk.places.trouble.find((each) => each.orders.includes(order.id) && each.address === address) ?? { address, at, action, orders: [order.id], quality: "house", candidates: [] };
  },

  choose(entry, moveMap = true) {
    PlacesStep.open = entry;
    PlacesStep.draw("picked");
    const points = entry ? [entry.at, ...(entry.offered ?? entry.candidates).map(({ at }) => at)].filter(Boolean) : [];
    if (moveMap && points.length) PlannerMap.fit(points);
    Dom.get("place-list").querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
    PlacesStep.hint();
  },
  hint() {
    const { open } = PlacesStep;
    Parts.say(!open ? (Desk.places.kind === "globe" ? "Click an order's dot to check or move it. Orange ones are in doubt." : "") : open.at ? "Drag the pin to the door." : `Click the map where the door is, or pick a numbered candidate.${Desk.settings.tiles ? " Street tiles show the names, if you are online." : ""}`);
  },

  // Text that the user has typed: a point, or an address to look for.
  async look(entry, text) {
    const point = /^(-?\d+\.\d+)[,; ]\s*(-?\d+\.\d+)$/.exec(text);
    if (point) return PlacesStep.correct(entry, point.slice(1).map(Number));
    if (text) await Desk.act("Looking", async () => {
      const { candidates, quality } = await Desk.call("GET", `/candidates${Desk.query({ address: text })}`);
      PlacesStep.choose({ ...entry, typed: text, offered: candidates, caveat: quality === "none" ? "That is not on the map. These come nearest:" : PlacesStep.WORDS[quality][1] });
    });
  },

  card(listed) {
    const { make } = Dom, self = PlacesStep, isOpen = self.open && self.keyOf(self.open) === self.keyOf(listed), entry = isOpen ? self.open : listed;
    const [tag, words] = self.WORDS[entry.quality], { address, orders, action, at, offered } = entry, name = address ?? `Order ${orders[0]}`;
    const isRough = at && ["street", "interpolated"].includes(entry.quality), candidates = offered ?? (isRough ? [] : entry.candidates);
    const whose = `${address ? `Order${orders.length > 1 ? "s" : ""} ${orders.slice(0, 4).join(", ")}${orders.length > 4 ? ` and ${orders.length - 4} more` : ""}` : Desk.about(orders[0], action)}${action === "pickup" ? " (pickup)" : ""}`;
    const match = Desk.orders.get(orders[0])?.[action]?.match;
    const why = offered ? (offered.length ? entry.caveat || "Is it this?" : "That is not on the map either. Try its street alone, or click the map.")
      : entry.why ? `${Parts.capital(entry.why)}.` : entry.quality === "house" ? match && `Found as ${match}.` : `${words}${entry.quality === "none" && candidates.length ? " These come nearest:" : ""}`;
    return make("li.place.notice", { "aria-current": isOpen && "true" },
      make("div", {}, make("div.head", {}, Parts.button(name, () => self.choose(isOpen ? null : entry), ".link", { "aria-expanded": String(Boolean(isOpen)) }), tag && make(self.isLost(entry) ? "span.tag.bad" : "span.tag.ask", {}, tag)),
        make("p.note", {}, [whose, why].filter(Boolean).join(". "))),
      candidates.length > 0 && make("div.candidates", {}, candidates.map((each, number) => Parts.button([make("b", {}, `${number + 1}`), each.match], () => self.correct(entry, each.at, each.match)))),
      isOpen ? [Parts.inline("The right address, or latitude, longitude", "Look up", (text) => self.look(entry, text), { value: entry.typed ?? address ?? "", placeholder: "An address, or latitude, longitude", oninput: ({ target }) => (entry.typed = target.value) }),
        make("p.note", {}, at ? "Or drag its pin on the map." : "Or click the map where it is.")] : null,
      (!isOpen || isRough) && make("div.actions", {}, !isOpen && Parts.button(at ? "Retype, or move the pin" : "Retype, or put a pin", () => (self.choose(entry), Dom.get("place-list").querySelector("[aria-current] input").focus()), "", { "aria-label": `${at ? "Retype, or move the pin" : "Retype, or put a pin"}: ${name}` }),
        isRough && Parts.button("It is right", () => ((self.open = null), self.correct(entry, at, address)), "", { "aria-label": `It is right: ${name}` })));
  },

  draw(what) {
    if (what === "plan" || what === "progress") return;
    const { make } = Dom, self = PlacesStep, { trouble, orders, kind } = Desk.places, text = Dom.get("place-search").value.trim();
    if (what !== "picked") Parts.redraw(Dom.get("area"), Area.card());
    if (what === "area") return;
    if (self.open && !Desk.orders.has(self.open.orders[0])) self.open = null;
    const { open } = self, lost = self.lost(), rough = trouble.filter((each) => !self.isLost(each)).length;
    const both = (order) => (order.pickup && order.dropoff ? ["pickup", "dropoff"] : [undefined]).map((action) => self.entryOf(order, action));
    const entries = text && kind === "globe" ? [...new Map(Desk.find(text).slice(0, 200).flatMap(both).map((each) => [self.keyOf(each), each])).values()] : trouble, shown = entries.slice(0, self.listed);
    if (open && !shown.some((each) => self.keyOf(each) === self.keyOf(open))) shown.unshift(open);
    const heading = text ? `${Units.counted(entries.length, "place")} found` : Desk.draft.reading.needs_map || !orders.length ? null : lost ? `${Units.counted(lost, "order")} without a usable place` : `All ${Units.counted(orders.length, "order")} ${orders.length === 1 ? "is" : "are"} placed`;
    const more = [lost && "Until you place them, they are left out of the plan.", rough && `${Units.counted(rough, "pin")} ${rough === 1 ? "is" : "are"} only roughly right, and will be planned as ${rough === 1 ? "it is" : "they are"}.`].filter(Boolean).join(" ");
    Parts.redraw(Dom.get("place-list"), heading && Parts.notice("", heading, !text && more && make("p.note", {}, more)), make("ul", {}, shown.map(self.card)),
      entries.length > self.listed && make("div.bar", {}, Parts.button(`Show more (${Units.count(entries.length - self.listed)} left)`, () => ((self.listed += self.AT_ONCE), self.draw("picked")))));
    Object.assign(PlannerMap, {
      pin: open && { at: open.at, onMove: (at) => self.correct(open, at) },
      marks: (open?.offered ?? (open?.at ? [] : open?.candidates) ?? []).map(({ at, match }, number) => ({ at, label: number + 1, take: () => self.correct(open, at, match) })),
      onPoint: open && !open.at ? (at) => self.correct(open, at) : null,
      onDot: kind === "globe" ? ({ order, action }) => self.choose(self.entryOf(order, action), false) : null,
    });
    Dom.get("map").classList.toggle("aiming", Boolean(PlannerMap.onPoint));
    if (what === "picked") PlannerMap.draw();
    else if (Dom.get("book").open) self.drawBook();
  },

  async drawBook() {
    const { make } = Dom, { addresses } = await Desk.ask("GET", "v1/addresses").catch(() => ({ addresses: [] })), holder = make("div");
    const forget = (address) => Desk.act("Forgetting", async () => (await Desk.ask("PUT", "v1/addresses", { address, at: null }), Desk.load()));
    const download = () => Desk.act("Fetching the book", async () => Parts.save(await Desk.ask("GET", "v1/addresses?format=csv"), "address-book.csv"));
    Parts.redraw(Dom.get("book-list"), make("p.empty.note", {}, "An address that you correct is kept here, and is right in every later plan."), holder, addresses.length > 0 && make("div.bar", {}, Parts.button("Download it", download)));
    if (!addresses.length) return;
    Dom.table(holder, { rows: addresses, size: 10, columns: [
      { title: "Address", cell: ({ address, match, lat, lon }) => [address, make("small", {}, match && match !== address ? match : `${lat.toFixed(5)}, ${lon.toFixed(5)}`)] },
      { title: "Entry", numeric: true, cell: ({ address }) => Parts.button("Forget", () => forget(address), ".quiet", { "aria-label": `Forget ${address}` }) }] });
  },

  enter() {
    Object.assign(PlacesStep, { open: null, listed: PlacesStep.AT_ONCE });
    PlacesStep.hint();
  },
  listen() {
    Dom.get("place-search").addEventListener("input", () => PlacesStep.draw("picked"));
    Dom.get("book").addEventListener("toggle", ({ target }) => target.open && PlacesStep.drawBook());
  },
};
