"use strict";
// The dispatcher's board. All but the roads comes from the public API.
(() => {
  const { get, make, fill } = Dom, MARGIN = 300; // seconds to spare, below which an order is at risk
  const STATES = { pending: "waiting", assigned: "assigned", picked_up: "on board" };
  const WAITS = { more_orders: "kept for more orders", too_early: "too early to go", held_back: "quicker ones first", fleet_full: "no room yet", shift: "nobody on shift" };
  const UNSAID = /^(id|state|risk|spare|deadline|stranded|colour|on_duty|heading|why|leaves|lat|lon|.*_(lat|lon))$/;
  const colours = new Map(), places = new Map();
  let fleet = { orders: [], couriers: [] }, picked = {}, stops = null, map, panel, pressed = false;

  async function all(name, query) {
    const found = [];
    for (let after = 0; after !== null; ) {
      const page = await Live.call("GET", `v1/${name}?${query}&limit=1000&after=${after}`);
      found.push(...page[name]);
      after = page.next;
    }
    return found;
  }

  // The deadline is the due time, or the end of the last stop's last window if that is sooner.
  function judged(order) {
    const last = "dropoff_lat" in order || "dropoff_node" in order ? "dropoff" : "pickup";
    const ends = ["", "_2", "_3", "_4"].map((tail) => Date.parse(order[`${last}_by${tail}`])).filter(Boolean);
    const deadline = Math.min(Date.parse(order.due) || Infinity, ends.length ? Math.max(...ends) : Infinity);
    const spare = (deadline - Math.max(Date.parse(order.eta) || 0, Date.now())) / 1000;
    const risk = order.stranded ? "stranded" : spare < 0 ? `${Units.span(Math.ceil(-spare / 60) * 60)} late` : spare < MARGIN ? "at risk" : null;
    // `waiting` may be a field of the user's own.
    const { waiting, ...rest } = order, why = waiting?.reason ? waiting : null;
    return { ...(why ? rest : order), why, risk, spare: order.stranded ? -Infinity : spare, deadline: deadline < Infinity ? deadline : null };
  }

  const leaving = ({ leaves }) => /^\d{4}-.*Z$/.test(leaves) && `leaves ${Live.time(leaves)}`;
  function standing({ state, why }) {
    if (!why || ["next_batch", "earlier_stops"].includes(why.reason)) return STATES[state];
    return `${STATES[state]}: ${WAITS[why.reason] ?? why.reason.replaceAll("_", " ")}`;
  }

  function setUp(ground) {
    get("stage").classList.toggle("mapless", (get("view").hidden = !ground.takes_points));
    panel = new BoardPanel(get("panel"), { takesPoints: ground.takes_points, changed: refresh, close: () => pick({}) });
    if (ground.takes_points) map = new BoardMap(get("map"), ground, (near, point) => panel.takePoint(point) || pick(near));
  }

  const refresh = Live.poll(async () => {
    if (document.hidden && panel) return;
    const { courier } = picked;
    try {
      if (!panel) setUp(await Live.call("GET", "board/roads"));
      const [orders, couriers, route] = await Promise.all([
        all("orders", "state=open"), all("couriers", "on_duty=true"), courier && Live.call("GET", Live.path("couriers", courier, "/route")),
      ]);
      const held = new Map();
      for (const order of orders) held.set(order.courier, (held.get(order.courier) ?? 0) + 1);
      for (const { id } of couriers) if (!colours.has(id)) colours.set(id, Charts.colour(colours.size));
      fleet = {
        orders: orders.map(judged).sort((a, b) => a.spare - b.spare || 0),
        couriers: couriers.map((each) => ({ ...each, colour: colours.get(each.id), orders: held.get(each.id) ?? 0 })),
      };
      if (courier === picked.courier) stops = route?.stops;
    } catch (error) {
      return Live.pass && Live.say(`${error.message} What you see may be out of date.`, true);
    }
    if (!Live.pass) return;
    Live.say("Live");
    map?.renew();
    if (!pressed) show(); // a row replaced under the pointer would lose its click
  }, 1000);

  const chosen = () => fleet.orders.find(({ id }) => id === picked.order) ?? fleet.couriers.find(({ id }) => id === picked.courier);

  function pick(what) {
    [picked, stops] = [what, null];
    if (!chosen()) panel.hide();
    else if (what.order) panel.order(chosen(), fleet.couriers);
    else panel.courier(chosen());
    show();
    if (what.courier) refresh();
  }

  // Draws a table afresh, on the same page, scrolled as far and with the same row focused.
  function list(name, rows, columns, onPick, none) {
    const holder = get(name), top = holder.querySelector(".scroll")?.scrollTop ?? 0;
    const label = (button) => button.ariaLabel ?? button.textContent, focused = holder.contains(document.activeElement) && label(document.activeElement);
    if (!rows.length) return fill(holder, make("p.empty", {}, none));
    const first = Math.min(places.get(name) ?? 0, rows.length - 1);
    Dom.table(holder, { rows, columns, onPick, first, onPage: ([row]) => places.set(name, rows.indexOf(row)) });
    holder.querySelector(".scroll").scrollTop = top;
    if (focused) [...holder.querySelectorAll("button")].find((each) => label(each) === focused)?.focus({ preventScroll: true });
  }

  function show() {
    const { orders, couriers } = fleet, count = (test) => orders.filter(test).length, { figure } = Dom;
    const risky = count(({ risk, stranded }) => risk && !stranded), stranded = count((order) => order.stranded);
    fill(get("figures"),
      figure("Open orders", Units.count(orders.length), `${Units.count(count(({ state }) => state === "assigned"))} assigned`),
      figure("Waiting", Units.count(count(({ state }) => state === "pending")), "for a courier"),
      figure("On board", Units.count(count(({ state }) => state === "picked_up")), "picked up"),
      figure("At risk", Units.count(risky), `under ${Units.span(MARGIN)} to spare`, risky ? "alert" : "plain"),
      figure("Stranded", Units.count(stranded), "on board, with no route", stranded ? "alert" : "plain"),
      figure("Couriers", Units.count(couriers.length), `${Units.count(couriers.filter((each) => !each.orders).length)} idle`));

    const sought = get("search").value.trim().toLowerCase(), matches = (...names) => names.some((name) => name?.toLowerCase().includes(sought));
    const link = (id, current) => make("button.link", { "aria-current": id === current && "true" }, id);
    const wanted = orders.filter((order) => matches(order.id, order.courier) && (order.risk || !get("risky").checked));
    list("orders", wanted, [
      { title: "Order", cell: (order) => [link(order.id, picked.order), make("small", { title: order.why?.detail ?? null }, standing(order))] },
      { title: "Courier", cell: (order) => [order.courier ?? order.pinned ?? "–", make("small", {}, [order.pinned && "pinned", leaving(order)].filter(Boolean).join(", "))] },
      { title: "Due", numeric: true, cell: (order) => Live.time(order.deadline) },
      { title: "ETA", numeric: true, cell: ({ eta, risk }) => [Live.time(eta), risk && make("small.warn", {}, risk)] },
    ], ({ id }) => pick({ order: id }), orders.length ? "No open order matches." : "No open orders.");

    const swatch = (backgroundColor) => {
      const mark = make("span.swatch");
      mark.style.backgroundColor = backgroundColor;
      return mark;
    };
    list("couriers", couriers.filter(({ id }) => matches(id)), [
      { title: "Courier", cell: ({ id, colour }) => [swatch(colour), link(id, picked.courier)] },
      { title: "Doing", cell: (courier) => (courier.orders ? leaving(courier) || "on a route" : courier.heading ? "repositioning" : "idle") },
      { title: "Orders", numeric: true, cell: (courier) => courier.orders },
      { title: "Last seen", numeric: true, cell: ({ seen }) => Live.time(seen) },
    ], ({ id }) => pick({ courier: id }), couriers.length ? "No courier matches." : "Nobody is signed on.");

    if (picked.order || picked.courier) {
      const thing = chosen(), route = (stops ?? []).map((stop) => [Live.time(stop.start), Live.step(stop)]);
      if (thing) panel.tell([["state", STATES[thing.state]], ["waits because", thing.why?.detail], [picked.order ? "courier leaves" : "leaves", thing.leaves], ...Object.entries(thing).filter(([name]) => !UNSAID.test(name)), ...route]);
      else panel.tell([["state", picked.order ? "no longer open" : "signed off"]]);
    }
    map?.show(fleet, chosen() ? picked : {}, stops);
  }

  const on = (id, event, act) => get(id).addEventListener(event, () => panel && act());
  for (const id of ["search", "risky"]) on(id, "input", () => (places.clear(), show()));
  on("add-order", "click", () => (pick({}), panel.newOrder()));
  on("add-courier", "click", () => (pick({}), panel.newCourier((id) => fleet.couriers.some((each) => each.id === id))));
  get("sign-out").addEventListener("click", () => panel && pick({}));
  addEventListener("pointerdown", ({ target, button }) => (pressed = !button && Boolean(target.closest("#orders, #couriers"))));
  for (const name of ["pointerup", "pointercancel"]) addEventListener(name, () => (pressed = false));
  Live.start({ storage: "sessionStorage", name: "lastleg.board.1", enter: refresh });
})();
