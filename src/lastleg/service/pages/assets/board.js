"use strict";
// The dispatcher's board. All but the roads and the QR codes comes from the public API.
(() => {
  const { get, make, fill } = Dom, MARGIN = 300, MOST_FOUND = 200, OFF_DUTY_EVERY = 15000; // seconds to spare; orders; milliseconds
  const WAITS = {
    more_orders: "kept for more orders", too_early: "too early to go", held_back: "quicker ones first", fleet_full: "no room yet",
    shift: "nobody on shift", later_shift: "booked for later", not_back: "parcel not back yet", skills: "nobody suits it",
  };
  const colours = new Map(), places = new Map(), offDuty = { couriers: [], fetched: 0, on: 0 };
  let fleet = { orders: [], couriers: [] }, needs = { trouble: [] }, found = null, picked = {}, route = null;
  let ground, map, panel, details, trouble, goBack, pressed = false;

  async function all(name, query) {
    const rows = [];
    for (let after = 0; after !== null; ) {
      const page = await Live.call("GET", `v1/${name}?${query}&limit=1000&after=${after}`);
      rows.push(...page[name]);
      after = page.next;
    }
    return rows;
  }

  const closes = (order, side) => {
    const windows = Live.windows(order, side);
    return windows.length ? Math.max(...windows.map(([, to]) => Date.parse(to) || Infinity)) : Infinity;
  };

  // The deadline is the due time or the end of a last window, of whichever stop has the least to spare.
  function judged(order) {
    const now = Live.now(), last = Live.place(order, "dropoff_") ? "dropoff" : "pickup", isOpen = BoardDetails.isOpen(order);
    const limits = [[Math.min(Date.parse(order.due) || Infinity, closes(order, last)), order.eta]];
    if (last === "dropoff" && order.state !== "picked_up") limits.push([closes(order, "pickup"), order.pickup_eta]);
    const [[spare, deadline]] = limits.map(([limit, eta]) => [(limit - Math.max(Date.parse(eta) || 0, now)) / 1000, limit]).sort((a, b) => a[0] - b[0] || 0);
    const risk = !isOpen ? null : order.stranded ? "stranded" : spare < 0 ? `${Units.span(Math.ceil(-spare / 60) * 60)} late` : spare < MARGIN ? "at risk" : null;
    // `waiting` may be a field of the user's own.
    const { waiting, ...rest } = order, why = waiting?.reason ? waiting : null;
    return { ...(why ? rest : order), why, risk, spare: order.stranded ? -Infinity : spare, deadline: deadline < Infinity ? deadline : null };
  }

  const leaving = ({ leaves }) => /^\d{4}-.*Z$/.test(leaves) && `leaves ${Live.time(leaves)}`;
  function standing(order) {
    const { why } = order, state = BoardDetails.state({ ...order, stranded: false });
    return !why || ["next_batch", "earlier_stops"].includes(why.reason) ? state : `${state}: ${WAITS[why.reason] ?? why.reason.replaceAll("_", " ")}`;
  }

  function setUp() {
    const changed = () => ((offDuty.fetched = 0), refresh());
    get("stage").classList.toggle("mapless", (get("view").hidden = !ground.takes_points));
    panel = new BoardPanel(get("panel"), { ground, changed, pick });
    details = new BoardDetails(panel, () => fleet);
    trouble = new BoardTrouble(get("trouble"), { details, fleet: () => fleet, pick, changed });
    drawMap();
  }

  function drawMap() {
    if (!ground.takes_points) return;
    map = new BoardMap(fill(get("map")), ground, (near, point) => {
      if (panel.takePoint(point)) return;
      pick(near.length === 1 ? near[0] : {});
      if (near.length > 1) panel.choices(near);
    });
  }

  // Closed orders, and text, are looked for by the server.
  function query() {
    const q = get("search").value.trim(), state = get("state").value;
    if (!q && state === "open") return null;
    return String(new URLSearchParams({ q, newest: true, limit: MOST_FOUND, ...(["open", "all"].includes(state) ? {} : { state }) }));
  }

  const refresh = Live.poll(async () => {
    const asked = query();
    try {
      if (!panel) {
        ground = await Live.call("GET", "board/roads");
        setUp();
      }
      if (document.hidden && "ready" in document.body.dataset) return headline((needs = await Live.call("GET", "v1/trouble")));
      const [orders, onDuty, troubles, matches] = await Promise.all([
        all("orders", "state=open"), all("couriers", "on_duty=true"), Live.call("GET", "v1/trouble"), asked && Live.call("GET", `v1/orders?${asked}`),
      ]);
      if (Date.now() > offDuty.fetched + OFF_DUTY_EVERY || offDuty.on !== onDuty.length) {
        Object.assign(offDuty, { couriers: await all("couriers", "on_duty=false"), fetched: Date.now(), on: onDuty.length });
      }
      // The first order or courier says whether places are on a plane.
      if (ground.plane === null && orders.length + onDuty.length && Object.assign(ground, await Live.call("GET", "board/roads")).plane) drawMap();
      const held = new Map(onDuty.map(({ id }) => [id, []])), on = new Set(held.keys());
      for (const order of orders) if (!order.stranded) held.get(order.courier)?.push(order);
      for (const id of on) if (!colours.has(id)) colours.set(id, Charts.colour(colours.size));
      fleet = {
        orders: orders.map(judged).sort((a, b) => a.spare - b.spare || 0),
        couriers: [...onDuty, ...offDuty.couriers.filter(({ id }) => !on.has(id))].map((each) => {
          const own = held.get(each.id) ?? [];
          return { ...each, colour: each.on_duty ? colours.get(each.id) : "#c4ccd3", orders: own.length, aboard: own.filter(({ aboard }) => aboard === true).length };
        }),
      };
      needs = troubles;
      if (asked === query()) found = matches && { orders: matches.orders.map(judged), more: matches.next !== null };
      await describe();
    } catch (error) {
      return Live.pass && Live.say(`${error.message} What you see may be out of date.`, true);
    }
    if (!Live.pass) return;
    Live.say(needs.failing ? "Orders are not being given out just now. See the server's log." : "Live", needs.failing);
    map?.renew();
    if (!pressed) show(); // a row replaced under the pointer or the space bar would lose its click
  }, 1000);

  // Fills the panel with what is picked.
  async function describe() {
    const what = picked, routeOf = (id) => Live.call("GET", Live.path("couriers", id, "/route"));
    if (what.order && !panel.isForm) {
      const [order, events] = await Promise.all([Live.call("GET", Live.path("orders", what.order)), Live.call("GET", `v1/events?${new URLSearchParams(what)}`)]);
      const stops = order.courier && BoardDetails.isOpen(order) ? (await routeOf(order.courier)).stops : [];
      if (what === picked && !pressed) details.order(judged(order), events, stops);
    } else if (what.courier) {
      const answer = await routeOf(what.courier), courier = fleet.couriers.find(({ id }) => id === what.courier);
      if (what !== picked) return;
      route = answer;
      if (courier && !pressed) details.courier(courier, route);
    }
  }

  // Gives a function that puts the focus back where it is now, though a list has been drawn afresh meanwhile.
  function bookmark() {
    const control = document.activeElement, rows = control.closest("#orders, #couriers");
    return () => {
      const again = control.isConnected ? control : [...(rows?.querySelectorAll("td button") ?? [])].find((each) => each.textContent === control.textContent);
      (again ?? get("state")).focus({ preventScroll: true });
      if (document.activeElement.matches(":focus-visible")) document.activeElement.scrollIntoView({ block: "nearest" });
    };
  }

  async function pick(what) {
    const isInPanel = get("panel").contains(document.activeElement);
    if (!isInPanel) goBack = bookmark();
    [picked, route] = [what, null];
    if (what.order) panel.open(`Order ${what.order}`, ["doings", "about", "photo", "history"]);
    else if (what.courier) panel.open(`Courier ${what.courier}`, ["doings", "history", "about"]);
    else panel.hide();
    show();
    if (isInPanel && get("panel").hidden) goBack();
    await describe().catch((error) => (panel.fault.textContent = error.message));
    drawFleet();
  }

  // Draws a table afresh, on the same page, scrolled as far and with the same row focused.
  function list(name, rows, columns, onPick, none) {
    const holder = get(name), top = holder.querySelector(".scroll")?.scrollTop ?? 0;
    Dom.keepFocus(holder, () => {
      if (!rows.length) return fill(holder, make("p.empty", {}, none));
      const first = Math.min(places.get(name) ?? 0, rows.length - 1);
      Dom.table(holder, { rows, columns, onPick, first, onPage: ([row]) => places.set(name, rows.indexOf(row)) });
      holder.querySelector(".scroll").scrollTop = top;
    });
  }

  // It is seen on the tab, too, while the board is behind another.
  function headline({ trouble: { length }, more }) {
    get("trouble-count").textContent = length ? `${length}${more ? "+" : ""}` : "";
    document.title = `${length ? `(${length}) ` : ""}Board · lastleg`;
  }

  function doing(courier) {
    if (!courier.on_duty) return "signed off";
    const alarms = [courier.silent === true && "silent", BoardDetails.isOver(courier) && "shift over"].filter(Boolean);
    if (alarms.length) return make("span.warn", {}, alarms.join(", "));
    if (courier.orders) return leaving(courier) || "on a route";
    return Date.parse(courier.shift_start) > Live.now() ? `starts ${Live.time(courier.shift_start)}` : courier.heading ? "repositioning" : "idle";
  }

  function drawFleet() {
    const isShown = fleet.orders.some(({ id }) => id === picked.order) || fleet.couriers.some(({ id, on_duty: on }) => on && id === picked.courier);
    map?.show({ orders: fleet.orders, couriers: fleet.couriers.filter((each) => each.on_duty) }, isShown ? picked : {}, route?.stops);
  }

  function show() {
    const { orders, couriers } = fleet, count = (test) => orders.filter(test).length, { figure } = Dom, onDuty = couriers.filter((each) => each.on_duty);
    const risky = count(({ risk, stranded }) => risk && !stranded), away = onDuty.filter((each) => each.silent === true || BoardDetails.isOver(each)).length;
    fill(get("figures"),
      figure("Open orders", Units.count(orders.length), `${Units.count(count(({ aboard }) => aboard === true))} on board`),
      figure("Waiting", Units.count(count(({ state }) => state === "pending")), "for a courier"),
      figure("At risk", Units.count(risky), `under ${Units.span(MARGIN)} to spare`, risky ? "alert" : "plain"),
      figure("On duty", Units.count(onDuty.length), `${Units.count(onDuty.filter((each) => !each.orders).length)} idle${away ? `, ${away} taking no orders` : ""}`));
    headline(needs);
    trouble.show(needs);

    const link = (id, current) => make("button.link", { "aria-current": id === current && "true" }, id), door = (order) => Fields.at(order, Live.place(order, "dropoff_") ? "dropoff" : "pickup");
    const wanted = (found?.orders ?? orders).filter((order) => order.risk || !get("risky").checked);
    list("orders", wanted, [
      { title: "Order", cell: (order) => [link(order.id, picked.order), make("small", { title: order.why?.detail ?? null }, standing(order)), make("small", {}, [door(order).name, door(order).address].filter(Boolean).join(", "))] },
      { title: "Courier", cell: (order) => [order.courier ?? order.pinned ?? "–", make("small", {}, [order.pinned && "pinned", leaving(order)].filter(Boolean).join(", "))] },
      { title: "Due", numeric: true, cell: (order) => Live.time(order.deadline) },
      { title: found ? "ETA or end" : "ETA", numeric: true, cell: ({ eta, finished, risk }) => [Live.time(eta ?? finished), risk && make("small.warn", {}, risk)] },
    ], ({ id }) => pick({ order: id }), found || orders.length ? "No order matches." : "No open orders.");
    if (found?.more) get("orders").append(make("p.empty", {}, `These are the newest ${MOST_FOUND}. Type more to find an older one.`));

    const swatch = (backgroundColor) => {
      const mark = make("span.swatch");
      mark.style.backgroundColor = backgroundColor;
      return mark;
    };
    const sought = get("search").value.trim().toLowerCase(), named = couriers.filter(({ id }) => id.toLowerCase().includes(sought));
    list("couriers", named.length ? named : couriers, [
      { title: "Courier", cell: ({ id, colour }) => [swatch(colour), link(id, picked.courier)] },
      { title: "Doing", cell: doing },
      { title: "Shift until", numeric: true, cell: (courier) => Live.time(courier.on_duty && courier.shift_end) },
      { title: "Orders", numeric: true, cell: (courier) => courier.orders },
      { title: "Last seen", numeric: true, cell: ({ seen }) => Live.time(seen) },
    ], ({ id }) => pick({ courier: id }), "Nobody is signed on.");
    drawFleet();
  }

  const on = (id, event, act) => get(id).addEventListener(event, () => panel && act());
  for (const id of ["search", "state", "risky"]) on(id, "input", () => (places.clear(), show(), refresh()));
  on("add-order", "click", () => (pick({}), panel.newOrder()));
  on("add-courier", "click", () => (pick({}), panel.changeCourier(null, (id) => fleet.couriers.some((each) => each.on_duty && each.id === id))));
  on("sign-out", "click", () => pick({}));
  const isRedrawn = (target) => Boolean(target.closest("#orders, #couriers, #trouble, #panel button"));
  addEventListener("pointerdown", ({ target, button }) => (pressed = !button && isRedrawn(target)));
  addEventListener("keydown", ({ target, key }) => (pressed = key === " " && isRedrawn(target)));
  for (const name of ["pointerup", "pointercancel", "keyup", "blur"]) addEventListener(name, () => (pressed = false));
  Live.start({ storage: "sessionStorage", name: "lastleg.board.1", enter: refresh });
})();
