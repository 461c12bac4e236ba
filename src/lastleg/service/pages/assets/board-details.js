"use strict";
// What the board's panel says of one order or courier, and all that the dispatcher can do with them.
class BoardDetails {
  static STATES = { pending: "waiting", assigned: "assigned", picked_up: "on board" };
  static UNSAID = /^(id|state|risk|spare|deadline|stranded|aboard|attempts|carrier|photo|report|reason|detail|orders|silent|colour|on_duty|heading|why|leaves|lat|lon|x|y|.*_(lat|lon|x|y))$/;
  static DONE = { pickup: "Picked up", dropoff: "Delivered", return: "Parcel is back" };

  // fleet() gives the open orders and the couriers as they last were.
  constructor(panel, fleet) { Object.assign(this, { panel, fleet }); }

  static state({ state, aboard, stranded }) { return stranded ? "stranded" : aboard === true ? "on board" : BoardDetails.STATES[state] ?? state; }
  static isOpen({ state }) { return state in BoardDetails.STATES; }
  static isOver({ on_duty: onDuty, shift_end: end }) { return onDuty && Date.parse(end) < Live.now(); }

  facts(thing, ...first) {
    const rest = Object.entries(thing).filter(([name, value]) => !BoardDetails.UNSAID.test(name) && typeof value !== "object");
    const shown = rest.map(([name, value]) => [name, /_(service|setup|duration)$|^max_ride$/.test(name) && typeof value === "number" ? Units.span(value) : value]);
    this.panel.put("about", Dom.make("dl.facts", {}, Live.facts([...first, ...shown].filter(([, value]) => value !== "" && value !== false))));
  }

  // For a courier whose phone is dead.
  reporting(courier, order, action) {
    const send = (outcome, more) => Live.call("POST", Live.path("couriers", courier, "/stops"), { order, action, outcome, ...more });
    const fail = () => {
      const reason = prompt(`Why did ${order} fail?`, "");
      return reason !== null && send("failed", { reason });
    };
    return [this.panel.button(BoardDetails.DONE[action], () => send("done")), action !== "return" && this.panel.button("Failed", fail)];
  }

  retry(order) {
    const holder = this.fleet().couriers.find(({ id }) => id === (order.stranded ? order.courier : order.carrier));
    const others = this.fleet().orders.filter(({ id, courier, stranded }) => holder && stranded && courier === holder.id && id !== order.id);
    this.panel.changeOrder(order, true, holder && !holder.on_duty ? Live.place(holder) : undefined, others, holder);
  }

  // The server takes a report on a cancelled order only if it is from before then.
  async delivered({ id, courier, finished, collected, ...order }) {
    const actions = [!collected && Live.place(order, "pickup_") && "pickup", Live.place(order, "dropoff_") && "dropoff"].filter(Boolean);
    const time = new Date(Date.parse(finished) - 1).toISOString();
    for (const action of actions) await Live.call("POST", Live.path("couriers", courier, "/stops"), { order: id, action, outcome: "done", time });
  }

  async link({ id }) {
    const { url } = await Live.call("POST", Live.path("orders", id, "/link"));
    return this.panel.copyable("Link for the customer", new URL(`.${url}`, location.href).href);
  }

  order(order, events, stops) {
    const { make } = Dom, { panel } = this, { id, pinned, state, stranded } = order, path = (rest) => Live.path("orders", id, rest);
    const isOpen = BoardDetails.isOpen(order), isAboard = order.aboard === true || state === "picked_up", canRetry = stranded || ["declined", "failed"].includes(state);
    const words = Object.entries(order.report ?? {}).filter(([name, value]) => name === "reason" || order[name] !== value).map(([name, value]) => [`courier's ${name}`, value]);
    this.facts(order, ["state", BoardDetails.state(order)], ["because", order.why?.detail ?? order.detail], ["attempt", order.attempts > 1 && order.attempts],
      ["parcel is with", order.carrier], ["courier leaves", order.leaves], ...words, ["pickup", Live.place(order, "pickup_")], ["drop-off", Live.place(order, "dropoff_")]);

    const names = new Set([pinned, ...this.fleet().couriers.filter((each) => each.on_duty).map((each) => each.id)].filter(Boolean));
    const choice = make("select", {}, make("option", { value: "" }, "Whoever suits best"), [...names].map((name) => make("option", { value: name, selected: name === pinned && "" }, name)));
    const reassign = async () => {
      await Live.call("PATCH", path(), { courier: choice.value || null });
      return choice.value ? `It is now for ${choice.value} alone. Its state, above, says when they have it.` : "It is now for whoever suits best.";
    };
    const action = stops?.find((stop) => stop.order === id)?.action ?? (order.carrier ? "return" : stranded && "dropoff"), who = order.carrier ?? order.courier;
    const kept = order.erased ? [] : [
      canRetry && panel.button(stranded ? "Send another courier…" : "Retry…", () => this.retry(order), null, true),
      state === "cancelled" && order.courier && !order.returned && panel.button("Was delivered", () => this.delivered(order), `Record ${id} as delivered by ${order.courier}, though it was cancelled?`),
      isOpen && !stranded && panel.button("Change…", () => panel.changeOrder(order)),
      panel.button("Customer's link", () => this.link(order)),
      isOpen ? panel.button("Cancel order", () => Live.call("DELETE", path()), `Cancel order ${id}?${isAboard ? " Its parcel is on board, and will have to be brought back." : ""}`)
        : panel.button("Erase", () => Live.call("POST", path("/erase")), `Erase the places, fields, notes and photo of ${id}? This cannot be undone.`),
    ];
    panel.put("doings",
      isOpen && !isAboard && make("div.row", {}, make("label", {}, "Give to", choice), panel.button("Reassign", reassign, null, true)),
      make("div.actions", {}, kept, Fields.at(order, "dropoff").phones.map(([, number]) => Fields.call(number))),
      action && make("div.actions", {}, make("span.note", {}, `Report for ${who}:`), this.reporting(who, id, action)));
    panel.put("photo", order.photo === true && panel.button("Show the photo", async () => {
      const src = URL.createObjectURL(await Live.call("GET", path("/photo")));
      return [make("img.proof", { src, alt: `Photo of ${id}`, onload: () => URL.revokeObjectURL(src) })];
    }));
    if (events) panel.put("history", make("h3", {}, "History"), make("dl.facts", {}, events.flatMap((event) => [make("dt", {}, Live.time(event.time)), make("dd", {}, Live.local(BoardDetails.told(event)))])));
  }

