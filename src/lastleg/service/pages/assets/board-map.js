"use strict";
// Draws the roads, the couriers and the open orders on a CanvasMap.
class BoardMap {
  // onPick({order} or {courier} or {}, [lat, lon]) is told of a click.
  constructor(holder, { streets, nodes }, onPick) {
    const world = (points) => {
      const placed = new Float64Array(points.length);
      for (let i = 0; i < points.length; i += 2) placed.set(CanvasMap.project(points[i], points[i + 1]), i);
      return placed;
    };
    const junctions = nodes && world(nodes.points);
    this.streets = streets && { offsets: streets.offsets, points: world(streets.points) };
    this.nodes = new Map(nodes?.ids.map((id, at) => [id, [junctions[2 * at], junctions[2 * at + 1]]]));
    Object.assign(this, { marks: [], legs: [] });
    this.map = new CanvasMap(holder, {
      globe: true, label: "Map of the couriers and open orders",
      ground: (pen) => this.streets && this.map.traceStreets(pen, this.streets), overlay: (pen) => this.overlay(pen),
      onPick: (x, y) => onPick(this.nearest(x, y), CanvasMap.unproject(...this.map.world(x, y))), onHome: () => this.fit(),
    });
  }

  place(thing, prefix = "") {
    const lat = thing[`${prefix}lat`];
    return lat === undefined ? this.nodes.get(thing[`${prefix}node`]) : CanvasMap.project(lat, thing[`${prefix}lon`]);
  }

  // `stops` is the route of the courier who is picked.
  show({ orders, couriers }, picked, stops) {
    const fleet = new Map(couriers.map((courier) => [courier.id, courier]));
    const all = picked.order === undefined && picked.courier === undefined;
    const lines = new Map(couriers.map((courier) => [courier.id, [this.place(courier)]]));
    this.marks = [];
    for (const order of [...orders].sort((a, b) => Date.parse(a.eta ?? 0) - Date.parse(b.eta ?? 0))) {
      const colour = fleet.get(order.courier)?.colour ?? "#8795a1", lit = all || order.id === picked.order || order.courier === picked.courier;
      const places = [order.state !== "picked_up" && this.place(order, "pickup_"), this.place(order, "dropoff_")];
      places.forEach((at, side) => at && this.marks.push({ at, shape: side ? "circle" : "triangle", colour, lit, ringed: order.risk, pick: { order: order.id } }));
      if (!order.stranded) lines.get(order.courier)?.push(...places);
      if (order.id === picked.order) lines.set(null, places);
    }
    if (stops && fleet.has(picked.courier)) lines.set(picked.courier, [this.place(fleet.get(picked.courier)), ...stops.map((stop) => this.place(stop))]);
    // Only the picked courier's whole route is fetched. The others show the way to their most pressing order.
    this.legs = [...lines].map(([id, line]) => {
      const whole = id === null || id === picked.courier;
      return { whole, points: line.filter(Boolean).slice(0, whole ? Infinity : 2).flat(), colour: fleet.get(id)?.colour ?? Charts.ink };
    }).filter(({ whole }) => all || whole);
    for (const courier of couriers) {
      const at = this.place(courier), { id, colour, orders: held } = courier;
      if (at) this.marks.push({ at, shape: "circle", colour, lit: all || id === picked.courier, name: id, hollow: !held, pick: { courier: id } });
    }
    if (!this.fitted) this.fit();
    this.map.drawOverlay();
  }

  fit() {
    const points = [...(this.marks.length > 5 ? [] : this.streets?.points ?? []), ...this.marks.flatMap(({ at }) => at)];
    const box = points.length ? [Infinity, Infinity, -Infinity, -Infinity] : [-1e7, -5e6, 1e7, 9e6];
    points.forEach((value, i) => {
      box[i & 1] = Math.min(box[i & 1], value - 300);
      box[2 + (i & 1)] = Math.max(box[2 + (i & 1)], value + 300);
    });
    this.fitted = points.length > 0;
    if (this.fitted || !this.map.drawn) this.map.fit(box);
  }

  overlay(pen) {
    const { map } = this, crowded = this.marks.length > 600, named = this.legs.length <= 40;
    for (const { points, colour, whole } of this.legs) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: whole ? 3 : 1.5, globalAlpha: whole ? 0.9 : 0.5 }).beginPath();
      map.trace(pen, points, 0, points.length / 2);
      pen.stroke();
    }
    for (const { at, shape, colour, lit, ringed, name, hollow } of this.marks) {
      const x = map.x(at[0]), y = map.y(at[1]), r = (name ? 7 : 4) * (crowded ? 0.5 : 1);
      if (!map.sees(x, y)) continue;
      Object.assign(pen, { fillStyle: hollow ? "#fff" : colour, strokeStyle: hollow ? colour : Charts.ink, lineWidth: 2, globalAlpha: lit ? 1 : 0.3 }).beginPath();
      CanvasMap.mark(pen, shape, x, y, r);
      pen.fill();
      if (ringed) {
        Object.assign(pen, { strokeStyle: "#b34700" }).beginPath();
        CanvasMap.mark(pen, "circle", x, y, r + 5);
      }
      if (name || ringed) pen.stroke();
      if (name && named && lit) Object.assign(pen, { fillStyle: Charts.ink }).fillText(name.slice(0, 20), x + r + 4, y + 4);
    }
  }

  nearest(x, y) {
    let best = {}, least = 14;
    for (const { at, pick } of this.marks) {
      const distance = Math.hypot(this.map.x(at[0]) - x, this.map.y(at[1]) - y);
      if (distance <= least) [best, least] = [pick, distance];
    }
    return best;
  }
}
