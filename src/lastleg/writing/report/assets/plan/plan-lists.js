"use strict";
// The tables and the timeline of a plan. pick(courier, order) is told what the user chooses.
class PlanLists {
  static REASONS = {
    no_place: "No place", unreachable: "Unreachable", skills: "Skills", capacity: "Too large", time_window: "Time window",
    shift: "Shift", max_ride: "Ride too long", fleet_full: "Fleet full", unfinished: "Unfinished",
    not_worth_it: "Not worth its prize", group: "Its group's courier", max_distance: "Too far", max_travel: "Too long a drive",
    done_before: "Done before", stranded: "Stranded",
  };

  constructor(plan, state, pick) {
    Object.assign(this, { plan, state, pick, listed: [], lanes: [] });
    const number = (title, key, text) => ({ title, key, numeric: true, cell: (courier) => text(key(courier)) });
    Dom.table(Dom.get("couriers"), {
      rows: plan.fleet, onPick: (courier) => pick(courier),
      onPage: (shown) => ((this.listed = shown), this.timeline()),
      columns: [
        { title: "Courier", key: ({ id }) => id, cell: (courier) => this.name(courier) },
        number("Orders", ({ orders }) => orders, Units.count),
        number("Late", ({ late }) => late, (late) => (late ? Dom.make("span.warn", {}, Units.count(late)) : "–")),
        number("Distance", ({ metres }) => metres, Units.distance),
        ...(plan.money ? [number("Cost", ({ index }) => plan.money.routes[index], Units.money)] : []),
        number("Done", ({ ended }) => ended, (time) => plan.time(time)),
      ],
    });
    new ResizeObserver(() => this.drawLanes()).observe(Dom.get("lanes"));
    this.unassigned();
  }

  name(courier, tag = "button.link", attributes = {}) {
    const swatch = Dom.make("span.swatch");
    swatch.style.background = Charts.colour(courier.index);
    return Dom.make(tag, { "data-courier": courier.index, ...attributes }, swatch, courier.id);
  }

  order(order, sign = "") {
    const own = this.plan.own(order), current = order === this.state.order && "true";
    return [sign, Dom.make("button.link", { "aria-current": current }, this.plan.orders.id[order]), own && Dom.make("small", {}, own)];
  }

  reason(at) { return PlanLists.REASONS[this.plan.unassigned.reason[at]] ?? this.plan.unassigned.reason[at]; }

  facts({ index, orders, metres, began, ended }) {
    const { plan } = this, { driven, maxTravel, maxDistance } = plan.couriers;
    return [
      Units.counted(orders, "order"),
      Units.distance(metres) + (maxDistance[index] < 0 ? "" : ` of at most ${Units.distance(maxDistance[index])}`),
      maxTravel[index] >= 0 && `drives ${Units.span(driven[index])} of at most ${Units.span(maxTravel[index])}`,
      `${plan.time(began)} to ${plan.time(ended)}`,
      plan.money && `costs ${Units.money(plan.money.routes[index])}`,
    ].filter(Boolean).join(" · ");
  }

  route(courier, onStop) {
    const { plan, state } = this, { rows, orders } = plan, { make } = Dom, isBreak = (row) => typeof row === "object";
    const listed = Array.from({ length: courier.end - courier.first }, (_, at) => courier.first + at);
    for (const pause of courier.breaks) {
      const next = listed.findIndex((row) => !isBreak(row) && row > courier.first && (rows.start[row] > pause.start || rows.order[row] < 0));
      listed.splice(next < 0 ? listed.length : next, 0, pause);
    }
    const what = (row) => {
      if (isBreak(row)) return [`Break of ${Units.span(row.end - row.start)}`, row.partway && make("small", {}, "on the way")];
      const order = rows.order[row];
      if (order < 0) return rows.action[row] === START ? "■ Start" : "■ End";
      const late = orders.last[order] === row && orders.late[order] > 0, back = rows.action[row] === DROPOFF && orders.rules.back?.[order];
      return [...this.order(order, rows.action[row] === DROPOFF ? "● Drop off " : "▲ Pick up "), back && make("small", {}, `takes back ${back}`),
        late && make("small.warn", {}, `${Units.span(orders.late[order])} late, due ${plan.time(orders.due[order])}`)];
    };
    const when = (row) => (isBreak(row) ? plan.time(row.start)
      : row === courier.first && courier.began < rows.start[row] ? [plan.time(courier.began), make("small", {}, `leaves ${plan.time(rows.start[row])}`)]
      : [plan.time(rows.start[row]), rows.waiting[row] >= 60 && make("small", {}, `arrives ${plan.time(rows.arrival[row])}`)]);
    Dom.fill(Dom.get("route-name"), this.name(courier, "span"));
    Dom.get("route-facts").textContent = this.facts(courier);
    Dom.table(Dom.get("route-stops"), {
      rows: listed, size: 200, first: state.order === null ? 0 : listed.indexOf(orders.first[state.order]),
      onPick: (row) => rows.order[row] >= 0 && onStop(rows.order[row]),
      columns: [
        { title: "#", cell: (row) => rows.order[row] >= 0 && row - courier.first },
        { title: "Stop", cell: what },
        { title: "Time", numeric: true, cell: when },
        ...rows.loads.map(([name, load]) => ({ title: `Load ${name}`, numeric: true, cell: (row) => !isBreak(row) && Units.count(load[row], 3) })),
      ],
    });
    const current = Dom.get("route-stops").querySelector("[aria-current]");
    if (current) current.closest(".scroll").scrollTop = current.closest("tr").offsetTop - 60;
  }