  static told({ event, courier, detail }) {
    const words = /^\{/.test(detail) ? Object.entries(JSON.parse(detail)).map(([name, value]) => `${name.replace("_", " ")}: ${value}`).join("; ") : detail;
    return `${event.replace("_", " ")}${courier ? ` (${courier})` : ""}${words ? `, ${words}` : ""}`;
  }

  // Says what is at stake.
  static signOffQuestion({ id, aboard, orders }, stops = []) {
    const back = stops.filter(({ action }) => action === "return").map(({ order }) => order);
    const stranded = aboard ? `${Units.counted(aboard, "parcel")} on board will be STRANDED until you send someone else. ` : "";
    return `Sign ${id} off? ${stranded}${back.length ? `They have yet to bring back ${back.join(", ")}. ` : ""}${orders > aboard ? "Orders not yet picked up go to others." : ""}`.trim();
  }

  // The server then expects no more of their phone, until it sends a position again.
  static putAt({ id }, place) { return Live.call("POST", Live.path("couriers", id, "/position"), { ...place, by_hand: true }); }
  static inTouch(courier) { return BoardDetails.putAt(courier, { lat: courier.lat, lon: courier.lon, x: courier.x, y: courier.y, node: courier.node }); }

  async code({ id }) {
    const { token } = await Live.call("POST", Live.path("couriers", id, "/token"));
    const text = new URL(`courier#courier=${encodeURIComponent(id)}&token=${token}`, location.href).href;
    return [await Live.code(text, `QR code that signs ${id} in`), ...this.panel.copyable("Link to the courier's page, shown only now", text)];
  }

  courier(courier, route) {
    const { make } = Dom, { panel } = this, { id, on_duty: onDuty } = courier, path = (rest) => Live.path("couriers", id, rest);
    const state = !onDuty ? "signed off" : courier.silent === true ? "silent: no new orders" : BoardDetails.isOver(courier) ? "shift over: no new orders" : "on duty";
    this.facts(courier, ["state", state], ["leaves", courier.leaves], ["start", Live.place(courier, "start_")], ["end", Live.place(courier, "end_")]);
    this.stops = route?.stops;
    const latest = () => this.fleet().couriers.find((each) => each.id === id) ?? courier;
    panel.put("doings", make("div.actions", {},
      panel.button("New link", () => this.code(courier), `Make a QR code and a link for ${id}? Any earlier one stops working.`, onDuty),
      panel.button(onDuty ? "Change…" : "Sign on…", () => panel.changeCourier(latest()), null, !onDuty),
      courier.silent === true && panel.button("Is in touch", () => BoardDetails.inTouch(latest())),
      onDuty && route && panel.button("Is back at start", async () => (await BoardDetails.putAt(courier, route.start), "They can be given orders with no pickup for at least five minutes, unless they carry a parcel from elsewhere.")),
      panel.button("Revoke link", async () => (await Live.call("DELETE", path("/token")), "Their link no longer works."), `Stop the link of ${id} from working?`),
      onDuty && panel.button("Sign off", () => Live.call("DELETE", path()), () => BoardDetails.signOffQuestion(latest(), this.stops)),
      Fields.at(courier, "").phones.map(([, number]) => Fields.call(number))));
    if (!route) return;
    const { stops, last } = route, isDue = (stop) => stop.order !== null && stop === stops.find(({ order }) => order === stop.order);
    panel.put("history", (stops.length > 0 || last) && make("h3", {}, "Stops"),
      last && make("div.stop", {}, make("span", {}, `${Live.step(last)}: ${last.outcome}`),
        panel.button("Undo", () => Live.call("DELETE", path(`/stops/last?${new URLSearchParams({ order: last.order, action: last.action })}`)))),
      stops.map((stop) => make("div.stop", {}, make("span", {}, make("small", {}, `${Live.time(stop.start)} `), Live.step(stop)), isDue(stop) && this.reporting(id, stop.order, stop.action))));
  }
}