  found(text) {
    const { plan } = this, { orders, fleet } = plan, matches = plan.find(text);
    const couriers = fleet.filter(({ id }) => id.toLowerCase().includes(text.toLowerCase()));
    const isOrder = (row) => typeof row === "number";
    const outcome = (order) => (orders.left[order] >= 0
      ? [Dom.make("span.warn", {}, "Unassigned"), Dom.make("small", {}, plan.unassigned.detail[orders.left[order]])]
      : `${fleet[orders.courier[order]].id}, ${plan.time(orders.closed[order])}`);
    const choose = (row) => (isOrder(row) ? this.pick(fleet[orders.courier[row]], row) : this.pick(row));
    const rows = orders.id[matches[0]] === text ? matches.concat(couriers) : couriers.concat(matches);
    Dom.get("found-count").textContent = `${Units.counted(matches.length, "order")} and ${Units.counted(couriers.length, "courier")} found`;
    Dom.table(Dom.get("found-list"), {
      rows, onPick: choose,
      columns: [
        { title: "Found", cell: (row) => (isOrder(row) ? this.order(row) : this.name(row)) },
        { title: "Outcome", cell: (row) => (isOrder(row) ? outcome(row) : Units.counted(row.orders, "order")) },
      ],
    });
  }

  unassigned() {
    const { unassigned, orders } = this.plan, rows = [...unassigned.order.keys()], counts = new Map();
    for (const at of rows) counts.set(this.reason(at), (counts.get(this.reason(at)) ?? 0) + 1);
    Dom.get("reasons").textContent = [...counts].map(([reason, count]) => `${reason}: ${Units.count(count)}`).join(" · ") || "None: every order is served.";
    if (!rows.length) return;
    Dom.table(Dom.get("unassigned"), {
      rows, size: 15, onPick: (at) => this.pick(null, unassigned.order[at]),
      columns: [
        { title: "Order", key: (at) => orders.id[unassigned.order[at]], cell: (at) => this.order(unassigned.order[at]) },
        { title: "Reason", key: (at) => this.reason(at), cell: (at) => Dom.make("span.warn", {}, this.reason(at)) },
        { title: "Why", cell: (at) => unassigned.detail[at] },
      ],
    });
  }

  // A lane for each courier on the list's page, and for the one picked.
  timeline() {
    const { make } = Dom, { listed, plan, state } = this;
    const shown = state.courier && !listed.includes(state.courier) ? [state.courier, ...listed] : listed;
    this.lanes = [null, ...shown].map((courier) => ({ courier, canvas: make("canvas", { "aria-hidden": "true" }) }));
    const label = (courier) => this.name(courier, "button.link", { "aria-current": courier === state.courier && "true" });
    Dom.fill(Dom.get("lanes"), this.lanes.map(({ courier, canvas }) =>
      make("div.lane", { onclick: courier && (() => this.pick(courier)) }, courier ? label(courier) : make("span"), canvas)));
    Dom.get("timeline-note").textContent =
      listed.length < plan.fleet.length ? `${listed.length} of ${Units.count(plan.fleet.length)} couriers: sort or page the list above for others` : "";
    this.drawLanes();
  }

  drawLanes() {
    const { plan, state } = this, { rows, from, to } = plan, shift = plan.wall(0);
    for (const { courier, canvas } of this.lanes) {
      const { pen, width, height } = Dom.surface(canvas), x = (time) => 4 + ((time - from) / (to - from)) * (width - 8);
      if (!width) return;
      const bar = (begin, end, tall, colour) => {
        pen.fillStyle = colour;
        if (end > begin) pen.fillRect(x(begin), (height - tall) / 2, Math.max(0.6, x(end) - x(begin)), tall);
      };
      const step = Units.timeStep(((to - from) * (pen.measureText(plan.time(to)).width + 30)) / width);
      pen.fillStyle = courier ? Charts.grid : Charts.muted;
      for (let time = Math.ceil((from + shift) / step) * step - shift; time <= to; time += step) {
        if (courier) pen.fillRect(x(time), 0, 1, height);
        else if (x(time) < width - 32) pen.fillText(plan.time(time), x(time), 16);
      }
      if (!courier) continue;
      bar(courier.began, courier.ended, 2, "#a5b0b9");
      for (let row = courier.first + 1; row < courier.end; row++) for (const span of plan.drives(courier, row)) bar(...span, 8, "#56b4e9");
      for (let row = courier.first + 1; row < courier.end; row++) bar(rows.start[row], rows.departure[row], 16, "#14425f");
      for (const { start, end } of courier.breaks) {
        bar(start, end, 12, "#fff0cc");
        Object.assign(pen, { strokeStyle: "#b87800", lineWidth: 2 });
        pen.strokeRect(x(start), 6, x(end) - x(start), 12);
      }
      pen.fillStyle = "#d55e00";
      if (state.time !== null) pen.fillRect(x(state.time) - 1, 0, 2, height);
    }
  }
}
